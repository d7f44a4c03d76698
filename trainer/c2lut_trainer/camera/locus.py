"""A camera's white points and matrices by temperature, computed from its curves."""

import numpy as np

from c2lut.difference import delta_e
from c2lut.model.locus import Locus
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.srgb import D65_XYZ
from c2lut_trainer.builtin import lamps, reflectances

KELVIN = np.array([2000, 2200, 2500, 2856, 3200, 3600, 4000, 4500, 5000, 5600, 6504, 8000, 10000.0])

_SURFACES = 1500
_REWEIGHTINGS = 6


def locus_of(curves: np.ndarray) -> Locus:
    """The usual pipeline at its best: for each smooth lamp, the matrix with the least error."""
    surfaces = reflectances.augmented(_SURFACES).values
    xyz = surfaces @ XYZ_D65_WEIGHTS
    lit = reference_lamps(KELVIN)[:, :, None] * curves
    whites = lit.sum(axis=1)
    matrices = [fit_matrix(rgb, xyz) for rgb in surfaces @ lit / whites[:, None]]
    return Locus(KELVIN, whites / whites.max(axis=1, keepdims=True), np.array(matrices))


def reference_lamps(kelvin: np.ndarray) -> np.ndarray:
    """The (K, 31) black bodies and daylights of these temperatures."""
    return np.array([lamps.reference(value) for value in kelvin])


def fit_matrix(balanced_rgb: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """The matrix that keeps white at D65 and has close to the least mean CIEDE2000."""
    # Written as green times D65 plus two colour differences, white cannot move.
    differences = balanced_rgb[:, ::2] - balanced_rgb[:, 1:2]
    wanted = xyz - balanced_rgb[:, 1:2] * D65_XYZ
    metric = _metric(xyz)
    weights = np.ones(len(xyz))
    for _ in range(_REWEIGHTINGS):
        weighted = differences * weights[:, None]
        outer = weighted[:, :, None] * differences[:, None]
        normal = np.tensordot(metric, outer, (0, 0)).transpose(0, 2, 1, 3).reshape(6, 6)
        pull = np.einsum("nij,nj->in", metric, wanted) @ weighted
        solved = np.linalg.lstsq(normal, pull.ravel(), rcond=None)[0].reshape(3, 2)
        # Dividing by each colour's error turns least squares into least mean error.
        miss = differences @ solved.T - wanted
        weights = 1 / np.sqrt(np.einsum("ni,nij,nj->n", miss, metric, miss) + 0.1)
    return np.column_stack([solved[:, 0], D65_XYZ - solved.sum(axis=1), solved[:, 1]])


def _metric(xyz: np.ndarray) -> np.ndarray:
    """(n, 3, 3) matrices G, with CIEDE2000 squared equal to d.G.d for a small step d in XYZ."""
    step = 1e-5
    axes = np.eye(3)
    squared = (delta_e(xyz[:, None, None], xyz[:, None, None] + step * (axes[:, None] + axes))) ** 2
    alone = np.diagonal(squared, axis1=1, axis2=2) / 4
    return (squared - alone[:, :, None] - alone[:, None]) / (2 * step**2)
