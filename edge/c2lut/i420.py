"""Our yuv420 pictures: an (H * 3 / 2, W) I420 array, in full-range BT.601 as JPEG has it."""

import cv2
import numpy as np

# Cb and Cr are centred on 128.
RGB_TO_YCBCR = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]]
)
BT601_LUMA = RGB_TO_YCBCR[0]


def i420_shape(width: int, height: int) -> tuple[int, int]:
    """The array's shape, for an even width and height."""
    return height * 3 // 2, width


def i420_size(i420: np.ndarray) -> tuple[int, int]:
    """(width, height) in pixels."""
    return i420.shape[1], len(i420) * 2 // 3


def yuv_planes(i420: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Views of the Y, Cb and Cr planes of a contiguous array."""
    width, height = i420_size(i420)
    blue, red = i420[height:].reshape(2, height // 2, width // 2)
    return i420[:height], blue, red


def to_bgr(i420: np.ndarray) -> np.ndarray:
    """(H, W, 3) uint8 in OpenCV's order."""
    return cv2.cvtColor(_ycrcb(i420), cv2.COLOR_YCrCb2BGR)


def to_rgb(i420: np.ndarray) -> np.ndarray:
    """(H, W, 3) uint8."""
    return cv2.cvtColor(_ycrcb(i420), cv2.COLOR_YCrCb2RGB)


def _ycrcb(i420: np.ndarray) -> np.ndarray:
    # OpenCV's own I420 conversions assume limited range; only its YCrCb ones are full range.
    # Repeating chroma samples means that subsampling them again gives the same ones back.
    luma, blue, red = yuv_planes(i420)
    size, nearest = i420_size(i420), cv2.INTER_NEAREST
    return cv2.merge([luma, *(cv2.resize(c, size, interpolation=nearest) for c in (red, blue))])
