"""What a model's table means: the plain float64 lookup that every fast path is held to."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from c2lut.choices import Interpolation
from c2lut.model.generator import node_levels


def lookup(
    table: np.ndarray, gamma: float, rgb: ArrayLike, interpolation: Interpolation = "trilinear"
) -> np.ndarray:
    """Look (..., 3) colours in 0..1 up in an [r, g, b] table whose node i is at (i/(N-1))^gamma.

    Weights are linear in light whatever the spacing, so a table made from a matrix is exact.
    """
    levels = node_levels(len(table), gamma)
    colours = np.clip(np.asarray(rgb, np.float64), 0, 1)
    flat = colours.reshape(-1, 3)
    cell = np.clip(np.searchsorted(levels, flat, side="right") - 1, 0, len(table) - 2)
    fraction = (flat - levels[cell]) / (levels[cell + 1] - levels[cell])
    blend = {"trilinear": _trilinear, "tetrahedral": _tetrahedral}[interpolation]
    return blend(table.astype(np.float64), cell, fraction).reshape(colours.shape)


def _trilinear(table: np.ndarray, cell: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    result = np.zeros(fraction.shape)
    for corner in product((0, 1), repeat=3):
        weight = np.where(corner, fraction, 1 - fraction).prod(axis=1, keepdims=True)
        result += weight * table[tuple((cell + corner).T)]
    return result


def _tetrahedral(table: np.ndarray, cell: np.ndarray, fraction: np.ndarray) -> np.ndarray:
    # Walk from the near corner to the far one, along the axis of the largest fraction first.
    rows, node = np.arange(len(cell)), cell.copy()
    previous = table[tuple(node.T)]
    result = previous.copy()
    for axis in np.argsort(-fraction, axis=1).T:
        node[rows, axis] += 1
        current = table[tuple(node.T)]
        result += fraction[rows, axis, None] * (current - previous)
        previous = current
    return result
