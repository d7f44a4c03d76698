"""The white point of a rectangle that the user says is grey."""

import numpy as np

from c2lut.errors import Error
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import Rect, stored_rect, upright_size
from c2lut.raw.thumbnail import camera_rgb, sample_image, sample_rows
from c2lut.white.point import White, as_measured

# Below this, an error of one code in a 10-bit black level tints the white by a fifth.
_DARKEST = 0.005


def region_white(image: RawFrame | np.ndarray, rect: Rect) -> White:
    """The mean colour of a rectangle in a raw frame's upright picture, or in a linear image."""
    if isinstance(image, RawFrame):
        _check_inside(rect, upright_size(image.size, image.orientation))
        x, y, width, height = stored_rect(rect, image.size, image.orientation)
        rgb, clipped = camera_rgb(sample_rows(image, y, y + height))
        columns = slice(min(x // 2, rgb.shape[1] - 1), -(-(x + width) // 2))
        rgb, clipped = rgb[:, columns], clipped[:, columns]
    else:
        _check_inside(rect, (image.shape[1], image.shape[0]))
        x, y, width, height = rect
        rgb, clipped = camera_rgb(sample_image(image[y : y + height, x : x + width]))
    if clipped.mean() > 0.5:
        raise Error("the grey rectangle is overexposed; choose a darker spot, or expose less")
    mean = rgb[~clipped].mean(axis=0, dtype=np.float64)
    if mean.max() < _DARKEST:
        raise Error("the grey rectangle is too dark to measure; choose a brighter spot")
    return as_measured(mean)


def _check_inside(rect: Rect, size: tuple[int, int]) -> None:
    x, y, width, height = rect
    if x + width > size[0] or y + height > size[1]:
        raise Error(
            f"the rectangle {x},{y},{width},{height} reaches outside the {size[0]}x{size[1]} "
            "picture; give X,Y,W,H in its pixels"
        )
