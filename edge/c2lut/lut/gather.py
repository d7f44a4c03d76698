"""Table lookup in NumPy and OpenCV, for when the native kernels are not built.

Nodes are gathered with `take`. `cv2.remap` could do neither tetrahedra nor, before OpenCV 5,
more than five bits of a fraction.
"""

import cv2
import numpy as np

from c2lut.choices import Interpolation


def padded_nodes(table: np.ndarray) -> np.ndarray:
    """An (N, N, N, 3) float32 table as (N^3, 4), so that one 16-byte move fetches a node."""
    return cv2.cvtColor(table.reshape(-1, len(table), 3), cv2.COLOR_RGB2RGBA).reshape(-1, 4)


def sort_falling(keys: np.ndarray) -> None:
    """Sort each column of a (3, n) array in place, largest first."""
    red, green, blue = keys
    lesser, greater = np.minimum(red, green), np.maximum(red, green)
    np.minimum(greater, blue, out=green)
    np.maximum(green, lesser, out=green)
    np.maximum(greater, blue, out=red)
    np.minimum(lesser, blue, out=blue)


class GatherTable:
    """A table whose node i is at (i / (N - 1)) ** gamma. Lookups give (n, 4) float32."""

    def __init__(self, table: np.ndarray, gamma: float = 1) -> None:
        points = len(table)
        self._nodes, self._gamma, self._cells = padded_nodes(table), gamma, points - 1
        self._steps = np.array([[points**2], [points], [1]], np.uint32)
        self._step_mask = np.uint32(2 ** (points**2).bit_length() - 1)
        self._far_nodes = self._nodes[int(self._steps.sum()) :]

    def lookup(self, planes: np.ndarray, interpolation: Interpolation) -> np.ndarray:
        """Look up (3, n) float32 levels in 0..1."""
        position = (np.sqrt(planes) if self._gamma == 2 else planes) * np.float32(self._cells)
        cell = np.floor(position)
        np.clip(cell, 0, self._cells - 1, out=cell)
        if self._gamma == 2:
            fraction = (planes * self._cells**2 - cell * cell) / (2 * cell + 1)
        else:
            fraction = np.subtract(position, cell, out=position)
        base = self._base(cell.astype(np.int32))
        if interpolation == "trilinear":
            return self._trilinear(base, fraction, 0)
        np.clip(fraction, 0, 1 - 2**-24, out=fraction)
        fraction *= 2**31
        keys = fraction.astype(np.int32).view(np.uint32)
        keys += keys
        return self._tetrahedral(base, keys)

    def _base(self, cell: np.ndarray) -> np.ndarray:
        red, green, blue = cell
        red *= self._cells + 1
        red += green
        red *= self._cells + 1
        red += blue
        return red.view(np.int32)

    def _tetrahedral(self, base: np.ndarray, keys: np.ndarray) -> np.ndarray:
        # A key is a 32-bit fraction with its axis's step in the low bits: one sort orders both.
        keys &= ~self._step_mask
        keys |= self._steps
        sort_falling(keys)
        steps = (keys[:2] & self._step_mask).view(np.int32)
        steps[0] += base
        steps[1] += steps[0]
        keys &= ~self._step_mask
        keys >>= 1
        fractions = keys.view(np.int32).astype(np.float32)
        fractions *= 2**-31

        near = base.astype(np.intp)
        result = previous = self._nodes.take(near, axis=0, mode="wrap")
        walk = ((self._nodes, steps[0]), (self._nodes, steps[1]), (self._far_nodes, near))
        for (nodes, index), fraction in zip(walk, fractions, strict=True):
            current = nodes.take(index, axis=0, mode="wrap")
            _add_share(result, current - previous, fraction)
            previous = current
        return result

    def _trilinear(self, base: np.ndarray, fraction: np.ndarray, axis: int) -> np.ndarray:
        if axis == 3:
            return self._nodes.take(base, axis=0, mode="wrap")
        near = self._trilinear(base, fraction, axis + 1)
        far = self._trilinear(base + int(self._steps[axis, 0]), fraction, axis + 1)
        _add_share(near, np.subtract(far, near, out=far), fraction[axis])
        return near


def _add_share(total: np.ndarray, change: np.ndarray, share: np.ndarray) -> None:
    # NumPy broadcasts over a last axis of four at a tenth of this speed.
    shares = cv2.cvtColor(share.reshape(1, -1), cv2.COLOR_GRAY2RGBA)
    cv2.accumulateProduct(change.reshape(1, -1), shares.reshape(1, -1), total.reshape(1, -1))
