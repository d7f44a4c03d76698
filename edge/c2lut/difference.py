"""Colour differences, in NumPy alone so that the device can report them."""

import numpy as np
from numpy.typing import ArrayLike

from c2lut.srgb import D65_XYZ


def xyz_to_lab(xyz: ArrayLike) -> np.ndarray:
    """CIELAB against D65 with Y = 1 (CIE 15)."""
    ratio = np.asarray(xyz, np.float64) / D65_XYZ
    fx, fy, fz = np.moveaxis(
        np.where(ratio > 216 / 24389, np.cbrt(ratio), ratio * (841 / 108) + 4 / 29), -1, 0
    )
    return np.stack([116 * fy - 16, 500 * (fx - fy), 200 * (fy - fz)], axis=-1)


def ciede2000(lab1: ArrayLike, lab2: ArrayLike) -> np.ndarray:
    """CIEDE2000, after Sharma, Wu and Dalal (2005)."""
    l1, a1, b1 = np.moveaxis(np.asarray(lab1, np.float64), -1, 0)
    l2, a2, b2 = np.moveaxis(np.asarray(lab2, np.float64), -1, 0)
    stretch = 1.5 - 0.5 * _chroma_weight((np.hypot(a1, b1) + np.hypot(a2, b2)) / 2)
    c1, c2 = np.hypot(stretch * a1, b1), np.hypot(stretch * a2, b2)
    h1 = np.degrees(np.arctan2(b1, stretch * a1)) % 360
    h2 = np.degrees(np.arctan2(b2, stretch * a2)) % 360

    # Hue goes the short way round the circle. A neutral has none, and its hue term vanishes.
    turn = h2 - h1
    turn = turn - 360 * np.sign(turn) * (np.abs(turn) > 180)
    hue, chroma, off_mid = (h1 + turn / 2) % 360, (c1 + c2) / 2, ((l1 + l2) / 2 - 50) ** 2
    ripple = 1 + sum(
        weight * np.cos(np.radians(order * hue + phase))
        for weight, order, phase in ((-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.20, 4, -63))
    )
    dl = (l2 - l1) / (1 + 0.015 * off_mid / np.sqrt(20 + off_mid))
    dc = (c2 - c1) / (1 + 0.045 * chroma)
    dh = 2 * np.sqrt(c1 * c2) * np.sin(np.radians(turn / 2)) / (1 + 0.015 * chroma * ripple)
    blue_twist = np.sin(np.radians(60 * np.exp(-(((hue - 275) / 25) ** 2))))
    return np.sqrt(dl**2 + dc**2 + dh**2 - 2 * _chroma_weight(chroma) * blue_twist * dc * dh)


def delta_e(xyz1: ArrayLike, xyz2: ArrayLike) -> np.ndarray:
    """CIEDE2000 between XYZ colours seen under D65."""
    return ciede2000(xyz_to_lab(xyz1), xyz_to_lab(xyz2))


def angle_degrees(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """The angle between colour vectors. The arctangent keeps small angles exact."""
    u, v = np.asarray(first, np.float64), np.asarray(second, np.float64)
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(u, v), axis=-1), (u * v).sum(axis=-1)))


def _chroma_weight(chroma: np.ndarray) -> np.ndarray:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))
