"""The white point of a rectangle that the user says is grey."""

from typing import NamedTuple

import numpy as np

from c2lut.errors import Error
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import Rect, stored_rect, upright_size
from c2lut.raw.thumbnail import camera_rgb, sample_image, sample_rows
from c2lut.white_point import White, as_measured

# Below this, an error of one code in a 10-bit black level tints the white by a fifth.
_DARKEST = 0.005


class Unmeasurable(Error):
    """A rectangle is too dark or too bright in this frame."""

    def __init__(self, state: str, remedy: str = "") -> None:
        super().__init__(state, remedy)
        self.state, self.remedy = state, remedy

    def __str__(self) -> str:
        return f"the grey rectangle is {self.state}; {self.remedy}"


class Area(NamedTuple):
    """A copy of the rows that a rectangle lies in, which outlives the camera's buffer."""

    rows: RawFrame
    columns: slice  # of their 2x2 blocks

    @classmethod
    def of(cls, image: RawFrame | np.ndarray, rect: Rect) -> "Area":
        """From a raw frame's upright picture, or from a linear image."""
        if isinstance(image, RawFrame):
            check_inside(rect, upright_size(image.size, image.orientation))
            x, y, width, height = stored_rect(rect, image.size, image.orientation)
            first = min(x // 2, image.size[0] // 2 - 1)
            return cls(sample_rows(image, y, y + height), slice(first, -(-(x + width) // 2)))
        check_inside(rect, (image.shape[1], image.shape[0]))
        x, y, width, height = rect
        return cls(sample_image(image[y : y + height, x : x + width]), slice(None))

    def pixels(self) -> np.ndarray:
        """The (n, 3) colours that are not clipped."""
        rgb, clipped = (plane[:, self.columns] for plane in camera_rgb(self.rows))
        if clipped.mean() > 0.5:
            raise Unmeasurable("overexposed", "choose a darker spot, or expose less")
        pixels = rgb[~clipped].astype(np.float64)
        if pixels.mean(axis=0).max() < _DARKEST:
            raise Unmeasurable("too dark to measure", "choose a brighter spot")
        return pixels


def region_white(image: RawFrame | np.ndarray, rect: Rect) -> White:
    """The mean colour of a rectangle in a raw frame's upright picture, or in a linear image."""
    return as_measured(Area.of(image, rect).pixels().mean(axis=0))


def check_inside(rect: Rect, size: tuple[int, int]) -> None:
    x, y, width, height = rect
    if x + width > size[0] or y + height > size[1]:
        raise Error(
            f"the rectangle {x},{y},{width},{height} reaches outside the {size[0]}x{size[1]} "
            "picture; give X,Y,W,H in its pixels"
        )
