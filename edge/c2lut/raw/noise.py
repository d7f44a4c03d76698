"""How noisy a raw frame is: by its sensor and gain, or else by its own samples."""

from typing import NamedTuple

import numpy as np

from c2lut.raw.crop import COLUMN_STEP
from c2lut.raw.frame import RawFrame
from c2lut.raw.sensors import find_sensor
from c2lut.raw.unpack import unpack

_READ_NOISE_ELECTRONS = 3

_ROW_PAIRS, _GROUP = 24, 32
# Texture only ever adds to a group's variance, so the quietest groups are believed.
_QUIET_SHARE = 0.2
_QUIET_VARIANCE = 0.7  # what pure noise has at that quantile, as a share of its true variance
# The signals at which shot noise might catch up with the floor. The last is for a floor alone.
_CROSSINGS = np.array([64, 256, 1024, 4096, 16384, 2**20])
# A picture of one brightness fits them all, and the likeliest is then taken.
_UNLIKELINESS = 0.002 * np.abs(np.log(_CROSSINGS / 256))

_REMEASURE_NS = 1_000_000_000
_STEADY_GAIN_RATIO = 1.2
_NEW_SHARE = 0.5


class Noise(NamedTuple):
    """A sample's variance is `shot * signal + floor`, on the 16-bit scale."""

    shot: float
    floor: float

    def times(self, factor: float) -> "Noise":
        """With deviations that many times as large."""
        return Noise(self.shot * factor**2, self.floor * factor**2)

    def deviation(self, signal: float) -> float:
        return float(np.sqrt(self.shot * signal + self.floor))


def noise_of(frame: RawFrame, sensor: str | None = None) -> Noise:
    """`sensor` stands in where the frame does not name its own."""
    return NoiseGauge(sensor).noise(frame)


class NoiseGauge:
    """Follows the noise of a stream, and looks at its samples only now and then."""

    def __init__(self, sensor: str | None) -> None:
        self._sensor = sensor
        self._measured = Noise(0, 0)
        self._measured_ns: int | None = None
        self._gain = 1.0

    def noise(self, frame: RawFrame) -> Noise:
        module, gain = find_sensor(frame.sensor or self._sensor), frame.analogue_gain
        if module is None or gain is None or frame.layout.order == "RGB":
            return self._measure(frame)
        per_electron = module.noise_slope**2 * gain
        floor = (_READ_NOISE_ELECTRONS * per_electron) ** 2 + _rounding_variance(frame)
        modelled = Noise(per_electron, floor)
        if not module.is_binned(frame.size):
            return modelled
        # A mode that averages four photosites has half the noise, and one that skips has it all.
        signal = 0.05 * frame.clip_level
        share = self._measure(frame).deviation(signal) / modelled.deviation(signal)
        return modelled.times(min(max(share, 0.5), 1))

    def _measure(self, frame: RawFrame) -> Noise:
        now_ns, then_ns, gain = frame.timestamp_ns, self._measured_ns, frame.analogue_gain or 1.0
        steady = 1 / _STEADY_GAIN_RATIO < gain / self._gain < _STEADY_GAIN_RATIO
        if now_ns is None or then_ns is None or now_ns < then_ns or not steady:
            self._measured = measured_noise(frame)
        elif now_ns - then_ns >= _REMEASURE_NS:
            old, new = np.array(self._measured), np.array(measured_noise(frame))
            self._measured = Noise(*(old + _NEW_SHARE * (new - old)).tolist())
        else:
            return self._measured
        self._measured_ns, self._gain = now_ns, gain
        return self._measured


def measured_noise(frame: RawFrame) -> Noise:
    """The lower edge of variance against signal, over short runs of a few rows."""
    signals, variances = _runs(frame)
    if not len(signals):
        return Noise(0, _rounding_variance(frame))
    ratios = np.log(variances / (signals + _CROSSINGS[:, None]))
    rank = int(_QUIET_SHARE * len(signals))
    edges = np.partition(ratios, rank, axis=1)[:, rank]
    above = ratios - edges[:, None]
    misfits = np.maximum(_QUIET_SHARE * above, (_QUIET_SHARE - 1) * above).mean(axis=1)
    best = np.argmin(misfits + _UNLIKELINESS)
    shot = float(np.exp(edges[best])) / _QUIET_VARIANCE
    return Noise(shot, shot * float(_CROSSINGS[best]))


def _runs(frame: RawFrame) -> tuple[np.ndarray, np.ndarray]:
    """The signal and the variance of green, for each run that has nothing clipped."""
    (width, height), order = frame.size, frame.layout.order
    pairs = min(_ROW_PAIRS, height // 2)
    tops = 2 * ((2 * np.arange(pairs) + 1) * (height // 2) // (2 * pairs))
    upper, lower = (unpack(frame.rows[tops + row], frame.layout, width) for row in (0, 1))
    if order == "RGB":
        first, second = upper[:, 1::6], lower[:, 4::6]
    else:
        column = order.index("G")
        first, second = upper[:, column::2], lower[:, 1 - column :: 2]
    length = min(_GROUP, width // 2)
    if length < COLUMN_STEP:
        return np.empty(0), np.empty(0)
    end = width // 2 // length * length
    first, second = (green[:, :end].astype("f4").reshape(-1, length) for green in (first, second))
    # The two greens see nearly the same picture, so their difference is mostly noise.
    steps = np.diff(first - second, axis=1)
    variances = np.einsum("ij,ij->i", steps, steps) / (4 * (length - 1))
    signals = np.maximum(first.mean(axis=1) - frame.black_levels[1], 0)
    clear = first.max(axis=1) < frame.clip_level
    return signals[clear], np.maximum(variances[clear], 1)


def _rounding_variance(frame: RawFrame) -> float:
    return 4 ** (16 - frame.layout.bits) / 12
