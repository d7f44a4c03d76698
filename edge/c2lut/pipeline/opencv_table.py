"""A scene's table in the form that `cv2.remap` reads quickly, for 8-bit results.

Each slice holds the colours of one peak level, by their shares of red and of blue. A matrix is
linear in those, and grey is a node, so both come out exactly. A colour above 1 takes the last
slice, which is what `fit_cube` does.
"""

import cv2
import numpy as np

from c2lut.lut.gather import GatherTable
from c2lut.pipeline.opencv_curves import as_index, encoding
from c2lut.pipeline.scene import Scene

# Multiples of 3, for grey. A tone bends most where a channel is nearly empty.
_CELLS, _TONED_CELLS = 48, 96
_LEVELS = 32  # spaced by squares


class SlicedTable:
    def __init__(self, table: GatherTable, scene: Scene) -> None:
        self._cells = _CELLS if scene.tone == "linear" else _TONED_CELLS
        side, interpolation = self._cells + 1, scene.interpolation
        blue, red = np.indices((side, side), np.float32) / self._cells
        shares = np.stack([red, np.maximum(1 - red - blue, 0), blue]).reshape(3, -1)
        peak_share = shares.max(axis=0)
        levels = (np.arange(_LEVELS + 1, dtype=np.float32) / _LEVELS) ** 2
        slices = [table.lookup(shares / peak_share * level, interpolation) for level in levels]
        nodes = (np.stack(slices) * peak_share[:, None]).reshape(-1, side, side, 4)
        # Cells along the edge without green have a corner outside the triangle.
        row = np.arange(1, side)
        column = side - row
        neighbours = nodes[:, row - 1, column] + nodes[:, row, column - 1]
        nodes[:, row, column] = neighbours - nodes[:, row - 1, column - 1]
        self._lower, self._upper = (part.reshape(-1, side, 4) for part in (nodes[:-1], nodes[1:]))

    def codes(self, planes_rgb: np.ndarray) -> np.ndarray:
        """(3, H, W) balanced float32 above 0, which is overwritten, to (H, W, 4) uint8."""
        red, green, blue = planes_rgb
        total, peak = cv2.add(cv2.add(red, blue), green), cv2.max(cv2.max(red, blue), green)
        across = cv2.divide(red, total, red, self._cells)
        down = cv2.divide(blue, total, blue, self._cells)
        scale = cv2.divide(total, peak, total)

        level = cv2.threshold(peak, 1 - 1e-6, 0, cv2.THRESH_TRUNC, peak)[1]
        level *= _LEVELS**2
        lower = np.floor(cv2.sqrt(level, green), green)
        cv2.scaleAdd(lower, self._cells + 1, down, down)
        level -= lower * lower
        upper_share = cv2.divide(level, cv2.addWeighted(lower, 2, lower, 0, 1, lower), level)
        cv2.multiply(upper_share, scale, upper_share)
        cv2.subtract(scale, upper_share, scale)

        light = cv2.remap(
            self._lower, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
        upper = cv2.remap(
            self._upper, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
        cv2.multiply(light, cv2.cvtColor(scale, cv2.COLOR_GRAY2RGBA), light)
        cv2.accumulateProduct(upper, cv2.cvtColor(upper_share, cv2.COLOR_GRAY2RGBA), light)
        return encoding()(as_index(light))
