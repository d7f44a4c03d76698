"""python -m benchmarks.live: figures of docs/performance.md. Viewers share the server's cores."""

import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import click
import numpy as np

from benchmarks import foreign
from benchmarks.live.viewer import Viewer
from c2lut.board import computer

FPS, VIEWERS, MAX_MEMORY_MB = 30, 20, 200
_FLAT_MB = 5  # the most that memory may grow after the first tenth of the run


@click.command()
@click.option("--seconds", default=20.0, help="Of each run at 30 frames a second.")
@click.option("--frames", default=50_000, help="Of the memory run, which goes as fast as it can.")
def main(seconds: float, frames: int) -> None:
    """Stream the simulated clip at 1080p, with automatic white and a new lamp every 4 s."""
    rows = [*(_viewing(seconds) if seconds else ()), *(_memory(frames) if frames else ())]
    rows = [[*cells, "met" if met else "**missed**"] for *cells, met in rows]
    print(f"Measured on {computer.describe()}.\n")
    print(foreign.markdown(["Measure", "Result", "Target", "Verdict"], rows))


def _viewing(seconds: float) -> Iterator[list]:
    with _server(FPS) as (port, _):
        with closing(Viewer(port)) as viewer:
            alone_fps, latencies_ms = _watch(viewer, seconds)
        median, worst = np.percentile(latencies_ms, (50, 99))
        yield ["One viewer, frames a second", f"{alone_fps:.1f}", FPS, alone_fps > 0.99 * FPS]
        label, limit_ms = "Sensor to viewer, median and 99th percentile", 2000 / FPS
        yield [label, f"{median:.0f}, {worst:.0f} ms", f"{limit_ms:.0f} ms", worst < limit_ms]
        with ExitStack() as stack, ThreadPoolExecutor(VIEWERS) as pool:
            _, *readers = (stack.enter_context(closing(Viewer(port))) for _ in range(VIEWERS))
            share = min(fps for fps, _ in pool.map(lambda v: _watch(v, seconds), readers)) / FPS
        label = f"{VIEWERS} viewers, one never reading: the slowest other's share of that rate"
        yield [label, f"{share:.0%}", "90%", share >= 0.9]


def _watch(viewer: Viewer, seconds: float) -> tuple[float, list[float]]:
    for _ in range(5):
        viewer.read()
    start, latencies_ms = time.monotonic(), []
    while (elapsed := time.monotonic() - start) < seconds:
        sensor_ns = viewer.read().sensor_ns
        latencies_ms.append((time.monotonic_ns() - sensor_ns) / 1e6)
    return len(latencies_ms) / elapsed, latencies_ms


def _memory(frames: int) -> Iterator[list]:
    with _server(1000) as (port, pid), closing(Viewer(port)) as viewer:
        samples: list[float] = []
        while len(samples) < 100:
            if viewer.read().number >= frames * (len(samples) + 1) / 100:
                samples.append(computer.memory_mb(pid)["memory_mb"])
        peak = computer.memory_mb(pid)["peak_memory_mb"]
    label = f"Peak memory over {frames:,} frames"
    yield [label, f"{peak:.0f} MB", f"{MAX_MEMORY_MB} MB", peak < MAX_MEMORY_MB]
    growth = np.median(samples[-10:]) - np.median(samples[10:20])
    yield [
        "Growth from its second tenth to its last",
        f"{growth:.1f} MB",
        "flat",
        growth < _FLAT_MB,
    ]


@contextmanager
def _server(fps: int) -> Iterator[tuple[int, int]]:
    words = f"-m c2lut stream --source demo --size 1920x1080 --port 0 --fps {fps}".split()
    with subprocess.Popen([sys.executable, *words], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield urlsplit(process.stdout.readline().split()[1]).port, process.pid
        finally:
            process.terminate()


if __name__ == "__main__":
    main()
