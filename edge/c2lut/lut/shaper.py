"""Folding a 1D table, and the 3D one that may follow it, into one evenly spaced 3D table."""

from dataclasses import dataclass

import numpy as np

from c2lut.errors import Error
from c2lut.lut.table import Lut

_POINTS = (65, 129)
_TOLERANCE = 1 / 255
_SCATTERED_PROBES = 4096


@dataclass(frozen=True, eq=False)
class Shaper:
    """A curve for each channel, with evenly spaced nodes from `low` to `high`."""

    curves: np.ndarray  # (N, 3)
    low: np.ndarray
    high: np.ndarray

    def at(self, shares: np.ndarray) -> np.ndarray:
        """The curves at (n, 3) places, given as shares of the way from `low` to `high`."""
        nodes = np.linspace(0, 1, len(self.curves))
        channels = [np.interp(shares[:, c], nodes, self.curves[:, c]) for c in range(3)]
        return np.stack(channels, axis=1).astype(np.float32)


def fold_shaper(shaper: Shaper, cube: Lut | None, name: str = "1D table (LUT_1D_SIZE)") -> Lut:
    """One table that does what both do to within an 8-bit step, or a refusal."""
    # Each node of the curves is probed on the grey axis, where a steep toe shows most.
    greys = np.linspace(0, 1, max(len(shaper.curves), 1024)).repeat(3).reshape(-1, 3)
    probes = np.vstack([greys, np.random.default_rng(0).random((_SCATTERED_PROBES, 3))])
    wanted = cube.apply(shaper.at(probes)) if cube else shaper.at(probes)
    # A grid with the nodes of the file's own table is exact when the other changes nothing.
    own = cube.size if cube else len(shaper.curves)
    for points in sorted({min(own, _POINTS[-1]), *_POINTS}):
        axes = shaper.at(np.linspace(0, 1, points).repeat(3).reshape(-1, 3))
        table = np.stack(np.meshgrid(*axes.T, indexing="ij", copy=False), axis=-1)
        folded = Lut(cube.apply(table) if cube else table, shaper.low, shaper.high)
        inputs = shaper.low + probes * (shaper.high - shaper.low)
        error = np.abs(folded.apply(inputs.astype(np.float32)) - wanted).max()
        if error <= _TOLERANCE:
            return folded
    raise Error(
        f"its {name} is too steep to fold into a 3D table, which would be out by "
        f"{error:.2g}; export a plain 3D LUT for sRGB input"
    )
