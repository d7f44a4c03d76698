"""Processor time for a steady stream of 30 frames a second, from an HQ Camera at 2028x1520."""

import statistics
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from libcamera import rig
from picamera2 import Picamera2

import c2lut
from benchmarks.steering.running import Check, Row, start
from c2lut.live.opening import open_loop
from c2lut.live.output import Output
from c2lut.live.settings import Settings

HEADER = ["Way", "Processor time, ms a second", "Less picamera2's", "Over developing", "Frames"]
_SETTLING_S, _MEASURED_S, _ROUNDS = 4, 6, 3


def measure() -> tuple[list[Row], list[Check]]:
    ways: dict[str, Callable[[], tuple[float, float]]] = {
        "picamera2 alone": partial(_callback, None),
        "`process`, to YUV420": partial(_callback, "process"),
        "`paint`, to 1280x720 YUV420": partial(_callback, "paint"),
        "`steer`": partial(_callback, "steer"),
        "`stream`, before encoding": partial(_stream, "auto"),
        "`stream --backend isp`, the same": partial(_stream, "isp"),
        "The same, with nobody watching": partial(_stream, "isp", watched=False),
    }
    # In turns, so that a busy spell of the machine falls on every way alike.
    rounds = [[run() for run in ways.values()] for _ in range(_ROUNDS)]
    medians = [
        tuple(map(statistics.median, zip(*runs, strict=True))) for runs in zip(*rounds, strict=True)
    ]
    idle_ms, develop_ms = medians[0][0], medians[1][0] - medians[0][0]
    rows = [
        [
            name,
            f"{ms:.0f}",
            f"{ms - idle_ms:.0f}",
            f"{(ms - idle_ms) / develop_ms:.3f}",
            f"{fps:.1f}",
        ]
        for name, (ms, fps) in zip(ways, medians, strict=True)
    ]
    steer_ms = dict(zip(ways, medians, strict=True))["`steer`"][0] - idle_ms
    return rows, [("Steering over developing", steer_ms / develop_ms, 0.1)]


def _callback(way: str | None) -> tuple[float, float]:
    rig.reset(noise=True)
    output = "yuv420" if way == "process" else "srgb"
    with Picamera2() as camera, c2lut.PicameraCorrector(camera, output=output, threads=1) as colour:
        start(camera, c2lut.raw_stream(camera), (1280, 720), "YUV420")
        if way == "process":
            camera.post_callback = partial(colour.process, out=colour.capture_array())
        elif way is not None:
            camera.post_callback = getattr(colour, way)
        time.sleep(_SETTLING_S)
        return _rates(lambda: time.sleep(_MEASURED_S), lambda: camera.frames)


def _stream(backend: str, watched: bool = True) -> tuple[float, float]:
    rig.reset(noise=True)
    with ExitStack() as stack:
        loop = open_loop(Settings(backend=backend, threads=1), {}, stack)
        loop.add(Output("nowhere", lambda picture: True, wanted=lambda: watched))
        loop.run(seconds=_SETTLING_S)
        return _rates(lambda: loop.run(seconds=_MEASURED_S), lambda: loop.frames)


def _rates(work: Callable[[], None], frames: Callable[[], int]) -> tuple[float, float]:
    """Milliseconds of every thread but the simulation's own, and frames, in each second."""
    (simulator,) = (each for each in threading.enumerate() if each.name == "simulated-camera")
    clock = time.pthread_getcpuclockid(simulator.ident)

    def read() -> tuple[float, float, int]:
        return time.monotonic(), time.process_time() - time.clock_gettime(clock), frames()

    before = read()
    work()
    seconds, busy_s, count = (now - then for now, then in zip(read(), before, strict=True))
    return 1e3 * busy_s / seconds, count / seconds
