"""The forms that a finished picture can take."""

import numpy as np

from c2lut.errors import Error

OUTPUTS: dict[str, np.dtype] = {
    "srgb": np.dtype(np.uint8),
    "srgb_bgr": np.dtype(np.uint8),
    "srgb16": np.dtype(np.uint16),
    "linear": np.dtype(np.float32),
    "xyz": np.dtype(np.float32),
    "yuv420": np.dtype(np.uint8),
}

# Full-range BT.601, as JPEG has it. Cb and Cr are centred on 128.
RGB_TO_YCBCR = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]]
)


def picture_size(output: str, width: int, height: int, half: bool = False) -> tuple[int, int]:
    """The width and height that come out. Binning and yuv420 drop an odd last row or column."""
    size = (width // 2, height // 2) if half else (width, height)
    if output != "yuv420":
        return size
    if min(size) < 2:
        raise Error(f"yuv420 needs a picture of at least 2x2, not {size[0]}x{size[1]}")
    return size[0] & ~1, size[1] & ~1


def array_shape(output: str, width: int, height: int) -> tuple[int, ...]:
    return (height * 3 // 2, width) if output == "yuv420" else (height, width, 3)


def yuv_planes(i420: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Views of the Y, Cb and Cr planes of a contiguous (H * 3 / 2, W) array."""
    height, width = len(i420) * 2 // 3, i420.shape[1]
    blue, red = i420[height:].reshape(2, height // 2, width // 2)
    return i420[:height], blue, red
