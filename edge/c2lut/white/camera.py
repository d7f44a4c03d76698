"""The camera's own white, as evidence of the light.

A camera's balance keeps to its temperature curve whatever the lamp. So its white says where on
the curve an ordinary light lies, and says nothing against a coloured one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from c2lut.model.locus import Locus
from c2lut.raw.frame import RawFrame
from c2lut.white.chroma import to_chroma
from c2lut.white_point import White, normalise

# All lengths are in log-chroma, where 0.03 is about a degree.
STEPS = np.linspace(-0.8, 0.8, 41)  # along the curve, from the camera's white

# A Pi's sideways search and its `sensitivity` factors, and the spread between modules, add to this.
_REACH = 0.25
_BRIGHTEST_LUX = 100_000

# The sigma and the share of scenes for each kind of light that the camera's white points to.
_ON_CURVE = (0.02, 0.55)
_ON_UNKNOWN_CURVE = (0.04, 0.55)  # without the model's curve, its direction is a guess
_TINTED = (0.13, 0.10)
# The shares of what it does not point to: ordinary light that it got wrong, and coloured light.
_MISJUDGED_SHARE = 0.05
_COLOURED_SHARE = 0.30
_COLOURED_SIGMA = 0.1  # an estimator's own lamps are wider than this if they are coloured ones
_ANY_LIGHT_SIGMA = 0.8


class CameraWhite(NamedTuple):
    """A camera's as-shot white, and its lux where known."""

    white: White
    lux: float | None = None
    manual: bool = False  # somebody set the gains, so they say nothing of the light
    chosen_with: str | None = None  # the model's label, if c2lut itself chose it at capture

    @classmethod
    def of(cls, frame: RawFrame) -> "CameraWhite | None":
        if frame.as_shot_white is None:
            return None
        is_ours = frame.recipe is not None and frame.recipe.white == frame.as_shot_white
        chosen_with = frame.recipe.model if frame.recipe and is_ours else None
        return cls(normalise(frame.as_shot_white), frame.lux, frame.as_shot_manual, chosen_with)


class LikelyLamps(NamedTuple):
    """Rows as `prior.weigh` takes them, with weights that sum to about 1 over both."""

    ordinary: np.ndarray
    coloured: np.ndarray  # mildly or strongly


@dataclass(frozen=True)
class Trust:
    """How a camera's white errs. `python -m c2lut_trainer.estimator.trust` fits these values."""

    spread: float = 0.082  # the scale of its error along the curve
    daylight_lux: float = 63.0  # daylight grows likelier with the lux; here its odds have doubled
    daylight_mired: float = 159.0
    daylight_spread_mired: float = 48.0
    usual_lux: float = 660.0  # stands in where the lux is not known, as in a DNG

    def odds(self, steps: np.ndarray, mired: np.ndarray, lux: float | None) -> np.ndarray:
        """The relative odds of lights at these steps from the camera's white."""
        like_daylight = np.exp(-(((mired - self.daylight_mired) / self.daylight_spread_mired) ** 2))
        brightness = min(self.usual_lux if lux is None else lux, _BRIGHTEST_LUX) / self.daylight_lux
        return np.exp(-np.abs(steps) / self.spread) * (1 + brightness * like_daylight)


def within_reach(white: White, locus: Locus | None) -> bool:
    """Whether an automatic balance can have given this white. If not, somebody set it."""
    if locus is None:
        return True
    warm_to_cool, to_green = to_chroma(white)
    return bool(abs(to_green - curve_at(locus, warm_to_cool)[0]) < _REACH)


def curve_at(locus: Locus, warm_to_cool: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The curve's second log-chroma coordinate, and its mired, where its first is this."""
    first, second = to_chroma(locus.whites).T
    first = np.maximum.accumulate(first)
    to_green = np.interp(warm_to_cool, first, second)
    mired = np.interp(warm_to_cool, first, 1e6 / locus.kelvin)
    return to_green, mired


def likely_lamps(
    camera: CameraWhite, locus: Locus | None, lamps: np.ndarray, trust: Trust
) -> LikelyLamps:
    """What becomes of an estimator's own `lamps`, given the camera's white."""
    start = to_chroma(camera.white)
    centres = start + np.outer(STEPS, (1, 0))
    if locus is None:
        on_curve, odds = _ON_UNKNOWN_CURVE, trust.odds(STEPS, np.zeros_like(STEPS), lux=0)
    else:
        # The model's curve is moved through the camera's white, which knows this very module.
        to_green, mired = curve_at(locus, centres[:, 0])
        centres[:, 1] += to_green - curve_at(locus, start[0])[0]
        on_curve, odds = _ON_CURVE, trust.odds(STEPS, mired, camera.lux)
    ordinary, tinted = (
        _with_share(np.column_stack([centres, np.full_like(odds, sigma), odds]), share)
        for sigma, share in (on_curve, _TINTED)
    )
    coloured = np.array([[*start, _ANY_LIGHT_SIGMA, 1]])
    if locus is not None:
        wide = lamps[:, 2] > _COLOURED_SIGMA
        ordinary = np.vstack([ordinary, _with_share(lamps[~wide], _MISJUDGED_SHARE)])
        coloured = lamps[wide] if wide.any() else coloured
    return LikelyLamps(ordinary, np.vstack([tinted, _with_share(coloured, _COLOURED_SHARE)]))


def _with_share(lamps: np.ndarray, share: float) -> np.ndarray:
    return np.column_stack([lamps[:, :3], share * lamps[:, 3] / lamps[:, 3].sum()])
