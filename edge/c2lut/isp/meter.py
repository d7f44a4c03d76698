"""How far a Pi's automatic exposure is from right, under light that is not white.

A Pi meters luma, in which blue counts 0.114. Boards before the Pi 5 also keep the top of the green
histogram up, however little green there is. Both rules are worked through twice on one picture: as
the Pi sees it, and as it would be in daylight. Until something clips, their ratio does not depend
on the exposure, so correcting by it does not hunt.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from c2lut.i420 import BT601_LUMA
from c2lut.sensors.metering import Constraint

_DAYLIGHT_RGB = np.array([0.42, 1.0, 0.65])  # every Pi module's is near enough to this
# No raw channel is let past this many times the level that luma would be held to. It is a little
# above 1, since green alone is above luma in any leafy scene.
_CHANNEL_ROOM = 1.15
# Below this, the target for green falls into the lowest bins of the hardware's histogram.
_LEAST_STOPS, _MOST_STOPS = -5.0, 2.0
_DARKEST = 1e-4


class Sample(NamedTuple):
    """Spots of a raw picture."""

    rgb: np.ndarray  # (n, 3)
    weights: np.ndarray  # (n,): about those of the default, centre-weighted, metering
    clipped: np.ndarray  # (n,)

    @classmethod
    def of(cls, rgb: np.ndarray, clipped: np.ndarray) -> "Sample":
        """From a (rows, columns) grid of spots."""
        return cls(rgb.reshape(-1, 3), _centre_weights(*clipped.shape), clipped.ravel())

    def times(self, gains: np.ndarray) -> "Sample":
        return self._replace(rgb=self.rgb * gains)


class Meter(NamedTuple):
    """One board's rules. Gains are RGB."""

    is_pi5: bool
    sees_gains: bool  # whether its luma is taken after the white balance
    mean_level: float
    constraints: tuple[Constraint, ...]

    def error_stops(self, sample: Sample, gains: np.ndarray, shown: np.ndarray) -> float:
        """The ExposureValue that puts the picture right.

        `gains` are those that the Pi has, and `shown` those that the picture is developed with.
        """
        # Clipped spots stay in. Leaving them out would make the result jump with the exposure.
        channel = (sample.weights @ sample.rgb).argmax()
        strongest = sample.rgb[:, [channel] * 3] * (shown.min() / _CHANNEL_ROOM)
        as_grey = sample._replace(rgb=strongest)
        right = min(self._in_daylight(sample.times(shown)), self._in_daylight(as_grey))
        stops = np.log2(right / self.wanted_gain(sample, gains))
        return float(np.clip(stops, _LEAST_STOPS, _MOST_STOPS))

    def wanted_gain(self, sample: Sample, gains: np.ndarray) -> float:
        """What the Pi would multiply its exposure by, at an ExposureValue of 0."""
        luma = sample.rgb @ (BT601_LUMA * gains if self.sees_gains else BT601_LUMA)
        gain = self.mean_level / max(luma @ sample.weights / sample.weights.sum(), _DARKEST)
        ordered = np.sort(luma if self.is_pi5 else sample.rgb[:, 1])
        for is_lower, low, high, level in self.constraints:
            part = ordered[int(low * len(ordered)) : int(np.ceil(high * len(ordered)))]
            bound = level / max(part.mean(), _DARKEST)
            gain = max(gain, bound) if is_lower else min(gain, bound)
        return float(gain)

    def _in_daylight(self, balanced: Sample) -> float:
        return self.wanted_gain(balanced.times(_DAYLIGHT_RGB), 1 / _DAYLIGHT_RGB)


@lru_cache(maxsize=4)
def _centre_weights(rows: int, columns: int) -> np.ndarray:
    return np.outer(np.hanning(rows + 2)[1:-1], np.hanning(columns + 2)[1:-1]).ravel() ** 0.4
