"""What the traced code costs on a core whose loads all hit the cache, according to llvm-mca."""

import re
import subprocess
from collections import Counter
from functools import cache

from benchmarks.arm.trace import Trace
from tests.kernels.toolchains import build

_ITERATIONS = 30
# Blocks with less than this share of the instructions are charged one cycle for each.
_NEGLIGIBLE = 2e-4


def by_function(trace: Trace) -> Counter[str]:
    """Instructions run, for each function."""
    counts: Counter[str] = Counter()
    for (address, length), runs in trace.blocks.items():
        counts[_listing()[address][0]] += length * runs
    return counts


def cycles(trace: Trace, cpu: str) -> Counter[str]:
    """Cycles for each function: every block is modelled as a loop, and weighted by its runs."""
    least = _NEGLIGIBLE * trace.instructions
    hot = [block for block, runs in trace.blocks.items() if block[1] * runs > least]
    source = "".join(f"# LLVM-MCA-BEGIN\n{assembly(*block)}\n# LLVM-MCA-END\n" for block in hot)
    command = ["llvm-mca-19", "-mtriple=aarch64", f"-mcpu={cpu}", f"-iterations={_ITERATIONS}"]
    command += ["-all-views=false", "-summary-view"]
    report = subprocess.run(command, input=source, capture_output=True, text=True, check=True)
    totals = re.findall(r"Total Cycles: +(\d+)", report.stdout)
    modelled = {block: int(total) / _ITERATIONS for block, total in zip(hot, totals, strict=True)}
    counts: Counter[str] = Counter()
    for block, runs in trace.blocks.items():
        counts[_listing()[block[0]][0]] += round(modelled.get(block, block[1]) * runs)
    return counts


def assembly(address: int, length: int) -> str:
    return "\n".join(_listing()[address + 4 * index][1] for index in range(length))


@cache
def _listing() -> dict[int, tuple[str, str]]:
    """The function and the instruction at each address."""
    command = ["llvm-objdump-19", "--disassemble", "--no-show-raw-insn", build("aarch64")]
    listing, function = {}, ""
    for line in subprocess.check_output(command, text=True).splitlines():
        if match := re.fullmatch(r"\w+ <([^.>]+).*>:", line):
            function = match[1]
        elif match := re.match(r" *(\w+):\s+([^/]+)", line):
            text = re.sub(r"0x\w+ <.*>", "elsewhere", match[2])
            # llvm-mca would charge a call 100 cycles, but the callee is counted by itself.
            listing[int(match[1], 16)] = function, re.sub(r"^bl(r?)\b", r"b\1", text)
    return listing
