"""The forms that a finished picture can take."""

import numpy as np

from c2lut.choices import Output
from c2lut.errors import Error
from c2lut.i420 import i420_shape

OUTPUTS: dict[Output, np.dtype] = {
    "srgb": np.dtype(np.uint8),
    "srgb_bgr": np.dtype(np.uint8),
    "srgb16": np.dtype(np.uint16),
    "linear": np.dtype(np.float32),
    "xyz": np.dtype(np.float32),
    "yuv420": np.dtype(np.uint8),
}


def picture_size(output: Output, width: int, height: int, half: bool = False) -> tuple[int, int]:
    """The width and height that come out. Binning and yuv420 drop an odd last row or column."""
    size = (width // 2, height // 2) if half else (width, height)
    if output != "yuv420":
        return size
    if min(size) < 2:
        raise Error(f"yuv420 needs a picture of at least 2x2, not {size[0]}x{size[1]}")
    return size[0] & ~1, size[1] & ~1


def array_shape(output: Output, width: int, height: int) -> tuple[int, ...]:
    return i420_shape(width, height) if output == "yuv420" else (height, width, 3)
