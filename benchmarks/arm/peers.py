"""Instructions a pixel of the peers' aarch64 wheels, run by an emulated Python."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from benchmarks import foreign
from benchmarks.race.course import JOBS, SIZES, Course
from benchmarks.race.field import CHAIN, FFMPEG, FIELD, OCIO, PILLOW

_WHEELS = ("numpy", "opencv-python-headless", "opencolorio", "av", "pillow", "rawpy", "tifffile")
_PEERS = (OCIO, FFMPEG, PILLOW, CHAIN, "LibRaw")


def count(picture: str, data: Path | None) -> Iterator[list[str]]:
    """A row for each peer in each job, in its cheapest layout."""
    from benchmarks.arm.trace import plugin

    site = foreign.packages("aarch64-peers", [f"{n}=={version(n)}" for n in _WHEELS], True)
    python = foreign.arm_python([site], "-plugin", str(plugin()))
    command = [*python, "-m", __name__, picture, str(data or "")]
    run = subprocess.run(
        command, env=os.environ | foreign.ONE_THREAD, text=True, stderr=subprocess.PIPE
    )
    if run.returncode:
        sys.exit(run.stderr[-2000:])
    found: dict[tuple[str, str], list[tuple[float, str]]] = {}
    pattern = r"lane (.*)\|(.*)\|(.*)\ntotal (\d+)\ntotal (\d+)"
    for job, name, layout, idle, busy in re.findall(pattern, run.stderr):
        each = (int(busy) - int(idle)) / Course(job, picture, SIZES["VGA"]).pixels
        found.setdefault((job, name), []).append((each, layout))
    for (job, name), lanes in found.items():
        # Pillow-SIMD is written for x86, so plain Pillow is what a Pi has.
        yield [JOBS[job], name.removesuffix("-SIMD"), f"{min(lanes)[0]:.0f}", min(lanes)[1]]


def _emulated(picture: str, data: str) -> None:
    import cv2

    cv2.setNumThreads(1)
    for job, field in FIELD.items():
        course = Course(job, picture, SIZES["VGA"], data=Path(data) if data else None)
        for contestant in (each for each in field if each.name in _PEERS):
            for layout in contestant.layouts:
                runner = contestant.prepare(course, layout)
                runner.reset(), runner.run(), runner.reset()
                print(f"lane {job}|{contestant.name}|{layout}", file=sys.stderr, flush=True)
                foreign.count_in_forks(runner.run)


if __name__ == "__main__":
    _emulated(*sys.argv[1:])
