"""Turning a picture the right way up, by its TIFF orientation code."""

import numpy as np

from c2lut.i420 import yuv_planes

Rect = tuple[int, int, int, int]  # x, y, width, height

# For each code: reverse the stored rows, reverse the stored columns, then swap the axes.
_STEPS = {
    1: (False, False, False),
    2: (False, True, False),
    3: (True, True, False),
    4: (True, False, False),
    5: (False, False, True),
    6: (True, False, True),
    7: (True, True, True),
    8: (False, True, True),
}


def upright(image: np.ndarray, orientation: int) -> np.ndarray:
    """A view of a stored (H, W, ...) image as it should be seen."""
    flip_rows, flip_columns, swap = _STEPS[orientation]
    image = image[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1]
    return image.swapaxes(0, 1) if swap else image


def upright_yuv420(image: np.ndarray, orientation: int) -> np.ndarray:
    """The same for an (H * 3 / 2, W) I420 image, as a copy."""
    planes = [upright(plane, orientation) for plane in yuv_planes(image)]
    return np.concatenate([plane.ravel() for plane in planes]).reshape(-1, planes[0].shape[1])


def upright_size(size: tuple[int, int], orientation: int) -> tuple[int, int]:
    """The (width, height) of a stored image once it is upright."""
    return (size[1], size[0]) if _STEPS[orientation][2] else size


def stored_rect(rect: Rect, size: tuple[int, int], orientation: int) -> Rect:
    """Where a rectangle of the upright picture lies in a stored image of `size`."""
    flip_rows, flip_columns, swap = _STEPS[orientation]
    x, y, width, height = (rect[1], rect[0], rect[3], rect[2]) if swap else rect
    x = size[0] - x - width if flip_columns else x
    y = size[1] - y - height if flip_rows else y
    return x, y, width, height
