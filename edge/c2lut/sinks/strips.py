"""A picture that is made and written a few rows at a time, so that it is never whole in memory."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

STRIP_ROWS = 128


@dataclass(frozen=True, eq=False)
class Strips:
    size: tuple[int, int]  # width, height
    dtype: np.dtype
    arrays: Iterable[np.ndarray]  # (STRIP_ROWS, width, 3) RGB from the top; the last may be shorter

    @classmethod
    def of(cls, rgb: np.ndarray) -> "Strips":
        views = [rgb[top : top + STRIP_ROWS] for top in range(0, len(rgb), STRIP_ROWS)]
        return cls((rgb.shape[1], len(rgb)), rgb.dtype, views)
