"""A simulation of how a tuning file is made: a ColorChecker under a few lamps, then a matrix each.

It follows libcamera's camera tuning tool. What a file does not record (the lamps' spectra, flare,
uneven light, which error the tool minimised) is a vector of unknowns with unit normal priors.
"""

from functools import cache

import numpy as np

from c2lut.difference import xyz_to_lab
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.srgb import SRGB_TO_XYZ, XYZ_TO_SRGB
from c2lut_trainer.builtin.reflectances import colorchecker

LAMP_UNKNOWNS = 10
SHOT_UNKNOWNS = LAMP_UNKNOWNS + 1  # and that shot's own flare
SETUP_UNKNOWNS = 11  # flare, the tool's metric, three for uneven light, six for all else

_GREYS = slice(18, 24)
_OFF_DIAGONAL = ~np.eye(3, dtype=bool)

# Flare is a share of white that is added to every patch.
_FLARE, _FLARE_SPREAD, _FLARE_SHOT_SPREAD = 0.02, 0.02, 0.003
_UNEVEN_SPREAD = 0.05
_MIXING_SPREAD = 0.008


def lamps_of(references: np.ndarray, basis: np.ndarray, shots: np.ndarray) -> np.ndarray:
    """(..., K, 31) spectra: smooth lamps, reshaped by each shot's unknowns."""
    return references * np.maximum(1 + shots[..., :LAMP_UNKNOWNS] @ basis, 0.01)


def grey_ratios(curves: np.ndarray, lamps: np.ndarray) -> np.ndarray:
    """The (..., K, 2) R/G and B/G that the tool reads off the grey patches."""
    greys = colorchecker()[_GREYS]
    white = (lamps * (greys / greys.mean(axis=1, keepdims=True)).mean(axis=0)) @ curves
    return white[..., ::2] / white[..., 1:2]


def fitted_ccms(
    curves: np.ndarray, lamps: np.ndarray, setup: np.ndarray, shots: np.ndarray
) -> np.ndarray:
    """The (..., K, 3, 3) matrices that the tool would write, for (..., 31, 3) curves."""
    wanted, lab_metric, places = _chart()
    lit = lamps[..., None] * curves[..., None, :, :]
    flare = _FLARE + _FLARE_SPREAD * setup[..., :1] + _FLARE_SHOT_SPREAD * shots[..., -1]
    light = np.exp(_UNEVEN_SPREAD * setup[..., 2:5] @ places)[..., None, :, None]
    rgb = light * (colorchecker() @ lit) + (flare[..., None] * lit.sum(axis=-2))[..., None, :]
    rgb /= (rgb[..., _GREYS, :] / rgb[..., _GREYS, 1:2]).mean(axis=-2, keepdims=True)
    rgb *= wanted.mean() / rgb.mean(axis=(-2, -1), keepdims=True)

    # Older versions of the tool minimise error in linear sRGB, and newer ones in CIELAB.
    lab_share = (0.5 + 0.5 * np.tanh(setup[..., 1]))[..., None, None, None, None]
    metric = (1 - lab_share) * np.eye(3) + lab_share * lab_metric
    differences = rgb[..., ::2] - rgb[..., 1:2]
    missing = wanted - rgb[..., 1:2]
    outer = differences[..., :, None] * differences[..., None, :]
    normal = _flat(metric).swapaxes(-1, -2) @ _flat(outer)
    batch = normal.shape[:-2]
    normal = normal.reshape(*batch, 3, 3, 2, 2).swapaxes(-2, -3).reshape(*batch, 6, 6)
    pull = (metric * missing[..., None, :]).sum(axis=-1).swapaxes(-1, -2) @ differences
    solved = np.linalg.solve(normal, pull.reshape(*batch, 6, 1)).reshape(*batch, 3, 2)
    return np.stack([solved[..., 0], 1 - solved.sum(axis=-1), solved[..., 1]], axis=-1)


def mixing(ccms: np.ndarray, setup: np.ndarray | None = None) -> np.ndarray:
    """How much of the other two sRGB primaries each channel sees: (..., K, 6).

    Unlike a matrix's own entries, these are nearly linear in the curves and alike in their noise.
    """
    shares = np.linalg.inv(ccms)[..., _OFF_DIAGONAL]
    return shares if setup is None else shares + _MIXING_SPREAD * setup[..., None, 5:]


@cache
def _chart() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The patches' linear sRGB, CIELAB's metric around each, and three shapes of uneven light."""
    srgb = (colorchecker() @ XYZ_D65_WEIGHTS @ XYZ_TO_SRGB.T).clip(0)
    step = 1e-5
    moved = xyz_to_lab((srgb[:, None] + step * np.eye(3)) @ SRGB_TO_XYZ.T)
    slopes = (moved - xyz_to_lab(srgb @ SRGB_TO_XYZ.T)[:, None]) / step
    metric = slopes @ slopes.transpose(0, 2, 1)
    down, across = (axis.ravel() for axis in np.mgrid[-1:1:4j, -1:1:6j])
    places = np.array([down, across, (down**2 + across**2) / 2])
    return srgb, 3 * metric / np.trace(metric.mean(axis=0)), places


def _flat(matrices: np.ndarray) -> np.ndarray:
    return matrices.reshape(*matrices.shape[:-2], -1)
