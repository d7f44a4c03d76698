"""Checks on the images and options that callers pass in."""

import os
from collections.abc import Collection

import numpy as np
from numpy.typing import DTypeLike

from c2lut.errors import Error

MAX_THREADS = 64
SAMPLE_TYPES = (np.dtype(np.uint8), np.dtype(np.uint16), np.dtype(np.float32))

# More threads than this gain little, since a frame is then limited by memory.
_DEFAULT_THREADS = 8


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise Error(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_colours(rgb: object) -> None:
    """Refuse all but an array of RGB triples in a type that has a known full scale."""
    if not isinstance(rgb, np.ndarray) or rgb.shape[-1:] != (3,):
        raise Error(f"an image is an (H, W, 3) RGB array, not {show_array(rgb)}")
    if rgb.dtype.kind != "f" and rgb.dtype.newbyteorder("=") not in SAMPLE_TYPES:
        raise Error(f"an image is uint8, uint16 or float in 0..1, not {rgb.dtype}; convert it")


def checked_type(dtype: DTypeLike) -> np.dtype:
    try:
        if np.dtype(dtype) in SAMPLE_TYPES:
            return np.dtype(dtype)
    except (TypeError, ValueError):
        pass
    raise Error(f"the result can be uint8, uint16 or float32, not {dtype!r}")


def checked_out(
    out: np.ndarray | None, shape: tuple[int, ...], dtype: np.dtype, source: np.ndarray
) -> np.ndarray:
    """The caller's array for the result, or a new one."""
    if out is None:
        return np.empty(shape, dtype)
    if not isinstance(out, np.ndarray) or out.shape != shape or out.dtype != dtype:
        raise Error(f"out must be a {shape} {dtype} array, not {show_array(out)}")
    if _overlaps_itself(out) or not out.flags.writeable:
        raise Error("out is read-only or a broadcast view; pass a writable array")
    if np.may_share_memory(out, source) and _overlap(out, source):
        raise Error("out overlaps the input, which is still being read; pass a separate array")
    return out


def thread_count(threads: int | None) -> int:
    """By default, one thread for each core that this process may use."""
    if threads is None:
        if hasattr(os, "sched_getaffinity"):
            return min(len(os.sched_getaffinity(0)), _DEFAULT_THREADS)
        return min(os.cpu_count() or 1, _DEFAULT_THREADS)
    if not isinstance(threads, int | np.integer) or threads < 1:
        raise Error(f"threads is a positive whole number or None, not {threads!r}")
    return min(int(threads), MAX_THREADS)


def _overlap(first: np.ndarray, second: np.ndarray) -> bool:
    # The exact test lets two halves of one canvas through. It gives up on contrived strides.
    return np.may_share_memory(first, second, max_work=10_000)  # type: ignore[call-arg, arg-type]


def _overlaps_itself(array: np.ndarray) -> bool:
    if array.flags.c_contiguous:
        return False
    reach = array.itemsize
    for step, count in sorted(zip(map(abs, array.strides), array.shape, strict=True)):
        if count > 1 and step < reach:
            return True
        reach += step * (count - 1)
    return False


def show_array(value: object) -> str:
    """What was given in an array's place, for a message."""
    if isinstance(value, np.ndarray):
        return f"{value.shape} {value.dtype}"
    return type(value).__name__
