"""Developed frames, in memory that is used again once every output has let go of it."""

import weakref
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from c2lut.corrector import Corrector
from c2lut.i420 import i420_size
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import upright_size

_SPARE_BUFFERS = 4


@dataclass(frozen=True, eq=False)
class Picture:
    """Hold the picture itself for as long as its array is in use."""

    yuv420: np.ndarray
    number: int
    timestamp_ns: int  # the sensor's


class PicturePool:
    """Spares each frame the page faults of fresh memory."""

    def __init__(self, *arrays: np.ndarray) -> None:
        self._spare = deque(arrays, _SPARE_BUFFERS)

    def spare_array(self) -> np.ndarray | None:
        return self._spare.pop() if self._spare else None

    def picture_of(self, yuv420: np.ndarray, number: int, timestamp_ns: int) -> Picture:
        """Its array is spare again once the picture has gone."""
        picture = Picture(yuv420, number, timestamp_ns)
        weakref.finalize(picture, self._spare.append, yuv420)
        return picture


class Developer:
    """A yuv420 corrector that uses its memory again."""

    settled = True  # a new white shows on the very next picture

    def __init__(self, corrector: Corrector, sample: RawFrame) -> None:
        self.corrector, self.backend = corrector, corrector.backend
        self.rect = (0, 0, *upright_size(sample.size, sample.orientation))  # what a picture shows
        # As a still, so that the first table is built, and bad options fail, before the stream.
        first = corrector.process(replace(sample, timestamp_ns=None))
        self.size, self._pool = i420_size(first), PicturePool(first)

    def develop(self, frame: RawFrame, number: int, timestamp_ns: int) -> Picture:
        array = self.corrector.process(frame, self._pool.spare_array())
        return self._pool.picture_of(array, number, timestamp_ns)

    def close(self) -> None:
        self.corrector.close()
