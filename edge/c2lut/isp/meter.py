"""How far a Pi's automatic exposure is from right, under light that is not white.

A Pi meters luma, in which blue counts 0.114. Boards before the Pi 5 also keep the top of the green
histogram up, however little green there is. Both rules are worked through twice on one picture: as
the Pi sees it, and as it would be in daylight. Their ratio does not depend on the exposure, so
correcting by it closes no loop, and cannot hunt.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from c2lut.raw.metering import Constraint

_LUMA = np.array([0.299, 0.587, 0.114])
_DAYLIGHT_RGB = np.array([0.42, 1.0, 0.65])  # every Pi module's is near enough to this
# No raw channel is let past this many times the level that luma would be held to. It is a little
# above 1, since green alone is above luma in any leafy scene.
_CHANNEL_ROOM = 1.25
# Below this, the target for green falls into the lowest bins of the hardware's histogram.
_LEAST_STOPS, _MOST_STOPS = -5.0, 2.0
_DARKEST = 1e-4


class Meter(NamedTuple):
    """Pictures are (rows, columns, 3) raw RGB, and gains are RGB too."""

    is_pi5: bool
    sees_gains: bool  # whether its luma is taken after the white balance
    mean_level: float
    constraints: tuple[Constraint, ...]

    def error_stops(self, raw_rgb: np.ndarray, gains: np.ndarray, shown: np.ndarray) -> float:
        """The ExposureValue that puts the picture right.

        `gains` are those that the Pi has, and `shown` those that the picture is developed with.
        """
        channel = raw_rgb.mean(axis=(0, 1)).argmax()
        strongest = raw_rgb[..., [channel] * 3] * (shown.min() / _CHANNEL_ROOM)
        right = min(self._in_daylight(raw_rgb * shown), self._in_daylight(strongest))
        stops = np.log2(right / self.wanted_gain(raw_rgb, gains))
        return float(np.clip(stops, _LEAST_STOPS, _MOST_STOPS))

    def wanted_gain(self, raw_rgb: np.ndarray, gains: np.ndarray) -> float:
        """What the Pi would multiply its exposure by, at an ExposureValue of 0."""
        luma = raw_rgb @ (_LUMA * gains if self.sees_gains else _LUMA)
        gain = self.mean_level / max(np.vdot(luma, _centre_weights(*luma.shape)), _DARKEST)
        ordered = np.sort(luma if self.is_pi5 else raw_rgb[..., 1], axis=None)
        for is_lower, low, high, level in self.constraints:
            part = ordered[int(low * len(ordered)) : int(np.ceil(high * len(ordered)))]
            bound = level / max(part.mean(), _DARKEST)
            gain = max(gain, bound) if is_lower else min(gain, bound)
        return float(gain)

    def _in_daylight(self, balanced_rgb: np.ndarray) -> float:
        return self.wanted_gain(balanced_rgb * _DAYLIGHT_RGB, 1 / _DAYLIGHT_RGB)


@lru_cache(maxsize=4)
def _centre_weights(rows: int, columns: int) -> np.ndarray:
    """About the default metering mode's."""
    weights = np.outer(np.hanning(rows + 2)[1:-1], np.hanning(columns + 2)[1:-1]) ** 0.4
    return weights / weights.sum()
