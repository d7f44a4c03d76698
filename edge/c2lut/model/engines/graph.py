"""A graph in neither format: what the writers start from, and what the readers check.

An engine allocates whatever a graph asks for, and some abort on a malformed one. So a graph
reaches an engine only when every shape in it has been worked out here.
"""

import math
import zlib
from dataclasses import dataclass, field

import numpy as np

from c2lut.errors import Error
from c2lut.model.generator import MAX_POINTS

Shape = tuple[int, ...]

MAX_ITEMS = 4096  # of tensors, or of nodes: enough for an MLP of several hundred layers
MAX_RANK = 4
# The largest table, of 129 points, needs 105 MiB and about 2**28 products at rank 32.
MAX_TENSOR_BYTES = 256 * 2**20
MAX_PRODUCTS = 2**31

_ELEMENTWISE = ("Add", "Sub", "Mul", "Div", "Max")
_INPUT_COUNTS = dict.fromkeys((*_ELEMENTWISE, "MatMul", "Reshape"), 2)
_INPUT_COUNTS |= dict.fromkeys(("Exp", "Softmax", "Cast"), 1)


@dataclass(frozen=True)
class Node:
    operator: str  # as ONNX names it
    inputs: tuple[str, ...]
    output: str
    attributes: dict[str, int | list[int]] = field(default_factory=dict)


@dataclass(frozen=True)
class Graph:
    """Nodes in running order. Inputs and outputs are float32; a named dimension has any size."""

    inputs: dict[str, tuple[int | str, ...]]
    outputs: dict[str, tuple[int | str, ...]]
    constants: dict[str, np.ndarray]
    nodes: list[Node]


def damaged() -> Error:
    return Error("truncated or damaged; copy it again")


def refused(what: str) -> Error:
    return Error(f"it holds {what}, which c2lut does not run; write it again with `c2lut export`")


def check_operator(operator: str) -> None:
    if operator not in _INPUT_COUNTS:
        raise refused(f"the operator {operator[:40]!r}")


def table_graph_shapes(graph: Graph) -> dict[str, Shape]:
    """The shape of every tensor. Refuses all but a bounded graph from white point to table."""
    if list(graph.inputs.values()) != [(3,)] or graph.inputs.keys() & graph.constants.keys():
        raise refused("an input that is not one white point")
    shapes: dict[str, Shape] = dict.fromkeys(graph.inputs, (3,))
    shapes |= {name: array.shape for name, array in graph.constants.items()}
    products = 0
    for node in graph.nodes:
        check_operator(node.operator)
        if node.output in shapes or not shapes.keys() >= set(node.inputs):
            raise refused("nodes that are out of order")
        shapes[node.output] = shape = _output_shape(node, shapes, graph.constants)
        if node.operator == "MatMul":
            products += math.prod(shape) * shapes[node.inputs[0]][-1]

    if not all(1 <= len(shape) <= MAX_RANK and min(shape) >= 1 for shape in shapes.values()):
        raise refused(f"a tensor that is empty or has over {MAX_RANK} dimensions")
    if 4 * sum(map(math.prod, shapes.values())) > MAX_TENSOR_BYTES:
        raise refused(f"a graph that needs more than the {MAX_TENSOR_BYTES >> 20} MiB limit")
    if products > MAX_PRODUCTS:
        raise refused(f"a graph that needs more than {MAX_PRODUCTS:,} multiplications a table")
    tables = [(points,) * 3 + (3,) for points in range(2, MAX_POINTS + 1)]
    last = graph.nodes[-1].output if graph.nodes else ""
    if shapes.get(last) not in tables or graph.outputs != {last: shapes[last]}:
        raise refused(f"an output that is not one table of 2 to {MAX_POINTS} points")
    return shapes


def checksum(graph: Graph) -> str:
    """A CRC of the operators, their wiring and the weights. Neither format has one of its own."""
    order: dict[str, int] = {}
    crc = 0
    for node in graph.nodes:
        for name in (*node.inputs, node.output):
            constant = graph.constants.get(name)
            if name not in order and constant is not None and constant.dtype.kind == "f":
                crc = zlib.crc32(constant.tobytes(), crc)
            crc = zlib.crc32(f"{node.operator}{order.setdefault(name, len(order))}".encode(), crc)
    return f"{crc:08x}"


def _output_shape(node: Node, shapes: dict[str, Shape], constants: dict[str, np.ndarray]) -> Shape:
    types = [constants[name].dtype.name if name in constants else "float32" for name in node.inputs]
    needed = {"Cast": ["float16"], "Reshape": ["float32", "int64"]}
    if types != needed.get(node.operator, ["float32"] * _INPUT_COUNTS[node.operator]):
        raise refused(f"a {node.operator} of {' and '.join(types[:3]) or 'nothing'}")
    first, last = shapes[node.inputs[0]], shapes[node.inputs[-1]]
    shape: Shape | None = first
    if node.operator in _ELEMENTWISE:
        shape = _broadcast(first, last)
    elif node.operator == "MatMul":
        fits = len(first) == 2 and len(last) in (2, 3) and first[1] == last[-2]
        shape = (*last[:-2], first[0], last[-1]) if fits else None
    elif node.operator == "Reshape":
        shape = tuple(constants[node.inputs[1]].ravel()[: MAX_RANK + 1].tolist())
        if last != (len(shape),) or math.prod(shape) != math.prod(first):
            shape = None
    if shape is None:
        raise refused(f"a {node.operator} whose shapes do not fit")
    return shape


def _broadcast(first: Shape, second: Shape) -> Shape | None:
    rank = max(len(first), len(second))
    pairs = list(
        zip(*((1,) * (rank - len(shape)) + shape for shape in (first, second)), strict=True)
    )
    return tuple(map(max, pairs)) if all(a == b or 1 in (a, b) for a, b in pairs) else None
