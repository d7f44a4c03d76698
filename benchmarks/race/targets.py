"""The speeds that c2lut is held to: 1080p, 33 points, and one thread unless stated."""

from collections.abc import Mapping
from typing import NamedTuple

from benchmarks.race.field import (
    CHAIN,
    FFMPEG,
    OCIO,
    OURS,
    OURS_OPENCV,
    OURS_PACKED,
    OURS_TWO,
    PILLOW,
)
from benchmarks.race.timing import Lane


class Target(NamedTuple):
    """A bound on our speed over a peer's or, with `of_time`, on our time over the peer's."""

    label: str
    job: str
    ours: str
    peer: str
    bound: float
    of_time: bool = False

    def ratio(self, lanes: Mapping[str, Lane]) -> float:
        share = lanes[self.ours].ms / lanes[self.peer].ms
        return share if self.of_time else 1 / share

    def holds(self, ratio: float) -> bool:
        return ratio <= self.bound if self.of_time else ratio >= self.bound

    @property
    def wanted(self) -> str:
        return f"at {'most' if self.of_time else 'least'} {self.bound:g}"


_OPENCV_STEP = "`opencv` back end, uint16 to uint8: time over OpenColorIO's"
TARGETS = (
    Target("uint16 to uint8: speed over OpenColorIO's", "uint16", OURS, OCIO, 4.5),
    Target("The same, floor", "uint16", OURS, OCIO, 3),
    Target("uint16 to uint8: speed over FFmpeg's", "uint16", OURS, FFMPEG, 3.5),
    Target("8-bit: speed over Pillow-SIMD's", "uint8", OURS, PILLOW, 1.4),
    Target("float32: speed over OpenColorIO's", "float32", OURS, OCIO, 1),
    Target("Raw to sRGB: time over the OpenCV chain's", "raw", OURS, CHAIN, 0.9, True),
    Target("The same, packed and shaded", "raw", OURS_PACKED, CHAIN, 1.1, True),
    Target("uint16 to uint8: two threads' speed over one's", "uint16", OURS_TWO, OURS, 1.8),
    Target("Raw to sRGB: two threads' speed over one's", "raw", OURS_TWO, OURS, 1.8),
    Target(_OPENCV_STEP, "uint16", OURS_OPENCV, OCIO, 1.5, True),
    Target("The same, floor", "uint16", OURS_OPENCV, OCIO, 2, True),
)

# Time counts as linear in pixels if a pixel of a 12 MP still costs at most this many of 1080p.
LINEAR = 1.2
