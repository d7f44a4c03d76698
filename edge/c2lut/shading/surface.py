"""The shapes that a residual may have: too smooth to follow the outline of anything."""

from functools import lru_cache

import cv2
import numpy as np

from c2lut.gain_grid import MAX_SHADING_GAIN

# A residual is (2, TERMS): the log gains of red and of blue, as weights of `terms`.
TERMS = 5
BOWL, TILT = slice(0, 3), slice(3, 5)

_MIN_GRID_SHAPE = (12, 16)  # as in the coarsest tuning files


@lru_cache(maxsize=8)
def terms(rows: int, columns: int, aspect: float) -> np.ndarray:
    """(rows, columns, TERMS) at the cell centres of a frame whose width / height is `aspect`.

    A bowl that reaches 1 in the corners, its steepness, its ovalness, and tilts that reach 1 at
    the right and at the bottom. All are 0 at the centre, which therefore keeps its colour.
    """
    across, down = np.meshgrid(*((np.arange(n) + 0.5) * 2 / n - 1 for n in (columns, rows)))
    x2, y2 = (across * aspect) ** 2 / (1 + aspect**2), down**2 / (1 + aspect**2)
    return np.dstack([x2 + y2, (x2 + y2) * (x2 + y2 - 1), x2 - y2, across, down])


def largest_log_gain(residual_rb: np.ndarray, aspect: float) -> float:
    """The most that a residual changes red or blue, anywhere in the frame."""
    return float(np.abs(terms(*_MIN_GRID_SHAPE, aspect) @ residual_rb.T).max())


def with_residual(
    gains_rgb: np.ndarray | None, residual_rb: np.ndarray, aspect: float
) -> np.ndarray | None:
    """A shading grid times a residual, or the grid itself if there is nothing to correct."""
    if not residual_rb.any():
        return gains_rgb
    gains_rgb = _fine_copy(np.ones((*_MIN_GRID_SHAPE, 3), "f4") if gains_rgb is None else gains_rgb)
    rows, columns = gains_rgb.shape[:2]
    gains_rgb[..., ::2] *= np.exp(terms(rows, columns, aspect) @ residual_rb.T)
    return np.minimum(gains_rgb, MAX_SHADING_GAIN, out=gains_rgb)


def log_colour_change(first_rgb: np.ndarray | None, second_rgb: np.ndarray | None) -> float:
    """How far two grids differ in the shape of their R/G or B/G, whatever their sizes."""
    first, second = (
        np.zeros(3) if gains is None else np.log(cv2.resize(gains, _MIN_GRID_SHAPE[::-1]))
        for gains in (first_rgb, second_rgb)
    )
    change_rgb = (second - first).reshape(-1, 3)
    return float(np.ptp(change_rgb[:, ::2] - change_rgb[:, 1:2], axis=0).max())


def _fine_copy(gains_rgb: np.ndarray) -> np.ndarray:
    # An odd multiple of cells keeps the old centres, so it interpolates to the same gains.
    rows, columns = (
        cells * (-(-least // cells) | 1)
        for cells, least in zip(gains_rgb.shape[:2], _MIN_GRID_SHAPE, strict=True)
    )
    return cv2.resize(gains_rgb, (columns, rows), interpolation=cv2.INTER_LINEAR)
