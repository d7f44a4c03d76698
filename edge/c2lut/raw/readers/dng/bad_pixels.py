"""Replacing the pixels of a mosaic that a DNG marks as bad."""

import numpy as np

from c2lut.raw.readers.dng.picture import BAND_ROWS
from c2lut.raw.readers.dng.steps import BadPlaces, BadValue

MAX_RECTANGLES = 2**16

_MOST_BAD_SHARE = 0.25
_DISTANCES = (2, 4, 8, 16)  # even, so that a neighbour has the same colour


def mend(mosaic: np.ndarray, marks: BadValue | BadPlaces) -> bool:
    """Give each the mean of its nearest good neighbours, and say whether all had one."""
    bad = mosaic == marks.code if isinstance(marks, BadValue) else _mask(mosaic.shape, marks)
    if bad is None or np.count_nonzero(bad) > _MOST_BAD_SHARE * bad.size:
        return False
    height, width = mosaic.shape
    all_mended = True
    for top in range(0, height, BAND_ROWS):
        rows, columns = np.nonzero(bad[top : top + BAND_ROWS])
        rows += top
        for distance in _DISTANCES:
            ys = rows + np.array([[-distance], [distance], [0], [0]])
            xs = columns + np.array([[0], [0], [-distance], [distance]])
            inside = (ys >= 0) & (ys < height) & (xs >= 0) & (xs < width)
            ys, xs = ys * inside, xs * inside
            good = inside & ~bad[ys, xs]
            found = good.any(axis=0)
            means = (mosaic[ys, xs] * good).sum(axis=0)[found] / good.sum(axis=0)[found]
            mosaic[rows[found], columns[found]] = np.rint(means)
            rows, columns = rows[~found], columns[~found]
        all_mended &= not len(rows)
    return all_mended


def _mask(shape: tuple[int, ...], marks: BadPlaces) -> np.ndarray | None:
    """None if the rectangles are too many, or add up to more than the picture."""
    if len(marks.rectangles) > MAX_RECTANGLES:
        return None
    rectangles = marks.rectangles.astype(np.int64).clip(0, (*shape, *shape))
    if (rectangles[:, 2:] - rectangles[:, :2]).clip(0).prod(axis=1).sum() > shape[0] * shape[1]:
        return None
    bad = np.zeros(shape, bool)
    for top, left, bottom, right in rectangles:
        bad[top:bottom, left:right] = True
    inside = ((marks.points >= 0) & (marks.points < shape)).all(axis=1)
    bad[tuple(marks.points[inside].T)] = True
    return bad
