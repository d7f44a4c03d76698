"""Where lamps lie in the CIE diagram."""

from functools import cache

import numpy as np

from c2lut.spectra.colorimetry import D65, XYZ_D65_WEIGHTS, planck
from c2lut_trainer.builtin.lamps import reference

OBSERVER = XYZ_D65_WEIGHTS / D65[:, None]

_MIREDS = np.arange(10.0, 1001.0, 2.0)


def lamp_xyz(lamps: np.ndarray) -> np.ndarray:
    return lamps @ OBSERVER


def xy_of(xyz: np.ndarray) -> np.ndarray:
    return xyz[..., :2] / xyz.sum(axis=-1, keepdims=True)


def planck_distance(xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For (n, 3) colours, the nearest black body in CIE 1960 uv: its mireds, and how far it is."""
    uv, curve = _uv_of(xyz), _planck_uv()
    nearest = ((curve**2).sum(axis=1) - 2 * uv @ curve.T).argmin(axis=1)
    return _MIREDS[nearest], np.linalg.norm(uv - curve[nearest], axis=1)


@cache
def natural_lamps() -> np.ndarray:
    """Modelled tungsten light and daylight, from 2200 to 12000 K, even in mireds."""
    lamps = np.array([reference(1e6 / mired) for mired in np.linspace(455, 83, 64)])
    return lamps / lamps.max(axis=1, keepdims=True)


@cache
def _planck_uv() -> np.ndarray:
    return _uv_of(lamp_xyz(planck(1e6 / _MIREDS)))


def _uv_of(xyz: np.ndarray) -> np.ndarray:
    return xyz[:, :2] * (4, 6) / np.maximum(xyz @ (1, 15, 3), 1e-12)[:, None]
