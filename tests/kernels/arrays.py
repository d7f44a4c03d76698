"""Awkward arrays, and a smooth table to send them through."""

import numpy as np
from hypothesis import strategies as st

from c2lut.model.generator import matrix_table
from c2lut.srgb import SRGB_TO_XYZ

LAYOUTS = st.sampled_from(["plain", "padded", "unaligned", "reversed", "planar", "sparse"])
SEEDS = st.integers(0, 2**32 - 1)
GUARD = 0xA5
CCM = np.array([[1.7, -0.5, -0.2], [-0.3, 1.7, -0.4], [0.0, -0.6, 1.6]])


def laid_out(values, layout):
    """A copy with this layout in memory, and the bytes around and between it."""
    memory = np.full(4 * values.nbytes + 64 * len(values) + 128, GUARD, np.uint8)
    items = memory[64 + (layout == "unaligned") :][: 3 * values.nbytes + 32 * len(values)]
    items = items.view(values.dtype)
    height, width, *rest = values.shape
    if layout == "planar" and rest:
        view = np.moveaxis(items[: values.size].reshape(*rest, height, width), 0, 2)
    else:
        across = {"padded": width + 1, "sparse": 2 * width}.get(layout, width)
        view = items[: values.size // width * across].reshape(height, across, *rest)
        view = view[:, ::2] if layout == "sparse" else view[:, :width]
    view = view[::-1, ::-1] if layout == "reversed" else view
    view[...] = values
    return view, memory


def assert_only_written_inside(view, memory):
    view[...] = np.full(view.itemsize, GUARD, np.uint8).view(view.dtype)
    assert np.all(memory == GUARD)


def camera_table(points=33, gamma=2):
    """A camera's matrix with a gentle bend that leaves greys alone."""
    rgb = matrix_table(np.eye(3), points, gamma)
    return (rgb @ CCM.T + 0.1 * rgb * (rgb - np.roll(rgb, 1, axis=-1))) @ SRGB_TO_XYZ.T
