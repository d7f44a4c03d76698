"""The C kernels: whether they are built, and which instruction set they use.

C2LUT_INSTRUCTIONS=portable holds them to plain C, to compare with or to rule out a fault.
"""

import os
from functools import cache
from importlib import import_module
from types import ModuleType

from c2lut.arguments import check_choice
from c2lut.choices import BACKENDS, Backend
from c2lut.errors import Error, notify

__all__ = ["BACKENDS", "available", "describe"]


_REMEDY = "install a C compiler (sudo apt install build-essential python3-dev), then c2lut again"


def available() -> bool:
    """Whether the native back end can run."""
    return not isinstance(_load(), str)


def describe() -> str:
    """The instruction set in use ("neon", "avx512", "avx2" or "portable"), or why there is none."""
    module = _load()
    return f"{module}; {_REMEDY}" if isinstance(module, str) else instruction_set()


def choose(backend: Backend) -> Backend:
    """The back end to use. Falling back to the slow one is never silent."""
    check_choice("backend", backend, BACKENDS)
    if backend == "opencv":
        return backend
    if available():
        return "native"
    if backend == "native":
        raise Error(describe())
    _announce_fallback()
    return "opencv"


def kernels() -> ModuleType:
    module = _load()
    if isinstance(module, str):
        raise Error(describe())
    return module


def instruction_set() -> str:
    present = kernels().instruction_sets()
    name = os.environ.get("C2LUT_INSTRUCTIONS") or present[0]
    check_choice("C2LUT_INSTRUCTIONS", name, present)
    return name


@cache
def _load() -> ModuleType | str:
    try:
        return import_module("c2lut.native._kernels")
    except ModuleNotFoundError:
        return "the native kernels were not built"
    except ImportError as error:
        return f"the native kernels do not load ({' '.join(str(error).split())})"


@cache
def _announce_fallback() -> None:
    notify(f"using the slower opencv back end, since {describe()}")
