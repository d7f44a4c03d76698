"""Setting the gains of a camera's curves from white points that the real camera gave."""

from collections.abc import Sequence

import numpy as np

from c2lut.errors import Error, notify
from c2lut_trainer.camera.locus import reference_lamps

WhitePoints = Sequence[Sequence[float]] | np.ndarray  # rows of kelvin, R/G and B/G

KELVIN_RANGE = (1000, 40000)
_RATIO_RANGE = (0.01, 100)
_POOR_FIT = 0.15  # real tuning curves miss their own sensors' curves by up to half of this


def peaks_alike(curves: np.ndarray) -> bool:
    """Whether each channel seems scaled to its own peak. Resampling blunts a peak by up to 5%."""
    peaks = curves.max(axis=0)
    return bool(peaks.min() > 0.95 * peaks.max())


def check_white_points(points: WhitePoints, source: str) -> np.ndarray:
    """The points as a (K, 3) array, if they can be a camera's."""
    try:
        rows = np.atleast_2d(np.asarray(points, np.float64))
    except (TypeError, ValueError):
        rows = np.empty(0)
    low, high = np.array([KELVIN_RANGE, _RATIO_RANGE, _RATIO_RANGE]).T
    if rows.shape[1:] != (3,) or not len(rows) or not np.all((rows >= low) & (rows <= high)):
        raise Error(
            f"{source} must be white points of three numbers each: kelvin ({low[0]:g} to "
            f"{high[0]:g}), then R/G and B/G ({low[1]:g} to {high[1]:g}), as in 5600, 0.42, 0.61"
        )
    return rows


def fit_gains(curves: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, float]:
    """RGB gains that bring the curves' whites onto (K, 3) points, and the RMS share missed."""
    whites = reference_lamps(points[:, 0]) @ curves
    misses = np.log(points[:, 1:] * whites[:, 1:2] / whites[:, ::2])
    red, blue = np.exp(misses.mean(axis=0))
    return np.array([red, 1.0, blue]), float(np.sqrt(misses.var(axis=0).mean()))


def anchored_gains(curves: np.ndarray, points: np.ndarray, source: str) -> np.ndarray:
    """`fit_gains`, with a warning if no gains can make the curves fit."""
    gains, miss = fit_gains(curves, points)
    if miss > _POOR_FIT:
        notify(
            f"the curves miss the white points of {source} by {miss:.0%} whatever their gains; "
            "check that they include the IR-cut filter, and that both are of the same camera"
        )
    return gains
