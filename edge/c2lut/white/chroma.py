"""Log-chroma: the plane in which a change of lamp shifts every colour by about the same step."""

import numpy as np
from numpy.typing import ArrayLike

# Orthonormal, and blind to brightness: warm to cool, then magenta to green.
AXES = (np.array([[-1, 0, 1], [-1, 2, -1]]) / np.sqrt([[2], [6]])).astype(np.float32)


def to_chroma(rgb: ArrayLike) -> np.ndarray:
    """Positive (..., 3) RGB to (..., 2) log-chroma."""
    return np.log(np.asarray(rgb, np.float64)) @ AXES.T


def to_rgb(chroma: np.ndarray) -> np.ndarray:
    """(..., 2) log-chroma to (..., 3) RGB of unit length."""
    rgb = np.exp(chroma @ AXES)
    return rgb / np.linalg.norm(rgb, axis=-1, keepdims=True)
