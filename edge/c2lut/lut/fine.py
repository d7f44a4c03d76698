"""A table too fine to keep as floats on a Pi: 256 points would take 470 MB."""

from functools import cached_property

import numpy as np

from c2lut.choices import Interpolation
from c2lut.lut import strips
from c2lut.lut.gather import sort_falling
from c2lut.lut.table import Lut

# Folding a look into a corrector's table looks up about half as many colours.
_FEW_COLOURS = 2**18 + 2**16


class FineLut(Lut):
    """Keeps a picture's own samples, and looks up a few colours straight from them.

    The floats are made only for a large image, or for whoever asks for `table`.
    """

    def __init__(self, samples_bgr_indexed: np.ndarray, full_scale: float) -> None:
        """The samples are (N, N, N, 3 or 1), with red changing fastest. They are not copied."""
        self._samples = np.ascontiguousarray(samples_bgr_indexed)
        self._full_scale = np.float32(full_scale)
        self._set_domain(0, 1)

    def __reduce__(self) -> tuple[object, ...]:
        return FineLut, (self._samples, self._full_scale)

    @property
    def size(self) -> int:
        return len(self._samples)

    @cached_property
    def _table(self) -> np.ndarray:  # type: ignore[override]
        table = np.empty((self.size, self.size, self.size, 3), np.float32)
        np.divide(self._samples.transpose(2, 1, 0, 3), self._full_scale, out=table)
        table.flags.writeable = False
        return table

    def _look_up(
        self,
        rgb: np.ndarray,
        out: np.ndarray,
        interpolation: Interpolation,
        threads: int,
        backend: str,
    ) -> None:
        if rgb.size > 3 * _FEW_COLOURS or interpolation != "tetrahedral":
            super()._look_up(rgb, out, interpolation, threads, backend)
            return
        colours = rgb.reshape(1, -1, 3)  # in one row, however small the array's own are
        result = np.empty(colours.shape, out.dtype)
        for piece in strips.pieces(*colours.shape[:2]):
            planes = strips.clamp(strips.to_planes(colours[piece]).reshape(3, -1))
            strips.store(self._tetrahedral(planes), result[piece])
        out[...] = result.reshape(out.shape)

    def _tetrahedral(self, planes: np.ndarray) -> np.ndarray:
        """(n, 4) float32 for (3, n) levels: a walk along the axes, the largest fraction first."""
        position = planes * np.float32(self.size - 1)
        cell = np.minimum(np.floor(position), self.size - 2)
        fractions = position - cell
        steps = self.size ** np.arange(3)
        near = steps @ cell.astype(np.intp)
        far = near + steps.sum()
        corners = near, near + steps[fractions.argmax(0)], far - steps[fractions.argmin(0)], far
        sort_falling(fractions)
        weights = -np.diff(fractions, axis=0, prepend=np.float32(1), append=np.float32(0))
        nodes = self._samples.reshape(self.size**3, -1)
        result = np.zeros((4, len(near)), np.float32)
        for corner, weight in zip(corners, weights, strict=True):
            result[:3] += nodes.take(corner, axis=0).T * weight
        return np.ascontiguousarray(result.T / self._full_scale)
