"""Buffer memory at the start, and what 100 reopenings of a silent camera leave behind."""

import gc
import os
import threading
from contextlib import closing

from libcamera import rig
from libcamera.kernel import held_mb

from benchmarks.steering.running import Check, Row
from c2lut.board import computer
from c2lut.sources.camera import CameraSettings, CameraSource
from c2lut.sources.stack import load_stack

HEADER = ["After reopening", "Buffers, MB", "Descriptors", "Threads", "Resident, MB"]
_CAP_MB, _REOPENINGS = 64, 100


def measure() -> tuple[list[Row], list[Check]]:
    rig.reset(memory_mb=_CAP_MB, silent_after=2)
    settings, in_use = CameraSettings(timeout_s=0.05), {}
    with CameraSource(load_stack(), settings) as source, closing(source.frames()) as frames:
        for _ in frames:
            if source.reopened in (1, 10, _REOPENINGS):
                gc.collect()
                threads = sum(each.name != "simulated-camera" for each in threading.enumerate())
                counts = len(os.listdir("/proc/self/fd")), threads
                in_use[source.reopened] = held_mb(), *counts, computer.memory_mb()["memory_mb"]
            if source.reopened == _REOPENINGS:
                break
    rows = [[str(count), *(f"{value:g}" for value in row)] for count, row in in_use.items()]
    growth = [last - first for first, last in zip(in_use[1], in_use[_REOPENINGS], strict=True)]
    return rows, [
        ("Peak buffer memory, MB", rig.peak_memory_mb, _CAP_MB),
        ("Growth in buffers, descriptors or threads", max(growth[:3]), 0),
    ]
