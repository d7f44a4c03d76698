"""sRGB (IEC 61966-2-1) and its D65 white."""

import numpy as np
from numpy.typing import ArrayLike

D65_XYZ = np.array([0.3127, 0.3290, 1 - 0.3127 - 0.3290]) / 0.3290

# Derived from the primaries, since the standard's rounded matrix leaves white slightly tinted.
_PRIMARIES_XYZ = np.array([[0.64, 0.30, 0.15], [0.33, 0.60, 0.06], [0.03, 0.10, 0.79]])
SRGB_TO_XYZ = _PRIMARIES_XYZ * np.linalg.solve(_PRIMARIES_XYZ, D65_XYZ)
XYZ_TO_SRGB = np.linalg.inv(SRGB_TO_XYZ)
BRADFORD = np.array(  # from XYZ to cone responses
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


def adapted_to_d65(to_xyz: np.ndarray) -> np.ndarray:
    """A matrix from RGB to XYZ, with its white moved to D65."""
    cone_gains = (BRADFORD @ D65_XYZ) / (BRADFORD @ to_xyz.sum(axis=1))
    return np.linalg.solve(BRADFORD, cone_gains[:, None] * BRADFORD) @ to_xyz


def encode(linear: ArrayLike) -> np.ndarray:
    """The transfer curve, unclipped: mirrored below 0 and continued above 1."""
    size = np.abs(linear)
    curve = np.where(size <= 0.0031308, 12.92 * size, 1.055 * size ** (1 / 2.4) - 0.055)
    return np.copysign(curve, linear)


def decode(encoded: ArrayLike) -> np.ndarray:
    """The inverse of `encode`."""
    size = np.abs(encoded)
    curve = np.where(size <= 0.04045, size / 12.92, ((size + 0.055) / 1.055) ** 2.4)
    return np.copysign(curve, encoded)
