"""Gets the peers ready: one thread each, Pillow-SIMD in place of Pillow, and their versions."""

import importlib
import os
import platform
import subprocess
import sys

import cv2

from benchmarks import foreign
from benchmarks.race.field import FFMPEG, OCIO, PILLOW

_PILLOW_SIMD = "pillow-simd==12.1.1.post0"
_MODULES = {
    OCIO: ("PyOpenColorIO", "__version__"),
    FFMPEG: ("av", "ffmpeg_version_info"),
    PILLOW: ("PIL", "__version__"),
    "torch": ("torch", "__version__"),
    "LibRaw": ("rawpy", "libraw_version"),
}


def load(names: set[str]) -> tuple[dict[str, str], set[str]]:
    """The versions of those that load, and the names of those that do not."""
    os.environ.update(foreign.ONE_THREAD)
    cv2.setNumThreads(1)
    versions, absent = {"OpenCV": cv2.__version__}, set()
    for name in filter(names.__contains__, _MODULES):
        module, attribute = _MODULES[name]
        try:
            if name == PILLOW:
                _prefer_pillow_simd()
            version = getattr(importlib.import_module(module), attribute)
        except (ImportError, AttributeError, subprocess.CalledProcessError) as error:
            print(f"{name} does not run: {error}", file=sys.stderr)
            absent.add(name)
        else:
            versions[name] = version if isinstance(version, str) else ".".join(map(str, version))
    return versions, absent


def _prefer_pillow_simd() -> None:
    """It comes as source alone, and uses AVX2 only if the compiler is told to."""
    if platform.machine() != "x86_64":
        raise ImportError("it is written for x86")
    compiler = f"{os.environ.get('CC', 'cc')} -mavx2 -O3"
    sys.path.insert(0, str(foreign.packages("pillow-simd", [_PILLOW_SIMD], CC=compiler)))
    if "post" not in importlib.import_module("PIL").__version__:
        raise ImportError("plain Pillow was imported before it")
