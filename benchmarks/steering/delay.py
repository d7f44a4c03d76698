"""How old a painted picture is when the program gets it, at 30 frames a second."""

import statistics
import time

from libcamera import rig
from picamera2 import Picamera2

import c2lut
from benchmarks.steering.running import Check, Row, start

HEADER = ["Painting takes, ms", "Age in seconds 1 to 3, ms", "In seconds 7 to 9", "Frames repeated"]


def measure() -> tuple[list[Row], list[Check]]:
    runs = {cost_ms: _run(cost_ms) for cost_ms in (10, 50, 100)}
    rows = [
        [str(cost_ms), f"{early:.0f}", f"{late:.0f}", f"{repeated:.0%}"]
        for cost_ms, (early, late, repeated) in runs.items()
    ]
    return rows, [
        ("Late age over early", max(late / early for early, late, _ in runs.values()), 1.2)
    ]


def _run(cost_ms: int) -> tuple[float, float, float]:
    """An age counts from the request's own timestamp, so it has one frame of read-out in it."""
    rig.reset(shrink=8)
    with Picamera2() as camera, c2lut.PicameraCorrector(camera) as colour:
        develop = colour.corrector.process_part

        def slowly(*arguments):
            time.sleep(cost_ms / 1e3)
            return develop(*arguments)

        colour.corrector.process_part = slowly
        camera.pre_callback = colour.paint
        start(camera, c2lut.raw_stream(camera), (128, 96))
        begun, ages_ms = time.monotonic(), [[] for _ in range(10)]
        while (second := int(time.monotonic() - begun)) < 9:
            stamp_ns = camera.capture_metadata()["SensorTimestamp"]
            ages_ms[second].append((time.monotonic_ns() - stamp_ns) / 1e6)
        early, late = (statistics.mean(ages_ms[first] + ages_ms[first + 1]) for first in (1, 7))
        return early, late, colour.repeated_frames / camera.frames
