"""The processed streams: gains, a matrix and a gamma curve, in the stream's own format."""

import cv2
import numpy as np

from .configuration import RGB_BYTES, YUV_420, StreamConfiguration
from .setup import rig
from .values import ColorSpace

_MAX_PISP_GAIN = 16
_CURVE_STEPS = 16383
_RED_AND_BLUE_SHARES = {"Rec601": (0.299, 0.114), "Rec709": (0.2126, 0.0722)}


def develop(
    raw_rgb: np.ndarray, gains_rgb: np.ndarray, matrix: np.ndarray, gamma_curve: np.ndarray
) -> np.ndarray:
    """8-bit RGB. The hardware holds gains and matrix in steps of about a thousandth."""
    steps = 1024 if rig.board == "pisp" else 1000
    if rig.board == "pisp":
        gains_rgb = np.minimum(gains_rgb, _MAX_PISP_GAIN)
    balanced = np.minimum(cv2.transform(raw_rgb, np.diag(np.rint(gains_rgb * steps) / steps)), 1)
    linear = cv2.transform(balanced, np.rint(matrix * steps) / steps).clip(0, 1)
    curve = np.interp(np.linspace(0, 1, _CURVE_STEPS + 1), *gamma_curve.T)
    return np.rint(255 * curve).astype(np.uint8)[(linear * _CURVE_STEPS + 0.5).astype(np.uint16)]


def stream_bytes(rgb: np.ndarray, stream: StreamConfiguration) -> np.ndarray:
    name, (height, width) = str(stream.pixel_format), rgb.shape[:2]
    buffer = np.zeros(stream.frame_size, np.uint8)
    if name in RGB_BYTES:
        rows = buffer.reshape(height, -1)[:, : width * RGB_BYTES[name]]
        # libcamera's names read backwards: "RGB888" is B, G, R in memory.
        rows.reshape(height, width, -1)[..., :3] = rgb[..., ::-1] if "RGB" in name else rgb
    elif name in YUV_420:
        luma, chroma = _ycbcr(rgb, stream.color_space)
        chroma = chroma[..., ::-1] if name in ("YVU420", "NV21") else chroma
        first, rest = np.split(buffer, [stream.stride * height])
        first.reshape(height, -1)[:, :width] = luma
        if name.startswith("NV"):
            rest.reshape(height // 2, -1, 2)[:, : width // 2] = chroma
        else:
            rest.reshape(2, height // 2, -1)[..., : width // 2] = np.moveaxis(chroma, 2, 0)
    return buffer


def _ycbcr(rgb: np.ndarray, space: ColorSpace) -> tuple[np.ndarray, np.ndarray]:
    """Luma, and Cb and Cr at half size."""
    red, blue = _RED_AND_BLUE_SHARES[space.ycbcrEncoding.name]
    luma = rgb @ np.array([red, 1 - red - blue, blue], np.float32)
    chroma = np.dstack([(rgb[..., 2] - luma) / (1 - blue), (rgb[..., 0] - luma) / (1 - red)]) / 2
    chroma = cv2.resize(chroma, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    if space.range is ColorSpace.Range.Limited:
        luma, chroma = 16 + luma * 219 / 255, chroma * 224 / 255
    return np.rint(luma), np.rint(128 + chroma).clip(0, 255)
