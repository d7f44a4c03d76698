"""What the computer says of itself: its name, memory, temperature and throttling."""

import os
import platform
import re
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

THROTTLE_FLAGS = ("undervoltage", "frequency capped", "throttled", "soft temperature limit")
_PAST_SHIFT = 16


def is_pi() -> bool:
    return name().startswith("Raspberry Pi")


def name() -> str:
    """Such as "Raspberry Pi 5 Model B Rev 1.0", or else the processor's name."""
    if model := _read("/proc/device-tree/model").strip("\0\n "):
        return model
    found = re.search(r"^model name\s*: (.+)", _read("/proc/cpuinfo"), re.MULTILINE)
    return found[1] if found else platform.machine()


def describe() -> str:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"{name()}, {cores} cores, {platform.machine()}"


def memory_mb(process: int | str = "self") -> dict[str, float | None]:
    """Resident memory, now and at its peak, in millions of bytes. Linux only."""
    text = _read(f"/proc/{process}/status")
    found = (re.search(rf"{key}:\s*([0-9]+) kB", text) for key in ("VmRSS", "VmHWM"))
    now, peak = (round(int(match[1]) * 1024 / 1e6, 1) if match else None for match in found)
    return {"memory_mb": now, "peak_memory_mb": peak}


def health() -> dict[str, Any]:
    """Temperature and throttling, each None where the board does not tell. May take a second."""
    temperature_c = flags = None
    if match := re.search(r"=(-?[0-9]+\.?[0-9]*)", _vcgencmd("measure_temp")):
        temperature_c = float(match[1])
    elif match := re.match(r"-?[0-9]+", _read("/sys/class/thermal/thermal_zone0/temp")):
        temperature_c = round(int(match[0]) / 1000, 1)
    if match := re.search(r"=0x([0-9a-fA-F]+)", _vcgencmd("get_throttled")):
        flags = int(match[1], 16)
    return {
        "temperature_c": temperature_c,
        "throttling": None if flags is None else _named(flags),
        "throttling_since_boot": None if flags is None else _named(flags >> _PAST_SHIFT),
    }


def _named(flags: int) -> list[str]:
    return [flag for bit, flag in enumerate(THROTTLE_FLAGS) if flags >> bit & 1]


def _vcgencmd(command: str) -> str:
    with suppress(OSError, subprocess.SubprocessError):
        run = subprocess.run(["vcgencmd", command], capture_output=True, text=True, timeout=2)
        return run.stdout if run.returncode == 0 else ""
    return ""


def _read(path: str) -> str:
    try:
        return Path(path).read_text(errors="replace")
    except OSError:
        return ""
