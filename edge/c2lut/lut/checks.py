"""Checks on the tables, images and options that callers pass in."""

import os
from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from c2lut.errors import Error

MAX_POINTS = 256  # as in the .cube format
MAX_THREADS = 64
INTERPOLATIONS = ("tetrahedral", "trilinear")
SAMPLE_TYPES = (np.dtype(np.uint8), np.dtype(np.uint16), np.dtype(np.float32))

# Far beyond any colour, and far enough from float32's limit that no blend can overflow.
_MAX_VALUE = 1e30
# More threads than this gain little, since a frame is then limited by memory.
_DEFAULT_THREADS = 8


def checked_table(table: ArrayLike) -> np.ndarray:
    """A read-only float32 copy of an (N, N, N, 3) table."""
    try:
        values = np.asarray(table)
    except (TypeError, ValueError):
        raise Error("a table is an (N, N, N, 3) array of numbers, indexed [r, g, b]") from None
    points = len(values) if values.ndim else 0
    if values.shape != (points, points, points, 3) or values.dtype.kind not in "fiu":
        raise Error(f"a table is (N, N, N, 3) floats, indexed [r, g, b], not {_show(values)}")
    if not 2 <= points <= MAX_POINTS:
        raise Error(f"a table has 2 to {MAX_POINTS} points a side, not {points}")
    if not -_MAX_VALUE <= float(values.min()) <= float(values.max()) <= _MAX_VALUE:
        raise Error("the table holds NaN, infinite or huge values; every entry must be finite")
    nodes = np.array(values, np.float32, order="C")
    nodes.flags.writeable = False
    return nodes


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise Error(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_colours(rgb: object) -> None:
    """Refuse all but an array of RGB triples in a type that has a known full scale."""
    if not isinstance(rgb, np.ndarray) or rgb.shape[-1:] != (3,):
        raise Error(f"an image is an (H, W, 3) RGB array, not {_show(rgb)}")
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
        raise Error(f"out must be a {shape} {dtype} array, not {_show(out)}")
    if _overlaps_itself(out) or not out.flags.writeable:
        raise Error("out is read-only or a broadcast view; pass a writable array")
    if np.may_share_memory(out, source) and _overlap(out, source):
        raise Error("out overlaps the input, which is still being read; pass a separate array")
    return out


def thread_count(threads: int | None) -> int:
    """By default, one thread for each core that this process may use."""
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return min(len(affinity(0)) if affinity else os.cpu_count() or 1, _DEFAULT_THREADS)
    if not isinstance(threads, int | np.integer) or threads < 1:
        raise Error(f"threads is a positive whole number or None, not {threads!r}")
    return min(int(threads), MAX_THREADS)


def as_images(array: np.ndarray) -> list[np.ndarray]:
    """(H, W, 3) views that cover a (..., 3) array."""
    if array.ndim <= 3:
        return [array[(None,) * (3 - array.ndim)]]
    return [array[index] for index in np.ndindex(array.shape[:-3])]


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


def _show(value: object) -> str:
    is_array = isinstance(value, np.ndarray)
    return f"{value.shape} {value.dtype}" if is_array else type(value).__name__  # type: ignore[attr-defined]
