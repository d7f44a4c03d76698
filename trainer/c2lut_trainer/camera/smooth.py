"""A few-parameter description of a camera's curves, which a model file may carry."""

import numpy as np
from scipy.optimize import least_squares

from c2lut.spectra.grid import WAVELENGTHS_NM

LOBES = 3

# A lobe's height, its peak in nm, and its widths in nm towards blue and towards red.
_LOWEST = (0.0, 380.0, 5.0, 5.0)
_HIGHEST = (1.5, 720.0, 300.0, 300.0)


def smooth_fit(curves: np.ndarray) -> np.ndarray:
    """Fit each of (31, 3) curves with three two-sided Gaussians, keeping its area."""
    fitted = np.stack([_fit_channel(curve / curve.max()) for curve in curves.T], axis=1)
    return fitted * curves.sum(axis=0) / fitted.sum(axis=0)


def _fit_channel(curve: np.ndarray) -> np.ndarray:
    lobes = np.zeros(0)
    for count in range(1, LOBES + 1):
        # Each new lobe starts where most is missing; whether narrow or broad, trial decides.
        missing = curve - _sum_of(lobes)
        height = missing.max().clip(0.01)
        peak_nm = WAVELENGTHS_NM[missing.argmax()]
        trials = [
            least_squares(
                lambda values: _sum_of(values) - curve,
                np.r_[lobes, height, peak_nm, width_nm, width_nm],
                bounds=(_LOWEST * count, _HIGHEST * count),
                x_scale=(0.1, 10, 10, 10) * count,
                ftol=1e-3,
                max_nfev=40,
            )
            for width_nm in (15, 100)
        ]
        lobes = min(trials, key=lambda trial: trial.cost).x
    return _sum_of(lobes)


def _sum_of(lobes: np.ndarray) -> np.ndarray:
    height, peak_nm, below_nm, above_nm = lobes.reshape(-1, 4).T[..., None]
    offset_nm = WAVELENGTHS_NM - peak_nm
    spread = offset_nm / np.where(offset_nm < 0, below_nm, above_nm)
    return (height * np.exp(-0.5 * spread**2)).sum(axis=0)
