"""Runs a piece of work on the aarch64 kernels under QEMU, and says what they did."""

import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import mock

from benchmarks.arm.boards import Board
from benchmarks.foreign import CACHE
from c2lut import native
from tests.kernels.emulated import RemoteKernels
from tests.kernels.toolchains import build


@dataclass(frozen=True)
class Trace:
    blocks: Counter[tuple[int, int]]  # runs, by address and number of instructions
    misses: Counter[tuple[int, int]]  # by board and level

    @property
    def instructions(self) -> int:
        return sum(length * runs for (_, length), runs in self.blocks.items())


def trace(work: Callable[[], object], boards: Sequence[Board]) -> Trace:
    """One call of `work`, less the driver's own cost: the difference from a run that skips it."""
    done, skipped = (_run(work, boards, repeats) for repeats in (1, 0))
    return Trace(done.blocks - skipped.blocks, done.misses - skipped.misses)


def _run(work: Callable[[], object], boards: Sequence[Board], repeats: int) -> Trace:
    options = ",".join([str(plugin()), *(board.plugin_argument for board in boards)])
    command = ["qemu-aarch64", "-cpu", "cortex-a53", "-plugin", options, build("aarch64")]
    result = Trace(Counter(), Counter())
    with tempfile.TemporaryFile("w+") as report:
        kernels = RemoteKernels([*command, str(repeats)], stderr=report)
        with mock.patch.object(native, "_load", lambda: kernels):
            work()
        kernels.close()
        report.seek(0)
        for kind, first, second, count in map(str.split, report):
            counter = result.blocks if kind == "block" else result.misses
            counter[int(first), int(second)] += int(count)
    return result


@cache
def plugin() -> Path:
    CACHE.mkdir(parents=True, exist_ok=True)
    library, source = CACHE / "trace.so", Path(__file__).with_name("plugin.c")
    subprocess.run(["gcc", "-O2", "-shared", "-fPIC", source, "-o", library], check=True)
    return library
