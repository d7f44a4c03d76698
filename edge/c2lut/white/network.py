"""The learned half of the estimator: which whites would explain this scene, and how well.

The network sees each zone only against the frame's mean colour. So it cannot tell one camera's
channel gains or one lamp's colour from another's, and serves them all with the same weights.
Model files hold these weights, so a change to the features or wiring needs a new version.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from c2lut.white.chroma import AXES
from c2lut.white.zones import Zones

FEATURES = 14
CHROMA_FEATURES = slice(0, 2)
# A guess is an offset (2), a covariance's Cholesky factor (3) and a weight's logarithm.
GUESS_SIZE = 6
OFFSET_SCALE = 0.05
MIN_SIGMA = 0.008
CHROMA_GAIN = 6.0

_CHROMA_AND_LEVEL = np.vstack([AXES, np.full(3, 1 / 3, np.float32)]).T


class Mixture(NamedTuple):
    """Gaussians in log-chroma."""

    weights: np.ndarray  # (K,), summing to 1
    centres: np.ndarray  # (K, 2)
    covariances: np.ndarray  # (K, 2, 2)


def layer_sizes(first: int, second: int, head: int, count: int) -> dict[str, tuple[int, int]]:
    """Each layer's inputs and outputs, from three hidden widths and the number of guesses.

    A layer is one (inputs + 1, outputs) array whose last row is the bias.
    """
    return {
        "first": (FEATURES, first),
        "anchor": (first, 1),
        "second": (first, second),
        "recentred": (3, second),
        "context": (2 * first, second),
        "attention": (second, count),
        "head": (2 * second + 2, head),
        "guess": (head, GUESS_SIZE),
    }


def features(zones: Zones) -> np.ndarray:
    """(..., SIDE, SIDE, FEATURES): each zone's colour, and the shading and edges around it."""
    relative = zones.rgb / np.maximum(zones.mean(zones.rgb), 1e-12)
    nearby = zones.around(relative)
    # The added constants stop shadows and smooth areas from amplifying noise.
    colour = np.log(relative + 0.02)
    detail = colour - np.log(nearby + 0.02)
    edge = np.log(zones.around(np.abs(relative - nearby)) + 0.01)
    # Shading on a single surface has the same contrast in every channel.
    contrast = np.log(zones.around(np.abs(detail)) + 0.01)
    colour, detail, edge, contrast = (
        np.moveaxis(planes, -3, -1) @ _CHROMA_AND_LEVEL
        for planes in (colour, detail, edge, contrast)
    )
    return np.concatenate(
        [
            colour,
            detail * np.array([10, 10, 2], "f4"),
            edge * np.array([3, 3, 1], "f4") + np.array([0, 0, 2.5], "f4"),
            contrast * np.array([5, 5, 1], "f4") + np.array([0, 0, 2], "f4"),
            np.hypot(contrast[..., :1], contrast[..., 1:2]) * 8,
            np.exp(np.minimum(colour[..., 2:], 2.5)) / 2,
        ],
        axis=-1,
    )


def guesses(layers: Mapping[str, np.ndarray], zones: Zones) -> Mixture:
    """Where white may lie, relative to the mean colour of one image's zones."""

    def layer(name: str, inputs: np.ndarray) -> np.ndarray:
        return inputs @ layers[name][:-1] + layers[name][-1]

    def pool(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
        return weights.reshape(cover.size, -1).T @ values.reshape(cover.size, -1)

    def attend(scores: np.ndarray) -> np.ndarray:
        weights = cover * np.exp(scores.clip(-30, 30))
        return weights / weights.sum(axis=(0, 1))

    # Zones stay in rows, which keeps each product too small for BLAS to wake its threads.
    cover = zones.cover[0, :, :, None] / zones.cover.sum()
    inputs = features(zones)
    chroma = inputs[..., CHROMA_FEATURES].copy()
    inputs[..., CHROMA_FEATURES] = _soften(chroma)

    # A first look finds a rough white; the second judges each zone against that.
    first = np.maximum(layer("first", inputs), 0)
    anchor_weights = attend(layer("anchor", first))
    anchor = pool(anchor_weights, chroma)
    away = _soften(chroma - anchor)
    away = np.concatenate([away, np.hypot(away[..., :1], away[..., 1:])], axis=-1)
    context = layer("context", np.hstack([pool(cover, first), pool(anchor_weights, first)]))
    second = np.maximum(layer("second", first) + layer("recentred", away) + context, 0)

    attention = attend(layer("attention", second))
    centres = pool(attention, chroma)
    whole = np.repeat(pool(cover, second), len(centres), axis=0)
    summary = np.hstack([pool(attention, second), whole, _soften(centres - anchor)])
    guess = layer("guess", np.maximum(layer("head", summary), 0)).astype(np.float64).clip(-30, 30)

    factors = np.zeros((len(guess), 2, 2))
    factors[:, (0, 1), (0, 1)] = MIN_SIGMA + OFFSET_SCALE * np.logaddexp(0, guess[:, 2:4])
    factors[:, 1, 0] = OFFSET_SCALE * guess[:, 4]
    odds = np.exp(guess[:, 5])
    centres = centres + OFFSET_SCALE * guess[:, :2]
    return Mixture(odds / odds.sum(), centres, factors @ factors.transpose(0, 2, 1))


def _soften(chroma: np.ndarray) -> np.ndarray:
    """Magnify the steps between near-greys, and keep saturated colours below 3."""
    scaled = CHROMA_GAIN * chroma
    return scaled / (1 + np.abs(scaled) / 3)
