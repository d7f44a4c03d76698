"""The smooth shapes that the default recipe's cores are sums of.

They are the leading eigenfunctions of a Gaussian-process prior on what a matrix leaves over. The
prior scales with exposure, is zero on grey, and fades away from the colours that surfaces have.
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.distance import cdist

from c2lut.model.generator import node_levels

GAMMA = 2.0

_COUNT = 126
_ANCHORS = 600
_CHROMA_SCALE = 0.2
_LEVEL_SCALE = 0.3
_LEVEL_WEIGHT = 0.3  # how much of the prior's variance changes with exposure
_KNOT_POWER = 1.25


class Shapes(NamedTuple):
    cores: np.ndarray  # (M, R, R, R), each of about unit size on the sample
    factor: np.ndarray  # (N, R), the same for all three axes
    roughness: np.ndarray  # (M,), each shape's squared norm under the prior


def make_shapes(sample_rgb: np.ndarray, points: int, rank: int) -> Shapes:
    """Shapes for a camera whose balanced colours are spread like the (n, 3) sample."""
    anchors = sample_rgb[:: max(len(sample_rgb) // _ANCHORS, 1)]
    variance, directions = np.linalg.eigh(_prior(anchors, anchors))
    keep = variance > 1e-9 * variance[-1]
    to_unit_prior = directions[:, keep] / np.sqrt(variance[keep])
    # CIELAB compresses light by a cube root, so a relative change counts less in the shadows.
    seen = _prior(sample_rgb, anchors) @ to_unit_prior * np.cbrt(_level(sample_rgb))[:, None]
    variance, directions = np.linalg.eigh(seen.T @ seen / len(seen))
    variance, directions = variance[-_COUNT:], directions[:, -_COUNT:]
    mixing = to_unit_prior @ directions / np.sqrt(variance)

    # A core holds values at knots, which a spline carries to the nodes. Shadows get more knots.
    even = np.linspace(0, 1, rank)
    knots = np.maximum(even**_KNOT_POWER, np.arange(rank) / (points - 1))
    knots = np.minimum(knots, 1)
    factor = CubicSpline(knots, np.eye(rank), bc_type="natural")(node_levels(points, 1))
    grid = np.stack(np.meshgrid(*[knots**GAMMA] * 3, indexing="ij"), axis=-1).reshape(-1, 3)
    cores = _level(grid)[:, None] * (_prior(grid, anchors) @ mixing)

    # The spline leaves a trace on grey nodes between the knots; project it out.
    on_grey = np.einsum("ni,nj,nk->nijk", factor, factor, factor).reshape(points, -1)
    cores -= np.linalg.pinv(on_grey, rcond=1e-9) @ (on_grey @ cores)
    return Shapes(cores.T.reshape(-1, rank, rank, rank), factor, 1 / variance)


def _level(rgb: np.ndarray) -> np.ndarray:
    return np.sqrt((rgb**2).mean(axis=1))


def _chroma(rgb: np.ndarray) -> np.ndarray:
    root = np.sqrt(rgb + 1e-9)
    root /= np.linalg.norm(root, axis=1, keepdims=True)
    return (root - root.mean(axis=1, keepdims=True)) / _CHROMA_SCALE


def _prior(first_rgb: np.ndarray, second_rgb: np.ndarray) -> np.ndarray:
    """The covariance between colours of the correction relative to their level."""
    first, second = _chroma(first_rgb), _chroma(second_rgb)
    to_grey = [_matern(np.linalg.norm(chroma, axis=1)) for chroma in (first, second)]
    by_chroma = _matern(cdist(first, second)) - np.outer(*to_grey)
    apart = np.cbrt(_level(first_rgb))[:, None] - np.cbrt(_level(second_rgb))
    return by_chroma * (1 + _LEVEL_WEIGHT * np.exp(-0.5 * (apart / _LEVEL_SCALE) ** 2))


def _matern(distance: np.ndarray) -> np.ndarray:
    scaled = np.sqrt(3) * distance
    return (1 + scaled) * np.exp(-scaled)
