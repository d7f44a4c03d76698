"""`Corrector.apply` as one ONNX graph, for people who run it in another stack."""

import numpy as np

from c2lut.model.engines.graph import Graph
from c2lut.model.generator import node_levels
from c2lut.model.model import Model
from c2lut.pipeline.highlights import KNEE
from c2lut.srgb import XYZ_TO_SRGB
from c2lut_export.builder import Builder
from c2lut_export.table_graph import add_limited_white, add_table, points_of

_INT32 = 6
_IMAGE = ("height", "width", 3)


def image_graph(model: Model, float16: bool = False) -> Graph:
    """`rgb` (H, W, 3) and `white` (3,) in; `srgb` (H, W, 3) out. All are float32."""
    op = Builder(float16)
    white = add_limited_white(op, model, "white")
    table = op("MatMul", op.reshape(add_table(op, model, white), -1, 3), XYZ_TO_SRGB.T)

    # Channels go first, so that each operator runs along whole planes instead of along threes.
    level = op("Transpose", op.reshape("rgb", -1, 3))
    level = _clip(op, op("Where", op("IsNaN", level), 0, level))
    inside = _add_highlights(op, level, op("Transpose", white))
    linear = _clip(op, _add_lookup(op, table, inside, points_of(model), model.gamma))

    curve = op("Sub", op("Mul", op("Exp", op("Div", op("Log", linear), 2.4)), 1.055), 0.055)
    encoded = op("Where", op("Greater", linear, 0.0031308), curve, op("Mul", linear, 12.92))
    op("Reshape", encoded, op("Shape", "rgb"))
    return op.finish({"rgb": _IMAGE, "white": (3,)}, "srgb", _IMAGE)


def _add_highlights(op: Builder, level: str, white_column: str) -> str:
    """White balance, then `highlights.protect` with a ceiling of 1, then `fit_cube`."""
    balanced = op("Div", level, white_column)
    share = _clip(op, op("Div", op("Sub", op("Max", *_planes(op, level)), KNEE), 1 - KNEE))
    cut = op("Mul", op("Min", balanced, 1), share)
    balanced = op("Add", cut, op("Mul", balanced, op("Sub", 1, share)))
    return op("Div", balanced, op("Max", *_planes(op, balanced), 1))


def _add_lookup(op: Builder, table: str, inside: str, points: int, gamma: float) -> str:
    """Tetrahedral `lookup` of (3, pixels) colours in a (nodes, 3) table, giving (pixels, 3)."""
    position = op("Mul", op("Sqrt", inside) if gamma == 2 else inside, points - 1)
    # The test for NaN keeps the indices in the table when the white point is not a valid one.
    position = op("Where", op("IsNaN", position), 0, position)
    cell = _clip(op, op("Floor", position), points - 2)
    levels, index = node_levels(points, gamma), op("Cast", cell, to=_INT32)
    low, span = op("Gather", levels[:-1], index), op("Gather", np.diff(levels), index)
    red, green, blue = _planes(op, op("Div", op("Sub", inside, low), span))

    most, least = op("Max", red, green, blue), op("Min", red, green, blue)
    middle = op("Max", op("Min", red, green), op("Min", op("Max", red, green), blue))
    # Ties go to red for the first step and to blue for the last, so the two are never one axis.
    first = op("Where", op("Equal", green, most), points, 1)
    first = op("Where", op("Equal", red, most), points**2, first)
    last = op("Where", op("Equal", green, least), points, points**2)
    last = op("Where", op("Equal", blue, least), 1, last)

    # Indices stay below 2**24, so float32 holds them exactly.
    near = op.reshape(op("MatMul", [[points**2, points, 1]], cell), -1)
    far = op("Add", near, points**2 + points + 1)
    corners = (near, op("Add", near, first), op("Sub", far, last), far)
    weights = (op("Sub", 1, most), op("Sub", most, middle), op("Sub", middle, least), least)
    terms = [
        op("Mul", op("Gather", table, op("Cast", corner, to=_INT32)), op.reshape(weight, -1, 1))
        for corner, weight in zip(corners, weights, strict=True)
    ]
    return op("Sum", *terms)


def _planes(op: Builder, channels: str) -> list[str]:
    rows = [op.constant([channel], dtype="int64") for channel in range(3)]
    return [op.reshape(op("Gather", channels, row), -1) for row in rows]


def _clip(op: Builder, tensor: str, high: float = 1) -> str:
    return op("Min", op("Max", tensor, 0), high)
