"""One scene's colour, and the tables that the back ends bake from it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from c2lut import srgb
from c2lut.choices import Interpolation, Output, Tone
from c2lut.gain_grid import tent_weights
from c2lut.lut.gather import GatherTable
from c2lut.lut.table import Lut
from c2lut.model.generator import node_levels
from c2lut.pipeline.outputs import OUTPUTS
from c2lut.pipeline.tone import camera_tone
from c2lut.raw.frame import RawFrame
from c2lut.white_point import White

# A look or a tone bends the table, so it gets at least this many points, dense in the shadows.
_BENT_POINTS = 41
# Rounding to 8 bits takes nine tenths of the error allowed in the shadows, so a tone needs more.
_TONED_8_BIT_POINTS = 49
# The most that a toned node is pulled down: enough for the shadows, and unseen above them.
_UNDERSHOOT = 0.002
_LEAST_GAIN = 1e-20  # the highlight rule divides by it


@dataclass(frozen=True, eq=False)
class Scene:
    """Everything that stays the same from frame to frame."""

    table_xyz: np.ndarray
    gamma: float
    white: White
    output: Output = "srgb"
    interpolation: Interpolation = "tetrahedral"
    look: Lut | None = None
    tone: Tone = "linear"

    @property
    def keeps_excess(self) -> bool:
        """Whether a colour that was scaled into the table is scaled back out above 1."""
        return self.tone == "linear" and OUTPUTS[self.output].kind == "f"

    @property
    def is_bent(self) -> bool:
        """Whether a tone or a look changes what the model's table gives."""
        return self.tone != "linear" or self.look is not None

    def gain_grid(self, frame: RawFrame | None) -> np.ndarray:
        """(rows, columns, 4) float32: the whole gain of R, G and B, then the least of them."""
        digital_gain = 1 if frame is None else frame.digital_gain
        gains = [digital_gain / level for level in self.white]
        if frame is None or frame.shading is None:
            return np.array([[[max(gain, _LEAST_GAIN) for gain in (*gains, min(gains))]]], "f4")
        grid = np.empty((*frame.shading.shape[:2], 4), np.float32)
        np.multiply(frame.shading, np.array(gains, np.float32), out=grid[..., :3])
        np.minimum(np.minimum(grid[..., 0], grid[..., 1]), grid[..., 2], out=grid[..., 3])
        return np.maximum(grid, _LEAST_GAIN, out=grid)

    def baked(self) -> tuple[np.ndarray, float]:
        """The table in the output's linear space and channel order, and its gamma."""
        points = len(self.table_xyz)
        if self.tone == "camera" and OUTPUTS[self.output] == np.uint8:
            return self._looked_up(node_levels(max(points, _TONED_8_BIT_POINTS), 2)), 2
        if not self.is_bent:
            return self.in_output_space(self.table_xyz), self.gamma
        return self._resampled(node_levels(max(points, _BENT_POINTS), 2)), 2

    def _looked_up(self, levels: np.ndarray) -> np.ndarray:
        """As `_resampled`, but true to the tetrahedra: slower, and closer in the shadows."""
        if self.interpolation == "trilinear":
            return self._resampled(levels)
        count, source = len(levels), GatherTable(self.table_xyz, self.gamma)
        grid = levels.astype(np.float32)[np.indices((count, count, count))]
        parts = np.array_split(grid.reshape(3, -1), count // 4, axis=1)  # which stay in the cache
        nodes = np.concatenate([source.lookup(part, self.interpolation) for part in parts])
        return self.in_output_space(nodes.reshape(count, count, count, 4)[..., :3])

    def _resampled(self, levels: np.ndarray) -> np.ndarray:
        """The same with its nodes at the given levels along each axis."""
        points, count = len(self.table_xyz), len(levels)
        own_levels = node_levels(points, self.gamma)
        position = np.interp(levels, own_levels, np.arange(points))
        weights = tent_weights(position, points).astype("f4")
        # Batches of small products stay on one thread, whatever the BLAS.
        table = weights @ self.table_xyz.transpose(1, 0, 2, 3).reshape(points, points, -1)
        table = weights @ table.transpose(1, 0, 2)
        table = weights @ table.reshape(count, count, points, 3)
        if self.interpolation == "tetrahedral":
            # Tetrahedra take greys from the diagonal alone; resampling must not tint them.
            table[np.diag_indices(count, 3)] = weights @ self.table_xyz[np.diag_indices(points, 3)]
        return self.in_output_space(table)

    def in_output_space(self, table_xyz: np.ndarray) -> np.ndarray:
        """XYZ nodes through tone and look, into the output's linear space and channel order."""
        look = self.look
        if not self.is_bent and self.output == "xyz":
            return table_xyz
        table = _times(srgb.XYZ_TO_SRGB, table_xyz)
        if self.tone == "camera":
            toned = camera_tone(table)
            table = toned if OUTPUTS[self.output].kind == "f" else toned + _undershoot(table)
        if look is not None:
            table = with_look(table, lambda encoded: look.apply(encoded, threads=1))
        if self.output == "xyz":
            return _times(srgb.SRGB_TO_XYZ, table)
        return _times(np.eye(3)[::-1], table) if self.output == "srgb_bgr" else table


def with_look(linear: np.ndarray, look: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Put linear sRGB through a look that works on encoded values in 0..1."""
    inside = np.clip(linear, 0, 1)
    graded = srgb.decode(np.clip(look(srgb.encode(inside)), -4, 4))
    # A channel that is out of gamut, and that the look leaves at the limit, keeps its overshoot.
    # That spares the baked table a crease along the edge of the gamut.
    kept = np.clip(1 - np.abs(graded - inside) * 1000, 0, 1)
    return graded + kept * (linear - inside)


def _undershoot(linear: np.ndarray) -> np.ndarray:
    """What to add to toned nodes whose blends will be clipped: a little of a negative channel.

    A cell that crosses the edge of the gamut then reaches 0 near that edge, not at its far side.
    """
    least = np.minimum(np.minimum(linear[..., 0], linear[..., 1]), linear[..., 2])
    return (linear == least[..., None]) * (least / 2).clip(-_UNDERSHOOT, 0)[..., None]


def _times(matrix: np.ndarray, table: np.ndarray) -> np.ndarray:
    product = table.reshape(len(table), -1, 3) @ matrix.T.astype("f4", order="C")
    return product.reshape(table.shape)
