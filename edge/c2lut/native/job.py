"""One call to the kernels. The names and their order mirror src/job.h."""

import struct
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from c2lut import native

Source = IntEnum("Source", "RGB8 RGB16 RGB_FLOAT RAW8 RAW16 RAW_CSI2P RAW_COMP1", start=0)
Target = IntEnum("Target", "OUT8 OUT16 FLOAT SRGB8 SRGB16 YUV420", start=0)
Method = IntEnum("Method", "BILINEAR BEST HALF QUAD QUAD_HALF", start=0)
Grid = IntEnum("Grid", "FLOAT_EVEN FLOAT_SQUARES FIXED_EVEN FIXED_OCTAVES", start=0)

_SETTINGS = struct.Struct("<15i14f")
_NO_GAINS = np.zeros((0, 0, 4), np.float32)


_NO_GREYS = np.zeros(0, np.float32)


class Samples(NamedTuple):
    """The input. A sample's level is (sample - black) * scale, for R, Gr, Gb and B."""

    data: np.ndarray
    source: Source
    size: tuple[int, int]
    black: Sequence[float]
    scale: Sequence[float]
    bits: int = 16
    red_site: int = 0
    # The noise filter's squared tolerance is the first times the signal, plus the second.
    tolerance: tuple[float, float] | None = None
    peak_lift: float = 0
    quietness_rgb: Sequence[float] = (1, 1, 1)


class Nodes(NamedTuple):
    """A table as the kernels read it: (points^3, 4)."""

    data: np.ndarray
    grid: Grid
    points: int
    keeps_excess: bool = True  # whether float results are scaled back out of the cube
    greys: np.ndarray = _NO_GREYS  # for the quad demosaic: the light that each grey becomes
    bends_greys: bool = False


def rgb_samples(
    rgb: np.ndarray, low: Sequence[float] = (0, 0, 0), high: Sequence[float] = (1, 1, 1)
) -> Samples:
    """An (H, W, 3) image, whose levels run from `low` to `high` with full scale at 1."""
    if rgb.dtype.kind == "f":
        with np.errstate(over="ignore", invalid="ignore"):
            rgb, source, full_scale = rgb.astype(np.float32, copy=False), Source.RGB_FLOAT, 1
    elif rgb.itemsize == 2:
        rgb, source, full_scale = rgb.astype(np.uint16, copy=False), Source.RGB16, 65535
    else:
        source, full_scale = Source.RGB8, 65535
    black = [low[c] * full_scale for c in (0, 1, 1, 2)]
    scale = [1 / ((high[c] - low[c]) * full_scale) for c in (0, 1, 1, 2)]
    return Samples(rgb, source, (rgb.shape[1], len(rgb)), black, scale)


def run(
    samples: Samples,
    nodes: Nodes,
    out: np.ndarray,
    target: Target,
    interpolation: str,
    threads: int,
    gains: np.ndarray = _NO_GAINS,
    method: Method = Method.BILINEAR,
) -> None:
    """Fill `out`, with the GIL released. Without gains this is a bare lookup."""
    settings = _SETTINGS.pack(
        *(samples.source, samples.bits, *samples.size, samples.red_site, method, target),
        *(nodes.grid, nodes.points, interpolation == "trilinear", *gains.shape[:2]),
        *(nodes.keeps_excess, nodes.bends_greys, samples.tolerance is not None),
        *samples.black,
        *samples.scale,
        *(samples.tolerance or (0, 0)),
        samples.peak_lift,
        *samples.quietness_rgb,
    )
    arrays = samples.data, out, nodes.data, gains, nodes.greys
    native.kernels().run(settings, *arrays, native.instruction_set(), threads)
