"""Tetrahedral lookup from integers to 8 bits in NumPy, with a whole node in one 64-bit word.

NumPy gathers one word several times faster than a row of floats, and one product weighs all three
channels. Each channel has 21 bits: 11 for its value and 10 for a weight. Before rounding, a result
is within half a code, however rough the table.
"""

import cv2
import numpy as np

from c2lut.lut.gather import sort_falling

MAX_POINTS = 39  # so that a node's index has 16 bits
STRIP_PIXELS = 2**15

_VALUE_BITS, _WEIGHT_BITS = 11, 10
_FIELD_BITS = _VALUE_BITS + _WEIGHT_BITS
_TAG_BITS = 16 - _WEIGHT_BITS


class PackedTable:
    """An even table of up to MAX_POINTS a side, whose values lie from 0 to 1."""

    def __init__(self, table: np.ndarray) -> None:
        self._points = points = len(table)
        values = np.rint((table.reshape(-1, 3) * 255 + 0.5) * 2 ** (_VALUE_BITS - 8))
        shifts = np.arange(3, dtype=np.uint64) * np.uint64(_FIELD_BITS)
        self._nodes = (values.astype(np.uint64) << shifts).sum(axis=1, dtype=np.uint64)
        self._far_nodes = self._nodes[points**2 + points + 1 :]
        # An axis's step between nodes is its tag times (points - 1), plus 1.
        self._tags = np.array([[points + 1], [1], [0]], np.uint16)

    def lookup(self, rgb: np.ndarray, out: np.ndarray) -> None:
        """From (H, W, 3) uint8 or uint16 into (H, W, 3) uint8."""
        near, steps, (high, middle, low) = self._plan(rgb)
        corners = (
            (self._nodes, steps[0], high - middle),
            (self._nodes, steps[1], middle - low),
            (self._far_nodes, near, low),
        )
        # At full scale a cell's far side lies outside the table, and has no weight.
        total = self._nodes.take(near, mode="wrap")
        total *= (1 << _WEIGHT_BITS) - high
        spare = np.empty_like(total)
        for nodes, index, weight in corners:
            nodes.take(index, out=spare, mode="wrap")
            spare *= weight
            total += spare
        planes = np.empty((3, *out.shape[:2]), np.uint8)
        for channel, plane in enumerate(planes.reshape(3, -1), 1):
            np.right_shift(total, np.uint64(_FIELD_BITS * channel - 8), out=plane, casting="unsafe")
        if out.flags.c_contiguous:
            cv2.merge(list(planes), out)
        else:
            out[...] = cv2.merge(list(planes))

    def _plan(self, rgb: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each pixel's near node, the two after it, and its three fractions from the largest."""
        cells = self._points - 1
        flat = np.ascontiguousarray(rgb).reshape(len(rgb), -1)
        scale = (cells << _WEIGHT_BITS) / np.iinfo(rgb.dtype).max
        scaled = cv2.addWeighted(flat, scale, flat, 0, 0, dtype=cv2.CV_16U)
        planes = np.empty((3, *rgb.shape[:2]), np.uint16)
        cv2.split(scaled.reshape(rgb.shape), list(planes))
        keys = planes.reshape(3, -1)
        red, green, blue = keys >> _WEIGHT_BITS
        near = (red * self._points + green) * self._points + blue

        # A key is a fraction with its axis's tag below it, so that one sort orders both.
        keys *= 1 << _TAG_BITS
        keys |= self._tags
        sort_falling(keys)
        steps = (keys[:2] & (1 << _TAG_BITS) - 1) * cells + 1
        steps[0] += near
        steps[1] += steps[0]
        keys >>= _TAG_BITS
        return near.astype(np.intp), steps, keys
