"""Weighing a picture against the camera's own white, by Bayes' rule."""

from typing import NamedTuple

import numpy as np

from c2lut.white import classic, evidence, prior
from c2lut.white.camera import LikelyLamps
from c2lut.white.chroma import to_chroma
from c2lut.white.learned import Learned
from c2lut.white.network import Mixture
from c2lut.white.zones import Zones

# The camera read the same picture, so the two are fooled together. Among ordinary lights, the
# picture therefore gets a wider spread, and often a much wider one from warm to cool.
_WIDER = 1.3
_DOUBT_SHARE = 0.4
_DOUBT = np.diag([0.2, 0.0]) ** 2

# A picture of one colour is more often a painted wall than a grey one under a coloured lamp.
_WALL_SHARE = 0.7
# Measured surfaces spread this far: much more from warm to cool than from magenta to green.
_WALL = Mixture(np.ones(1), np.array([[0.11, -0.01]]), np.diag([0.37, 0.16])[None] ** 2)

_LEAST_SHARE = 1e-9  # a weight of 0 would have no logarithm


class Fused(NamedTuple):
    chroma: np.ndarray
    error_degrees: float
    coloured: float  # the probability that the light is not an ordinary one


def fuse(zones: Zones, learned: Learned, lamps: LikelyLamps) -> Fused:
    """The picture says whether the light is ordinary. If it is, the camera helps to say which."""
    mean, variety = to_chroma(classic.grey_world(zones)), evidence.variety(zones)
    read = learned.guesses(zones)
    read = read._replace(centres=variety * read.centres + (1 - variety) * mean)
    wall_share = _WALL_SHARE * evidence.plainness(zones)
    guesses = _mix(read, _WALL._replace(centres=mean + _WALL.centres), wall_share)
    coloured = prior.first_share(guesses, lamps.coloured, lamps.ordinary)

    wider = guesses._replace(covariances=guesses.covariances * _WIDER**2)
    doubted = _mix(wider, wider._replace(covariances=wider.covariances + _DOUBT), _DOUBT_SHARE)
    # Under a coloured lamp nothing tells a wall's colour from the light's, so it is taken for grey.
    if_coloured = prior.weigh(read, lamps.coloured)
    posterior = _mix(prior.weigh(doubted, lamps.ordinary), if_coloured, coloured)
    return Fused(*prior.decide(posterior), coloured)


def _mix(first: Mixture, second: Mixture, second_share: float) -> Mixture:
    share = min(max(second_share, _LEAST_SHARE), 1 - _LEAST_SHARE)
    return Mixture(
        np.concatenate([(1 - share) * first.weights, share * second.weights]),
        np.concatenate([first.centres, second.centres]),
        np.concatenate([first.covariances, second.covariances]),
    )
