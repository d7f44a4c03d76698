"""How noisy a raw frame is: by its sensor and gain, or else by its own samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from c2lut.raw.formats import colours_of_sites
from c2lut.raw.frame import RawFrame
from c2lut.raw.unpack import unpack
from c2lut.sensors.modules import find_sensor

_READ_NOISE_ELECTRONS = 3
_WEAKEST_CHANNEL = 1 / 16  # below this share of the strongest, read noise keeps it from quieting

_ROW_PAIRS, _GROUP, _LEAST_GROUP = 16, 32, 8
_COLOURED_RATIO = 3  # with red or blue this far above green, green says too little of the noise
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
    quietness_rgb: tuple[float, ...] = (1, 1, 1)  # a block's deviation over each channel's

    def under(self, white: Sequence[float]) -> "Noise":
        """Under a coloured lamp, a weak channel's noise is smaller, and so are its edges."""
        levels = [max(level / max(white), _WEAKEST_CHANNEL) for level in white]
        mean = (levels[0] + 2 * levels[1] + levels[2]) / 4
        return self._replace(quietness_rgb=tuple((mean / level) ** 0.5 for level in levels))

    def times(self, factor: float) -> "Noise":
        """With deviations that many times as large."""
        return self._replace(shot=self.shot * factor**2, floor=self.floor * factor**2)

    def deviation(self, signal: np.ndarray | float) -> np.ndarray:
        return np.sqrt(self.shot * signal + self.floor)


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
        if frame.noise is not None:
            return Noise(*frame.noise)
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
        return modelled.times(float(np.clip(share, 0.5, 1)))

    def _measure(self, frame: RawFrame) -> Noise:
        now_ns, then_ns, gain = frame.timestamp_ns, self._measured_ns, frame.analogue_gain or 1.0
        steady = 1 / _STEADY_GAIN_RATIO < gain / self._gain < _STEADY_GAIN_RATIO
        if now_ns is None or then_ns is None or now_ns < then_ns or not steady:
            self._measured = measured_noise(frame)
        elif now_ns - then_ns >= _REMEASURE_NS:
            old, new = np.array(self._measured[:2]), np.array(measured_noise(frame)[:2])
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
    """The signal and the variance of each run that has nothing clipped."""
    (width, height), order = frame.size, frame.layout.order
    length = min(_GROUP, width // 2)
    if length < _LEAST_GROUP:
        return np.empty(0), np.empty(0)
    pairs = min(_ROW_PAIRS, height // 2)
    tops = 2 * ((2 * np.arange(pairs) + 1) * (height // 2) // (2 * pairs))
    rows = [unpack(frame.rows[tops + row], frame.layout, width) for row in (0, 1)]
    if order == "RGB":
        planes = [rows[0][:, 0::6], rows[0][:, 1::6], rows[1][:, 4::6], rows[0][:, 2::6]]
    else:
        sites = colours_of_sites(order)
        planes = [rows[site // 2][:, site % 2 :: 2] for site in sites]
    end, blacks = width // 2 // length * length, frame.black_levels
    runs = [plane[:, :end].astype(np.float32).reshape(-1, length) for plane in planes]
    # The two greens see nearly the same picture, so their difference is mostly noise.
    found = [_measures(runs[1], np.diff(runs[1] - runs[2]) / 2, blacks[1], frame.clip_level)]
    green = max(runs[1].mean() - blacks[1], _CROSSINGS[0])
    for colour in (0, 3):
        if runs[colour].mean() - blacks[colour] > _COLOURED_RATIO * green:
            bends = np.diff(runs[colour], 2) / 6**0.5
            found.append(_measures(runs[colour], bends, blacks[colour], frame.clip_level))
    signals, variances = np.hstack(found)
    return signals, variances


def _measures(runs: np.ndarray, noise: np.ndarray, black: float, clip_level: float) -> np.ndarray:
    signals = np.maximum(runs.mean(axis=1) - black, 0)
    variances = np.maximum(np.einsum("ij,ij->i", noise, noise) / noise.shape[1], 1)
    return np.stack([signals, variances])[:, runs.max(axis=1) < clip_level]


def _rounding_variance(frame: RawFrame) -> float:
    return 4 ** (16 - frame.layout.bits) / 12
