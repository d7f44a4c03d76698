"""A picture that is made and written a few rows at a time, so that it is never whole in memory."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from c2lut.errors import Error

STRIP_ROWS = 64


@dataclass(frozen=True, eq=False)
class Strips:
    """A writer is done with each array when it asks for the next, so one buffer may serve all."""

    size: tuple[int, int]  # width, height
    dtype: np.dtype
    arrays: Iterable[np.ndarray]  # (STRIP_ROWS, width, 3) RGB from the top; the last may be shorter

    @classmethod
    def of(cls, rgb: np.ndarray) -> "Strips":
        if rgb.ndim != 3 or rgb.shape[2] != 3:
            raise Error(f"a picture is (height, width, 3) RGB, not {rgb.shape}")
        views = [rgb[top : top + STRIP_ROWS] for top in range(0, len(rgb), STRIP_ROWS)]
        return cls((rgb.shape[1], len(rgb)), rgb.dtype, views)

    def pieces(self, most_rows: int) -> Iterator[np.ndarray]:
        """The strips, cut into smaller ones. They must be what a file's header has promised."""
        width, rows_left = self.size
        for strip in self.arrays:
            shape = (min(rows_left, STRIP_ROWS), width, 3)
            if strip.shape != shape or strip.dtype != self.dtype:
                raise Error(
                    f"the next strip of this picture is {shape} {np.dtype(self.dtype)}, "
                    f"not {strip.shape} {strip.dtype}"
                )
            rows_left -= len(strip)
            for top in range(0, len(strip), most_rows):
                yield strip[top : top + most_rows]
        if rows_left:
            raise Error(f"the strips of this picture end {rows_left} rows early")
