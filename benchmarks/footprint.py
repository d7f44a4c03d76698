"""python -m benchmarks.footprint: start-up, the memory of a still, and threads that stay awake."""

import statistics
import subprocess
import sys
import time
from functools import partial
from timeit import timeit

import numpy as np

from benchmarks import foreign
from c2lut.board import computer

MAX_START_S, MAX_EXTRA_MB = 0.2, 40

_ROUNDS = 15
_FIRST_FRAME = """
import time; start = time.perf_counter()
import cv2, numpy; middle = time.perf_counter()
data = numpy.random.default_rng(0).integers(256, 3000, (1080, 1920), numpy.uint16)
ready = time.perf_counter()
import c2lut
c2lut.Corrector(c2lut.load_model("imx477")).process(c2lut.RawFrame(data, "SRGGB12"))
print(middle - start, time.perf_counter() - ready)
"""


def main() -> None:
    runs = [_numbers("-c", _FIRST_FRAME) for _ in range(_ROUNDS)]
    libraries_s, ours_s = map(statistics.median, zip(*runs, strict=True))
    label = "Import, load a model, estimate white, first 1080p frame"
    result = f"{ours_s:.2f} s, or {ours_s / libraries_s:.1f} times the import of NumPy and OpenCV"
    rows = [[label, result, f"{MAX_START_S} s", ours_s <= MAX_START_S]]
    for backend in ("native", "opencv"):
        extra_mb, seconds = _numbers("-m", "benchmarks.footprint", backend)
        label = f"12 MP still, `{backend}`: memory beyond input and output"
        result = f"{extra_mb:.0f} MB, in {seconds:.2f} s"
        rows.append([label, result, f"{MAX_EXTRA_MB} MB", extra_mb < MAX_EXTRA_MB])
    gain = _gain_of_two_threads()
    label = "Raw to sRGB on frames that follow at once: two threads' speed over one's"
    rows.append([label, f"{gain:.2f}", "1.8", gain >= 1.8])
    rows = [[*cells, "met" if met else "**missed**"] for *cells, met in rows]
    print(f"Measured on {computer.describe()}.\n")
    print(foreign.markdown(["Work", "Result", "Target", "Verdict"], rows))


def _gain_of_two_threads() -> float:
    """In the race, the second core sleeps between turns and starts with a cold cache."""
    from benchmarks.race.course import Course, model
    from c2lut import Corrector

    course = Course("raw", "simulated")
    frame, ratios = course.frame(packed=False), []
    pair = [Corrector(model(), course.white, threads=threads) for threads in (1, 2)]
    out = pair[0].process(frame)
    for _ in range(_ROUNDS):
        one_s, two_s = (timeit(partial(each.process, frame, out), number=20) for each in pair)
        ratios.append(one_s / two_s)
    return statistics.median(ratios)


def _numbers(*words: str) -> list[float]:
    return list(map(float, subprocess.check_output([sys.executable, "-Wignore", *words]).split()))


def _still(backend: str) -> None:
    """In a fresh process: the model, its table and the best demosaic, with shading."""
    import cv2  # noqa: F401

    import c2lut

    data, out = np.empty((3040, 4056), np.uint16), np.full((3040, 4056, 3), 1, np.uint8)
    data[...] = np.random.default_rng(0).integers(256, 4096, 4056, np.uint16)
    frame = c2lut.RawFrame(data, "SRGGB12", black_level=4096, shading=np.full((32, 32, 3), 1.2))
    before_mb = computer.memory_mb()["memory_mb"]
    corrector = c2lut.Corrector("imx477", "5000K", backend=backend, demosaic="best")
    start = time.perf_counter()
    corrector.process(frame, out)
    print(computer.memory_mb()["peak_memory_mb"] - before_mb, time.perf_counter() - start)


if __name__ == "__main__":
    _still(sys.argv[1]) if sys.argv[1:] else main()
