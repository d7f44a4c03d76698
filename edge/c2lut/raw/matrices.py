"""A file's own colour matrices, reduced to one that takes white-balanced RGB to XYZ under D65."""

import numpy as np

from c2lut.srgb import D65_XYZ, SRGB_TO_XYZ
from c2lut.white.point import White

_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_MAX_CONDITION = 1e3  # real cameras are below 20


def from_ccm(ccm: np.ndarray) -> np.ndarray | None:
    """From libcamera's matrix to linear sRGB, with its rows scaled so that greys stay grey."""
    sums = ccm.sum(axis=1, keepdims=True)
    return SRGB_TO_XYZ @ (ccm / sums) if _usable(ccm) and sums.min() > 0.1 else None


def from_xyz_to_camera(
    by_kelvin: dict[float, np.ndarray], white: White | None
) -> np.ndarray | None:
    """From DNG-style matrices, as chapter 6 of the DNG specification does it.

    Without a white point the light is taken to be D65. A Pi builds its one matrix from the
    shot's gains, which cancel out here either way and leave the matrix that its ISP used.
    """
    usable = {kelvin: matrix for kelvin, matrix in by_kelvin.items() if _usable(matrix)}
    if not usable:
        return None
    light_xyz = D65_XYZ
    # The light picks the matrix and the matrix names the light, so the two are iterated.
    for _ in range(4):
        to_camera = _blend(usable, _kelvin(light_xyz))
        neutral = to_camera @ D65_XYZ if white is None else np.array(white)
        if not _usable(to_camera) or neutral.min() <= 0:
            return None
        to_xyz = np.linalg.inv(to_camera) * neutral
        light_xyz = to_xyz.sum(axis=1)
        if (_BRADFORD @ light_xyz).min() <= 0:  # so coloured that the matrix cannot name it
            return None if white is None else from_xyz_to_camera(usable, None)
    cone_gains = (_BRADFORD @ D65_XYZ) / (_BRADFORD @ light_xyz)
    return np.linalg.solve(_BRADFORD, cone_gains[:, None] * _BRADFORD) @ to_xyz


def _usable(matrix: np.ndarray) -> bool:
    sane = np.isfinite(matrix).all() and 1e-6 < np.abs(matrix).max() < 1e6
    return bool(sane and np.linalg.cond(matrix) < _MAX_CONDITION)


def _blend(by_kelvin: dict[float, np.ndarray], kelvin: float) -> np.ndarray:
    warm, cool = min(by_kelvin), max(by_kelvin)
    share = np.interp(1 / kelvin, [1 / cool, 1 / warm], [0, 1])
    return share * by_kelvin[warm] + (1 - share) * by_kelvin[cool]


def _kelvin(xyz: np.ndarray) -> float:
    """McCamy's approximation of the correlated colour temperature."""
    x, y = xyz[:2] / xyz.sum()
    slope = np.clip((x - 0.3320) / max(y - 0.1858, 1e-3), -1, 1)
    return float(np.polyval([-449, 3525, -6823.3, 5520.33], slope))
