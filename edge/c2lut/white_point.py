"""A white point: the camera's linear RGB response to a neutral surface."""

import numpy as np
from numpy.typing import ArrayLike

from c2lut.errors import Error

White = tuple[float, float, float]

# A channel this far below the strongest holds mostly noise and crosstalk.
USEFUL_GAIN = 32
MAX_COLOUR_GAIN = 32.0  # libcamera's limit on its red and blue gains
DAYLIGHT_KELVIN = 5500  # the light to assume where nothing shows a better one


def normalise(white: ArrayLike) -> White:
    """Check a white point and scale its largest channel to 1, so that no gain is below 1."""
    try:
        rgb = np.asarray(white, np.float64)
    except (TypeError, ValueError):
        rgb = np.empty(0)
    if rgb.shape != (3,) or not np.all(np.isfinite(rgb) & (rgb > 0)):
        shown = " ".join(repr(white).split())[:80]
        raise Error(f"a white point is three positive numbers (R, G, B), not {shown}")
    red, green, blue = (rgb / rgb.max()).tolist()
    return red, green, blue


def as_measured(rgb: np.ndarray) -> White:
    """A white taken from a picture, which never asks for more than the useful gain."""
    return normalise(np.maximum(rgb, rgb.max() / USEFUL_GAIN))


def chromaticity_rg(white: ArrayLike) -> np.ndarray:
    """(..., 3) RGB to (..., 2) shares of red and green."""
    rgb = np.asarray(white, np.float64)
    return rgb[..., :2] / rgb.sum(axis=-1, keepdims=True)
