"""One shot of the chart, reduced to 24 colours."""

from dataclasses import dataclass

import numpy as np

from c2lut.calibration import layout
from c2lut.calibration.layout import GREYS, PATCHES
from c2lut.calibration.priors import EDITIONS, chart_reflectances
from c2lut.errors import Error

MIN_PATCHES = 14
MIN_GREYS = 2

MAX_CLIPPED_SHARE = 0.05  # a few hot pixels do not spoil a patch
_MAX_SAMPLES_ACROSS = 48


@dataclass(frozen=True, eq=False)
class Shot:
    """Linear camera RGB of the patches, in reading order with the greys last."""

    patches_rgb: np.ndarray  # (24, 3)
    noise_rgb: np.ndarray  # (24, 3), the standard error of each
    usable: np.ndarray  # (24,) bool: not clipped
    edition: str = EDITIONS[0]  # one of CHARTS

    def rough_white(self) -> np.ndarray:
        """The camera's response to a perfect white, from the greys, with no allowance for flare."""
        greys = GREYS[self.usable[GREYS]]
        reflectance = chart_reflectances(self.edition)[greys, 4:].mean(axis=1)
        white = self.patches_rgb[greys].sum(axis=0) / reflectance.sum()
        return np.maximum(white, 1e-3 * white.max())  # a lamp may leave a channel dark


def measure(rgb: np.ndarray, clipped: np.ndarray, corners_xy: np.ndarray, edition: str) -> Shot:
    """Read the patches of a chart whose corner patches are known, in the order of CORNERS_XY."""
    across = int(np.clip(layout.pitch_px(corners_xy) * layout.SAMPLED_SIDE, 2, _MAX_SAMPLES_ACROSS))
    pixels = layout.sample(rgb, corners_xy, across).astype(np.float64)
    # Limiting the extremes drops dust and glints, and unlike a median still resolves 8-bit data.
    low, high = np.percentile(pixels, (10, 90), axis=1, keepdims=True)
    pixels = pixels.clip(1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low)
    usable = layout.sample(clipped, corners_xy, across).mean(axis=1) <= MAX_CLIPPED_SHARE
    if usable.sum() < MIN_PATCHES or usable[GREYS].sum() < MIN_GREYS:
        raise Error(
            f"{PATCHES - usable.sum()} of the {PATCHES} patches are clipped; "
            "shorten the exposure until the white patch is not"
        )
    shot = Shot(pixels.mean(axis=1), pixels.std(axis=1) / across, usable, edition)
    if shot.rough_white().max() <= 0:
        raise Error("the chart is at or below the black level; check --black-level, or add light")
    return shot
