"""The generator as a graph: `Model.table`, in the ten operators that every engine agrees on."""

import numpy as np

from c2lut.model.engines.graph import Graph
from c2lut.model.generator import TuckerGenerator, node_levels
from c2lut.model.model import Model
from c2lut.model.store import tucker_of
from c2lut_export.builder import Builder


def table_graph(model: Model, float16: bool = False) -> Graph:
    """`white` (3,) in, at any scale; `table` (N, N, N, 3) out."""
    op = Builder(float16)
    add_table(op, model, add_limited_white(op, model, "white"))
    return op.finish({"white": (3,)}, "table", (points_of(model),) * 3 + (3,))


def points_of(model: Model) -> int:
    return tucker_of(model).axis_factors.shape[1]


def add_limited_white(op: Builder, model: Model, white: str) -> str:
    """`Model.limit_white`, as a (1, 3) row."""
    # Two rotations find the largest channel. TFLite and ONNX spell reductions too differently.
    rotate = op.constant(np.roll(np.eye(3), 1, axis=0), "rotate_channels")
    largest = row = op.reshape(white, 1, 3)
    for _ in range(2):
        largest = op("Max", row, op("MatMul", largest, rotate))
    return op("Max", op("Div", row, largest), op.constant(1 / model.max_gain, "inverse_max_gain"))


def add_table(op: Builder, model: Model, limited_white: str) -> str:
    """`TuckerGenerator.table`."""
    generator = tucker_of(model)
    _, points, rank = generator.axis_factors.shape
    blend = _add_blend(op, generator, limited_white)

    cores = np.moveaxis(generator.cores, 1, -1).reshape(len(generator.cores), -1)
    core = op.reshape(op("MatMul", blend, op.weights(cores, "cores")), rank**3, 3)
    core = op("MatMul", core, op.constant(generator.colour_factor.T, "colour_factor"))
    factors = [
        op.constant(factor, f"{axis}_factor")
        for axis, factor in zip(("red", "green", "blue"), generator.axis_factors, strict=True)
    ]
    residual = _add_expansion(op, core, factors, points, rank)

    # A matrix's table is a Tucker product too: of rank 2, with factors of ones and levels.
    # Of its core's eight corners, those at 4, 2 and 1 have the level on one axis alone.
    matrix = op("MatMul", blend, op.constant(generator.matrices.reshape(-1, 9), "matrices"))
    to_corners = np.zeros((3, 3, 8, 3))
    to_corners[:, [0, 1, 2], [4, 2, 1]] = np.eye(3)[:, None]
    corners = op("MatMul", matrix, op.constant(to_corners.reshape(9, 24), "matrix_to_core"))
    levels = np.stack([np.ones(points), node_levels(points, model.gamma)], axis=1)
    linear = _add_expansion(op, corners, [op.constant(levels, "levels")] * 3, points, 2)
    return op.reshape(op("Add", linear, residual), points, points, points, 3)


def _add_blend(op: Builder, generator: TuckerGenerator, white: str) -> str:
    """`TuckerGenerator.blend`, as a (1, B + K) row."""
    rg = op("Div", op("MatMul", white, np.eye(3, 2)), op("MatMul", white, np.ones((3, 2))))
    # Measured from grey, the first layer's sums are small, and so is their float32 rounding.
    grey = np.full(2, 1 / 3, np.float32)
    biases = generator.biases[0] + generator.weights[0] @ grey.astype(float), *generator.biases[1:]
    logits = op("Sub", rg, grey)
    for index, (weight, bias) in enumerate(zip(generator.weights, biases, strict=True)):
        # The first layer is tiny, and its rounding would move the white point: it stays float32.
        store = op.weights if index else op.constant
        logits = op(
            "MatMul", op("Max", logits, 0) if index else logits, store(weight.T, f"weights_{index}")
        )
        logits = op("Add", logits, op.constant(bias, f"bias_{index}"))
    shares = op("Softmax", logits)

    blended, lamps = len(generator.biases[-1]), len(generator.lamp_radius)
    if not lamps:
        return shares
    offsets = op("Sub", op.constant(generator.lamp_rg, "lamp_rg"), rg)
    offsets = op("Div", offsets, op.constant(generator.lamp_radius[:, None], "lamp_radius"))
    exponents = op("MatMul", op("Mul", offsets, offsets), np.full((2, 1), -0.5))
    nearness = op("Exp", op.reshape(exponents, 1, lamps))
    nearness = op("Div", nearness, op("Max", op("MatMul", nearness, np.ones((lamps, 1))), 1))
    places = np.eye(blended + lamps)
    return op(
        "Add", op("MatMul", shares, places[:blended]), op("MatMul", nearness, places[blended:])
    )


def _add_expansion(op: Builder, core: str, factors: list[str], points: int, rank: int) -> str:
    """An [r, g, b, channel] core times its factors. Blue goes first, so nothing is transposed."""
    red, green, blue = factors
    table = op("MatMul", blue, op.reshape(core, rank * rank, rank, 3))
    table = op("MatMul", green, op.reshape(table, rank, rank, points * 3))
    return op("MatMul", red, op.reshape(table, rank, points * points * 3))
