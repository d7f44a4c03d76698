"""What `paint` costs for each size of main stream, from the whole picture of two modules."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from benchmarks.race.course import Course, model
from benchmarks.race.runner import Contestant, Runner
from benchmarks.race.timing import race
from benchmarks.video.speed import live_frame
from c2lut import Corrector
from c2lut.live.paint import Painter
from c2lut.sources.main_stream import MainStream
from device_tests.fake.libcamera import ColorSpace

_RAW_SIZES = ((2304, 1296), (2028, 1520))
_SMALLER = ((1920, 1080), (1280, 720), (640, 360))
_SECONDS = 8

HEADER = ["Raw", "Full size, ms", *("{}x{}, over that".format(*size) for size in _SMALLER)]


def measure(data: Path) -> Iterator[list[str]]:
    cv2.setNumThreads(1)
    for raw in _RAW_SIZES:
        field = [Contestant(str(s), partial(_paint, s), ("",), None) for s in (raw, *_SMALLER)]
        lanes = race(Course("raw", "outdoor", raw, data=data), field, _SECONDS)
        full_ms, *others = (lanes[contestant.name].ms for contestant in field)
        yield ["{}x{}".format(*raw), f"{full_ms:.1f}", *(f"{ms / full_ms:.2f}" for ms in others)]


def _paint(size: tuple[int, int], course: Course, layout: str) -> Runner:
    config = {"main": {"format": "YUV420", "size": size}, "colour_space": ColorSpace.Rec709()}
    painter = Painter(None, Corrector(model(), course.white, threads=1), half=False)
    width = course.size[0]
    shown = 0, 0, width, width * size[1] // size[0] & ~1
    prepare = partial(painter.prepare, live_frame(course, shaded=True), shown, MainStream(config))
    return Runner(prepare, lambda: np.empty(0))
