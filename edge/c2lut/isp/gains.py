"""White-balance gains, as libcamera takes and applies them."""

import numpy as np

from c2lut.white_point import MAX_COLOUR_GAIN, White

Gains = tuple[float, float]  # red and blue; green is fixed at 1

MAX_LIFT = 10.0
MAX_PI5_GAIN = 16.0  # on one channel, with the lift and the digital gain


def gains_for(white: White) -> Gains:
    red, green, blue = white
    return min(green / red, MAX_COLOUR_GAIN), min(green / blue, MAX_COLOUR_GAIN)


def as_rgb(gains: Gains) -> np.ndarray:
    return np.array([gains[0], 1.0, gains[1]])


def lift(gains: Gains) -> float:
    """What libcamera multiplies all three channels by, so that none has a gain below 1."""
    return min(1 / min(*gains, 1.0), MAX_LIFT)
