"""What a contestant is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from benchmarks.race.course import Course


class Runner(NamedTuple):
    """One layout, ready to go. Only `run` is timed: set-up and changes of layout are free."""

    run: Callable[[], object]
    result: Callable[[], np.ndarray]  # (H, W, 3) RGB, with 1 at an integer type's full scale
    reset: Callable[[], object] = lambda: None  # for work in place


@dataclass(frozen=True)
class Contestant:
    name: str
    prepare: Callable[[Course, str], Runner]
    layouts: tuple[str, ...]
    answer: str | None = "tetrahedral"  # which of answers.py its output is held to
    tolerance: float = 1.0  # in 8-bit codes


def in_layout(rgb: np.ndarray, layout: str) -> np.ndarray:
    """A copy as "RGB", "RGBA" or "planar", seen as (H, W, channels) in each case."""
    height, width = rgb.shape[:2]
    if layout == "planar":
        image = np.moveaxis(aligned((3, height, width), rgb.dtype), 0, 2)
    else:
        image = aligned((height, width, len(layout)), rgb.dtype)
    image[..., :3] = rgb
    return image


def aligned(shape: tuple[int, ...], dtype: type | np.dtype) -> np.ndarray:
    """Zeros that start on a cache line, with their pages already mapped."""
    count = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.full(count + 64, 0, np.uint8)
    return memory[-memory.ctypes.data % 64 :][:count].view(dtype).reshape(shape)


def output_type(course: Course) -> type:
    return np.float32 if course.job == "float32" else np.uint8
