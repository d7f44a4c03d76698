"""CCM-CCT: two calibrated matrices, blended by temperature as the DNG specification lays down."""

import numpy as np
from scipy.optimize import minimize

from c2lut.difference import xyz_to_lab
from c2lut.spectra.colorimetry import D65, XYZ_D65_WEIGHTS, planck
from c2lut_trainer.data.chromaticity import OBSERVER, planck_distance

_MIREDS = (1e6 / 6504, 1e6 / 2856)  # D65 and illuminant A
_SURFACES = 4000
_ROUNDS = 4


class CcmCct:
    def __init__(self, curves: np.ndarray, reflectances: np.ndarray) -> None:
        surfaces = reflectances[:: max(len(reflectances) // _SURFACES, 1)]
        forward, colorimetric = [], []
        for lamp in (D65, planck(1e6 / _MIREDS[1])):
            white, rgb = lamp @ curves, surfaces * lamp @ curves
            forward.append(_fit(rgb / white, surfaces @ XYZ_D65_WEIGHTS))
            as_lit = np.linalg.lstsq(surfaces * lamp @ OBSERVER, rgb, rcond=None)[0].T
            # Scaling the rows makes the lamp's own white read as its own temperature.
            colorimetric.append(as_lit * (white / (as_lit @ (lamp @ OBSERVER)))[:, None])
        self._forward, self._xyz_to_camera = np.array(forward), np.array(colorimetric)

    def mireds(self, whites: np.ndarray) -> np.ndarray:
        """The temperature of (n, 3) white points. It picks the matrix that it is read through."""
        mireds = np.full(len(whites), np.mean(_MIREDS))
        for _ in range(_ROUNDS):
            xyz = np.linalg.solve(_blend(self._xyz_to_camera, mireds), whites[..., None])[..., 0]
            mireds, _ = planck_distance(xyz)
        return mireds

    def to_xyz(self, rgb: np.ndarray, white: np.ndarray) -> np.ndarray:
        return rgb / (white / white.max()) @ _blend(self._forward, self.mireds(white[None]))[0].T


def _blend(matrices: np.ndarray, mireds: np.ndarray) -> np.ndarray:
    warmth = np.interp(mireds, _MIREDS, (0, 1))[:, None, None]
    return matrices[0] + warmth * (matrices[1] - matrices[0])


def _fit(balanced_rgb: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """The matrix of least mean CIE76 error, which is the loss that the learned methods have."""
    target = xyz_to_lab(xyz)

    def error(matrix: np.ndarray) -> float:
        lab = xyz_to_lab(balanced_rgb @ matrix.reshape(3, 3).T)
        return float(np.linalg.norm(lab - target, axis=1).mean())

    start = np.linalg.lstsq(balanced_rgb, xyz, rcond=None)[0].T
    return minimize(error, start.ravel(), method="BFGS", options={"gtol": 1e-3}).x.reshape(3, 3)
