"""Tables in the forms that the kernels read."""

import numpy as np
from numpy.lib.stride_tricks import as_strided

from c2lut.lut.gather import padded_nodes
from c2lut.native.job import Grid, Nodes

# A noisy table any finer would show the 16-bit position of a pixel.
MAX_FIXED_POINTS = 129
FIXED_RANGE = 3.99

_FIXED_ONE = 2**13
_OCTAVES, _OCTAVE_CELLS = 5, 8


def octave_levels() -> np.ndarray:
    """The level of each node on the grid that a float's own bits index: even within an octave."""
    octave, step = np.divmod(np.arange(_OCTAVES * _OCTAVE_CELLS + 1), _OCTAVE_CELLS)
    return (2.0**octave * (1 + step / _OCTAVE_CELLS) - 1) / (2**_OCTAVES - 1)


def float_nodes(table: np.ndarray, gamma: float = 1) -> Nodes:
    grid = Grid.FLOAT_SQUARES if gamma == 2 else Grid.FLOAT_EVEN
    return Nodes(padded_nodes(table), grid, len(table))


def code_nodes(table: np.ndarray) -> Nodes:
    """An even table whose blends, cut to their top eight bits, are rounded 8-bit codes."""
    return Nodes(_fixed((table * 255 + 0.5) / 256), Grid.FIXED_EVEN, len(table))


def light_nodes(table: np.ndarray) -> Nodes:
    """Linear sRGB at `octave_levels`, which the kernel encodes after it has blended them."""
    return Nodes(_fixed(table), Grid.FIXED_OCTAVES, len(table))


def _fixed(table: np.ndarray) -> np.ndarray:
    """Nodes of four int16, laid along the grey diagonal as src/fixed_lookup.h describes."""
    points, values = len(table), padded_nodes(table)
    np.clip(values, -FIXED_RANGE, FIXED_RANGE, out=values)
    values *= _FIXED_ONE
    packed = np.rint(values, out=values).astype(np.int16).view(np.int64)
    memory = np.zeros((points - 1) * (2 * points**2 - 1) + 1, np.int64)
    black = memory[(points - 1) * (points**2 - 1) :]
    steps = [memory.itemsize * step for step in (points**2, points - points**2, 1 - points)]
    as_strided(black, table.shape[:3], steps)[...] = packed.reshape(table.shape[:3])
    return memory.view(np.int16).reshape(-1, 4)
