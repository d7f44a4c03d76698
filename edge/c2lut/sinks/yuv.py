"""The kernel's yuv420 layout: an (H * 3 / 2, W) I420 array, full-range BT.601 as in JPEG."""

import cv2
import numpy as np

from c2lut.pipeline.outputs import yuv_planes


def picture_size(yuv420: np.ndarray) -> tuple[int, int]:
    """(width, height) in pixels."""
    return yuv420.shape[1], len(yuv420) * 2 // 3


def to_bgr(yuv420: np.ndarray) -> np.ndarray:
    """(H, W, 3) uint8 in OpenCV's order."""
    return cv2.cvtColor(_ycrcb(yuv420), cv2.COLOR_YCrCb2BGR)


def to_rgb(yuv420: np.ndarray) -> np.ndarray:
    """(H, W, 3) uint8."""
    return cv2.cvtColor(_ycrcb(yuv420), cv2.COLOR_YCrCb2RGB)


def _ycrcb(yuv420: np.ndarray) -> np.ndarray:
    # OpenCV's own I420 conversions assume limited range; only its YCrCb ones are full range.
    # Repeating chroma samples means that subsampling them again gives the same ones back.
    luma, blue, red = yuv_planes(yuv420)
    size, nearest = picture_size(yuv420), cv2.INTER_NEAREST
    return cv2.merge([luma, *(cv2.resize(c, size, interpolation=nearest) for c in (red, blue))])
