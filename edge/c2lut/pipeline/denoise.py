"""The noise filter, as every back end applies it: on raw samples, before any gain.

There the noise depends on the level alone. Stuck pixels are mended first. Then neighbouring 2x2
blocks exchange a share of their difference, unless it is more than noise explains. All four sites
judge together, so an edge in one colour holds in the others. What one block gives the other
takes, so no mean colour moves.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from c2lut.pipeline.blocks import channels_of_sites
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import Noise


class Pass(NamedTuple):
    axis: int  # of (site, row, column)
    distance: int  # in blocks
    tolerance_share: float  # each pass finds less noise left than the one before


PASSES = (Pass(2, 1, 1), Pass(1, 1, 3 / 4), Pass(2, 2, 3 / 8), Pass(1, 2, 3 / 8))
REACH = 4  # blocks: one to find stuck pixels, and three to smooth
EXCHANGE = 1 / 3  # between equals, this makes each block the mean of three

# A tolerance of 1.5 times the four sites' deviations, added up.
TOLERANCE_DEVIATIONS = 6
# Shares of the clipping level that 16-bit integers can follow.
TOLERANCE_RANGE = (1 / 400, 1 / 4)
STUCK_TOLERANCES = 2 / 3
# A real point of light stirs the other colours around it too, and a stuck pixel does not.
SPILL_ALLOWANCE = 4
MENDING_SLOPE = 4  # mending sets in gradually, so that a doubtful pixel does not blink
EVENING_DEVIATIONS = 1 / 3
# Unfiltered, the brightest of a few greens lies about this far above their mean.
_PEAK_DEVIATIONS, _MAX_PEAK_LIFT = 1.5, 0.07


def denoise(
    sites: np.ndarray, order: str, noise: Noise, black: float, clip_level: float
) -> np.ndarray:
    """(4, H, W) samples on the 16-bit scale. `REACH` blocks are lost on every side."""
    sites = np.minimum(sites, clip_level)
    tolerance = tolerance_at(sites.mean(axis=0) - black, noise, clip_level)
    neighbours = [np.roll(sites, step, axis) for step in (-1, 1) for axis in (1, 2)]
    sites = mended(sites, neighbours, tolerance)
    weights = np.array(noise.quietness_rgb)[channels_of_sites(order), None, None]
    for axis, distance, share in PASSES:
        difference = np.roll(sites, -distance, axis) - sites
        # Blocks that are alike have like tolerances, so the left or the lower one's will do.
        allowed = share * (tolerance if axis == 2 else np.roll(tolerance, -distance, 0))
        likeness = np.clip(2 - (weights * np.abs(difference)).sum(axis=0) / allowed, 0, 1)
        flow = EXCHANGE * likeness * difference
        sites = sites + flow - np.roll(flow, distance, axis)
    return sites[:, REACH:-REACH, REACH:-REACH]


def evened_greens(mosaic: np.ndarray, order: str, noise: Noise, black: float) -> np.ndarray:
    """Even out the two greens of a filtered mosaic, which loses one pixel on every side.

    The noise that is left differs between them, and would draw a grid. Only the quad demosaic is
    blind to that. `order` is that of the result.
    """
    inner = mosaic[1:-1, 1:-1].copy()
    corners = (mosaic[:-2, :-2] + mosaic[:-2, 2:] + mosaic[2:, :-2] + mosaic[2:, 2:]) / 4
    for site in (order.index("G"), order.rindex("G")):
        at = np.s_[site // 2 :: 2, site % 2 :: 2]
        most = EVENING_DEVIATIONS * noise.deviation(np.maximum(inner[at] - black, 0))
        inner[at] += np.clip((corners[at] - inner[at]) / 2, -most, most)
    return inner


def peak_lift(noise: Noise | None, clip_level: float) -> float:
    """What the highlight rule adds to filtered levels, since their noise may have clipped."""
    if noise is None:
        return 0
    return min(_PEAK_DEVIATIONS * float(noise.deviation(clip_level)) / clip_level, _MAX_PEAK_LIFT)


def mean_black(frame: RawFrame) -> float:
    """The filter judges a block by its four sites together, so one black level serves."""
    return sum(frame.black_levels) / 4


def site_order(frame_order: str) -> str:
    """Linear RGB is filtered as blocks that hold their green twice."""
    return "RGGB" if frame_order == "RGB" else frame_order


def tolerance_at(signal: np.ndarray, noise: Noise, clip_level: float) -> np.ndarray:
    """How far apart two blocks may be, over their four sites, and still count as equal."""
    deviation = noise.deviation(np.maximum(signal, 0))
    least, most = (share * clip_level for share in TOLERANCE_RANGE)
    return np.clip(TOLERANCE_DEVIATIONS * deviation, least, most)


def mended(
    sites: np.ndarray, neighbours: Sequence[np.ndarray], tolerance: np.ndarray
) -> np.ndarray:
    """Bring each sample that stands alone within the range of its own colour's neighbours."""
    low, high = np.min(neighbours, axis=0), np.max(neighbours, axis=0)
    outlying = sites - np.clip(sites, low, high)
    size, margin = np.abs(outlying), STUCK_TOLERANCES * tolerance
    unrest = np.maximum(size + (high - low) - margin, 0)
    allowed = margin + (high - low) + SPILL_ALLOWANCE * (unrest.sum(axis=0) - unrest)
    return sites - np.sign(outlying) * np.clip(MENDING_SLOPE * (size - allowed), 0, size)
