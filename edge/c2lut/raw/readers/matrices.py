"""A file's own colour matrices, reduced to one that takes white-balanced RGB to XYZ under D65."""

import numpy as np

from c2lut.srgb import BRADFORD, D65_XYZ, SRGB_TO_XYZ, adapted_to_d65
from c2lut.white_point import White

_D50_XYZ = np.array([0.3457, 0.3585, 1 - 0.3457 - 0.3585]) / 0.3585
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
    to_xyz = _unadapted(by_kelvin, white)
    return None if to_xyz is None else adapted_to_d65(to_xyz)


def from_forward(
    forward: dict[float, np.ndarray],
    reference_to_camera: dict[float, np.ndarray],
    xyz_to_camera: dict[float, np.ndarray],
    white: White | None,
) -> np.ndarray | None:
    """From a DNG's forward matrices, which take a reference camera's balanced RGB to XYZ."""
    to_xyz = _unadapted(xyz_to_camera, white)
    if to_xyz is None or not all(_usable(m) and m.sum(axis=1).min() > 0 for m in forward.values()):
        return None
    light_xyz = to_xyz.sum(axis=1)
    neutral = for_light(xyz_to_camera, light_xyz) @ light_xyz
    to_camera = for_light(reference_to_camera, light_xyz)
    if not _usable(to_camera):
        return None
    to_reference = np.linalg.inv(to_camera) * neutral
    to_d50 = {kelvin: _with_row_sums(matrix, _D50_XYZ) for kelvin, matrix in forward.items()}
    result = for_light(to_d50, light_xyz) @ _with_row_sums(to_reference, np.ones(3))
    return adapted_to_d65(result) if _usable(result) else None


def for_light(by_kelvin: dict[float, np.ndarray], light_xyz: np.ndarray) -> np.ndarray:
    """The two matrices on either side of a light, blended by inverse temperature."""
    kelvins = sorted(by_kelvin, reverse=True)
    mireds, mired = 1e6 / np.array(kelvins), 1e6 / kelvin_of(light_xyz)
    shares = [np.interp(mired, mireds, unit) for unit in np.eye(len(kelvins))]
    return np.tensordot(shares, [by_kelvin[kelvin] for kelvin in kelvins], 1)


def kelvin_of(xyz: np.ndarray) -> float:
    """McCamy's approximation of the correlated colour temperature."""
    x, y = xyz[:2] / xyz.sum()
    slope = np.clip((x - 0.3320) / max(y - 0.1858, 1e-3), -1, 1)
    return float(np.polyval([-449, 3525, -6823.3, 5520.33], slope))


def _unadapted(by_kelvin: dict[float, np.ndarray], white: White | None) -> np.ndarray | None:
    """From white-balanced RGB to XYZ under the light itself."""
    usable = {kelvin: matrix for kelvin, matrix in by_kelvin.items() if _usable(matrix)}
    if not usable:
        return None
    light_xyz = D65_XYZ
    # The light picks the matrix and the matrix names the light, so the two are iterated.
    for _ in range(4):
        to_camera = for_light(usable, light_xyz)
        neutral = to_camera @ D65_XYZ if white is None else np.array(white)
        if not _usable(to_camera) or neutral.min() <= 0:
            return None
        to_xyz = np.linalg.inv(to_camera) * neutral
        light_xyz = to_xyz.sum(axis=1)
        if (BRADFORD @ light_xyz).min() <= 0:  # so coloured that the matrix cannot name it
            return None if white is None else _unadapted(usable, None)
    return to_xyz


def _with_row_sums(matrix: np.ndarray, sums: np.ndarray) -> np.ndarray:
    return matrix * (sums / matrix.sum(axis=1))[:, None]


def _usable(matrix: np.ndarray) -> bool:
    sane = np.isfinite(matrix).all() and 1e-6 < np.abs(matrix).max() < 1e6
    return bool(sane and np.linalg.cond(matrix) < _MAX_CONDITION)
