"""Work on an image in cache-sized pieces, so that no temporary is as large as a frame."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

import cv2
import numpy as np

from c2lut.arguments import MAX_THREADS

STRIP_PIXELS = 12288

Piece = TypeVar("Piece")


def pieces(height: int, width: int, pixels: int = STRIP_PIXELS) -> list[tuple[slice, slice]]:
    """Rows and columns of strips that cover an image."""
    rows = max(pixels // width, 1)
    return [
        (slice(top, top + rows), slice(left, left + pixels))
        for top in range(0, height, rows)
        for left in range(0, width, pixels)
    ]


def run(work: Callable[[Piece], None], items: Sequence[Piece], threads: int) -> None:
    """Do the work on every item, on this thread and up to `threads - 1` others."""
    queue = iter(items)

    def drain() -> None:
        for item in queue:
            work(item)

    helpers = []
    try:
        for _ in range(min(threads, len(items)) - 1):
            helpers.append(_pool().submit(drain))
    except RuntimeError:
        pass  # The interpreter is closing, or has no threads left: do the work here.
    try:
        drain()
    finally:
        wait(helpers)
    for helper in helpers:
        helper.result()


def to_planes(rgb: np.ndarray) -> np.ndarray:
    """(..., 3) samples as (3, ...) float32, with full scale at 1."""
    with np.errstate(over="ignore", invalid="ignore"):
        planes = np.moveaxis(rgb, -1, 0).astype(np.float32, order="C")
    if rgb.dtype.kind == "u":
        planes /= np.iinfo(rgb.dtype).max
    return planes


def clamp(values: np.ndarray) -> np.ndarray:
    """Limit float32 values to 0..1 in place. NaN becomes 0."""
    values[np.isnan(values)] = 0
    return np.clip(values, 0, 1, out=values)


def store(rgbx: np.ndarray, out: np.ndarray) -> None:
    """Write (n, 4) float32 into an (H, W, 3) array. Integer types take it with 1 at full scale."""
    rgbx = rgbx.reshape(*out.shape[:2], 4)
    if out.dtype.kind == "u":
        # OpenCV rounds and saturates, but wraps beyond the range of an int32.
        np.clip(rgbx, 0, 1, out=rgbx)
        if out.itemsize == 1:
            rgbx = cv2.convertScaleAbs(rgbx, alpha=255)
        else:
            rgbx = (rgbx * 65535 + 0.5).astype(np.uint16)
    out[...] = cv2.cvtColor(rgbx, cv2.COLOR_RGBA2RGB)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(MAX_THREADS, "c2lut-strips")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # A child inherits no threads.
