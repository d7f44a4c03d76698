"""Frame rates of `c2lut stream` with each board's preset, for each module's default mode."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.arm import jpeg
from benchmarks.arm.boards import BOARDS, FREE_CORES, LINE_BYTES, Board
from benchmarks.arm.cycles import cycles
from benchmarks.arm.trace import trace
from benchmarks.race.course import Course, model
from benchmarks.video.speed import live_frame
from c2lut import Corrector

HEADER = ["Module", "Mode", *(board.name for board in BOARDS)]

_MODES = {
    "Module 1": (1296, 972),
    "Global Shutter": (1456, 1088),
    "Module 2": (1640, 1232),
    "Module 3": (2304, 1296),
    "HQ and AI": (2028, 1520),
}


def rows(picture: str, data: Path | None) -> Iterator[list[str]]:
    for name, size in _MODES.items():
        course = Course("raw", picture, size, data=data)
        yield [name, "{}x{}".format(*size), *(_estimate(board, course) for board in BOARDS)]


def _estimate(board: Board, course: Course) -> str:
    """The low rate hides no wait for memory. The high one hides all, up to the bandwidth."""
    preset = board.settings
    options = {name: getattr(preset, name) for name in ("half", "demosaic", "denoise")}
    corrector = Corrector(model(), course.white, "yuv420", "native", 1, **options)
    develop = partial(corrector.process, live_frame(course, shaded=True))
    encode_s = jpeg.instructions(develop(), preset.quality) * board.jpeg_cycles / board.hertz
    done = trace(develop, [board])
    busy_s = sum(cycles(done, board.mca_cpu).values()) / board.hertz
    stalled_s = done.misses[0, 0] * board.second_cache_cycles / board.hertz
    memory_s = done.misses[0, 1] * LINE_BYTES / board.copy_bytes_per_second

    def rate(core_s: float, frame_s: float) -> float:
        # One thread encodes, beside those that develop.
        return min(1 / frame_s, 1 / encode_s, FREE_CORES / (core_s + encode_s))

    slow_s = (busy_s + stalled_s) / preset.threads + memory_s
    low = rate(slow_s * preset.threads, slow_s)
    high = rate(busy_s, max(busy_s / preset.threads, memory_s))
    return f"{low:.0f} to {high:.0f} ({1e3 * slow_s:.0f} + {1e3 * encode_s:.0f} ms)"
