"""A simulated Pi's automatic white, which keeps near its temperature curve whatever the lamp.

It follows the outline of libcamera's Bayesian search, without the prior by lux: the point on the
curve that leaves the zones greyest, then a short search across the curve.
"""

import cv2
import numpy as np

from c2lut.model.locus import Locus
from c2lut.white_point import White, normalise

_KELVIN = 1e6 / np.linspace(1e6 / 2500, 1e6 / 8000, 56)  # the span of the tuning files' auto mode
_SIDEWAYS = np.linspace(-0.03, 0.03, 13)  # in R/G and B/G: a typical `transverse_pos` and `_neg`
_MISS_LIMIT = 0.2  # a zone that is further from grey than this counts as a coloured object
_TIE_BREAK = 1e-4
_ZONES = (16, 12)  # a Pi 4's
_DARKEST_GREEN = 0.01


def as_a_pi_sees(rgb: np.ndarray, locus: Locus) -> White:
    """The white for (H, W, 3) linear camera RGB, from the zones that a Pi's statistics hold."""
    zones = cv2.resize(rgb, _ZONES, interpolation=cv2.INTER_AREA)
    return pi_white(zones, zones[..., 1] > min(_DARKEST_GREEN, zones[..., 1].mean()), locus)


def pi_white(rgb: np.ndarray, valid: np.ndarray, locus: Locus) -> White:
    """The white for (H, W, 3) zones of linear camera RGB. It sees the picture, and not the lamp."""
    on_curve = _greyest(rgb, valid, np.array([_ratios(locus.white_at(k)) for k in _KELVIN]))
    return searched_sideways(rgb, valid, locus, on_curve)


def searched_sideways(rgb: np.ndarray, valid: np.ndarray, locus: Locus, white: White) -> White:
    """A white on the curve, moved across it as far as the picture asks and a Pi allows."""
    kelvin = locus.kelvin_of(white)
    red, blue = _ratios(locus.white_at(1.05 * kelvin)) - _ratios(locus.white_at(kelvin / 1.05))
    across = np.array([blue, -red]) / np.hypot(red, blue)
    return _greyest(rgb, valid, _ratios(white) + np.outer(_SIDEWAYS, across))


def _ratios(white: White) -> np.ndarray:
    return np.array([white[0], white[2]]) / white[1]


def _greyest(rgb: np.ndarray, valid: np.ndarray, candidates: np.ndarray) -> White:
    """Of (n, 2) candidates for R/G and B/G, the one that leaves the zones nearest to grey."""
    zones = rgb[valid & (rgb[..., 1] > 0)].astype(np.float64)
    misses = ((zones[:, ::2] / zones[:, 1:2] / candidates[:, None] - 1) ** 2).sum(axis=2)
    # Under strongly coloured light every zone is past the limit, for every candidate.
    costs = (np.minimum(misses, _MISS_LIMIT) + _TIE_BREAK * np.log1p(misses)).sum(axis=1)
    red, blue = candidates[costs.argmin()]
    return normalise((red, 1, blue))
