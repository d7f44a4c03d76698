"""Telling a measured as-shot white point from a placeholder, and from gains that were typed."""

import numpy as np
from numpy.typing import ArrayLike

from c2lut.white_point import MAX_COLOUR_GAIN, White, normalise


def plausible_white(neutral: ArrayLike, balanced: bool = False) -> White | None:
    """The white point that a file states, or None if no camera can have measured it.

    `balanced` allows 1, 1, 1, which is right for RGB that software has already balanced.
    """
    rgb = np.asarray(neutral, np.float64)
    if rgb.shape != (3,) or not np.all(np.isfinite(rgb) & (rgb > 0)):
        return None
    # A Pi records 1, 1, 1 when its white balance is off.
    unset = np.ptp(rgb) < 1e-3 * rgb.max() and not balanced
    # Cameras scale green or the largest channel to 1. Magic Lantern's fixed stand-in does neither.
    unscaled = rgb.max() > 1.02 and abs(rgb[1] - 1) > 0.02
    return None if unset or unscaled or rgb.min() < rgb.max() / MAX_COLOUR_GAIN else normalise(rgb)


def looks_typed(white: White | None, slack: float = 1e-6) -> bool:
    """Whether both gains are whole hundredths, as those of `--awbgains` are and measured ones not.

    Neither a DNG nor a frame's metadata says who chose the gains. `slack` is their rounding error.
    """
    if white is None:
        return False
    red, green, blue = white
    return all(abs(gain - round(gain, 2)) < slack for gain in (green / red, green / blue))
