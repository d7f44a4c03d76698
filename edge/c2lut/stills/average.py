"""The mean of some raw frames of a still subject."""

from dataclasses import replace
from numbers import Integral

import numpy as np

from c2lut.errors import Error
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import noise_of
from c2lut.raw.unpack import unpack

MAX_FRAMES = 256

_BAND_ROWS = 64


def check_average(count: object, available: int | None) -> None:
    if not isinstance(count, Integral) or not 1 <= int(count) <= MAX_FRAMES:
        raise Error(f"average is a whole number of frames from 1 to {MAX_FRAMES}, not {count!r}")
    if available is not None and int(count) > available:
        raise Error(f"cannot average {count} frames, since this source has {available}")


class Average:
    """Sums are exact, in 24 bits: 32 would take a 12 MP sensor another 12 MB."""

    def __init__(self, first: RawFrame) -> None:
        (width, height), order = first.size, first.layout.order
        shape = height, width * (3 if order == "RGB" else 1)
        self._low, self._high = np.zeros(shape, np.uint16), np.zeros(shape, np.uint8)
        self._noise = noise_of(first)
        name = first.format if order == "RGB" else f"S{order}16"
        self._mean = replace(first, data=self._low, format=name, white_level=first.clip_level)
        self.count, self._exposure, self._gained_exposure = 0, 0.0, 0.0
        self.add(first)

    def add(self, frame: RawFrame) -> None:
        for top in range(0, len(self._low), _BAND_ROWS):
            band = np.s_[top : top + _BAND_ROWS]
            sums = self._sums(band) + unpack(frame.rows[band], frame.layout, frame.size[0])
            self._low[band], self._high[band] = sums & 0xFFFF, sums >> 16
        # Automatic exposure may move meanwhile. The mean then has the mean exposure.
        exposure = (frame.exif.exposure_us or 1) * (frame.analogue_gain or 1)
        self._exposure += exposure
        self._gained_exposure += exposure * frame.digital_gain
        self.count += 1

    def finish(self) -> RawFrame:
        """The mean, with 16 bits. It takes over the memory of the sums."""
        for top in range(0, len(self._low), _BAND_ROWS):
            band = np.s_[top : top + _BAND_ROWS]
            self._low[band] = (self._sums(band) + self.count // 2) // self.count
        shot, floor, _ = self._noise.times(self.count**-0.5)
        gain = self._gained_exposure / self._exposure
        return replace(self._mean, digital_gain=gain, noise=(shot, floor))

    def _sums(self, band: slice) -> np.ndarray:
        return self._high[band].astype(np.uint32) << 16 | self._low[band]
