"""Reading the part of TFLite that c2lut writes, and refusing the rest. Numbers are schema.fbs's."""

import numpy as np

from c2lut.errors import Error
from c2lut.model.engines.flatbuffer import Table
from c2lut.model.engines.graph import Graph, Node, damaged, refused, table_graph_shapes
from c2lut.model.engines.metadata import PREFIX

IDENTIFIER = b"TFL3"
SCHEMA_VERSION = 3
OPERATOR_CODES = {"Add": 0, "Cast": 6, "Mul": 18, "Reshape": 22, "Softmax": 25, "Sub": 41}
OPERATOR_CODES |= {"Div": 42, "Exp": 47, "Max": 55, "MatMul": 126}
# Which options table each operator has. All fields keep their defaults, but for softmax's beta.
OPTION_TYPES = {"Softmax": 9, "Add": 11, "Mul": 21, "Sub": 28, "Div": 29, "MatMul": 101}
TENSOR_TYPES = {"float32": 0, "float16": 1, "int32": 2}

_MODEL = ("version", "codes", "graphs", "description", "buffers", None, "metadata")
_CODE = ("old_code", "custom", "version", "code")
_GRAPH = ("tensors", "inputs", "outputs", "operators", "name")
_TENSOR = ("shape", "type", "buffer", "name")
_OPERATOR = ("code", "inputs", "outputs", "option_type", "options")
_BUFFER = ("data", "offset", "size")
_METADATA = ("name", "buffer")
_FLOAT32_ONE = 0x3F800000


def read_metadata(data: bytes) -> dict[str, bytes]:
    if data[4:8] != IDENTIFIER:
        raise Error("not a TFLite file; `c2lut export` makes one")
    model = Table(data, 0, _MODEL)
    buffers = model.tables("buffers", _BUFFER)
    entries = {
        entry.text("name"): buffers[entry.number("buffer", "I")].array("data")
        for entry in model.tables("metadata", _METADATA)
    }
    # Entries can share a buffer, so their copies are not bounded by the size of the file.
    if sum(map(len, entries.values())) > len(data):
        raise damaged()
    return {name: values.tobytes() for name, values in entries.items()}


def read_graph(data: bytes) -> Graph:
    model = Table(data, 0, _MODEL).strict("model")
    if model.number("version", "I") != SCHEMA_VERSION:
        raise refused(f"a TFLite schema other than version {SCHEMA_VERSION}")
    # The interpreter takes instructions from some entries, such as an order for the nodes.
    for entry in model.tables("metadata", _METADATA):
        if not entry.text("name").startswith(PREFIX):
            raise refused(f"the metadata {entry.text('name')!r}")
    operators = [_operator(code) for code in model.tables("codes", _CODE)]
    buffers = [_buffer(buffer) for buffer in model.tables("buffers", _BUFFER)]
    (body,) = model.tables("graphs", _GRAPH)
    tensors = body.strict("graph").tables("tensors", _TENSOR)

    # TFLite refers to tensors by position, so that serves as the name.
    declared = {str(index): tensor.integers("shape") for index, tensor in enumerate(tensors)}
    values = {str(index): _values(tensor, buffers) for index, tensor in enumerate(tensors)}
    (source,), (result,) = map(str, body.integers("inputs")), map(str, body.integers("outputs"))
    graph = Graph(
        inputs={source: declared[source]},
        outputs={result: declared[result]},
        constants={name: array for name, array in values.items() if array is not None},
        nodes=[_node(node, operators) for node in body.tables("operators", _OPERATOR)],
    )
    # The interpreter allocates by the declared shapes, even for tensors that no node uses.
    if table_graph_shapes(graph) != declared:
        raise refused("a tensor whose declared shape is not the computed one")
    return graph


def _operator(code: Table) -> str:
    if code.strict("operator code").has("custom"):
        raise refused(f"the custom operator {code.text('custom')!r}")
    number = max(code.number("old_code", "b"), code.number("code", "i"))
    for operator, known in OPERATOR_CODES.items():
        if number == known:
            return operator
    raise refused(f"the TFLite operator {number}")


def _buffer(buffer: Table) -> np.ndarray:
    if buffer.strict("buffer").has("offset") or buffer.has("size"):
        raise refused("weights outside the graph (an external buffer)")
    return buffer.array("data")


def _values(tensor: Table, buffers: list[np.ndarray]) -> np.ndarray | None:
    kind = tensor.strict("tensor").number("type", "b")
    data = buffers[tensor.number("buffer", "I")]
    dtype = next((name for name, code in TENSOR_TYPES.items() if code == kind), None)
    if dtype is None or (dtype != "float32" and not data.size):
        raise refused(f"a tensor of TFLite type {kind}")
    if not data.size:
        return None
    values = data.view(dtype).reshape(tensor.integers("shape"))
    # Integers serve only as shapes, which a Graph holds as ONNX does.
    return values.ravel()[:8].astype(np.int64) if dtype == "int32" else values


def _node(node: Table, operators: list[str]) -> Node:
    operator = operators[node.strict("operator").number("code", "I")]
    plain = node.number("option_type", "B") == OPTION_TYPES.get(operator, 0)
    if plain and operator == "Softmax":
        plain = (
            node.table("options", ("beta",)).strict("softmax").number("beta", "I") == _FLOAT32_ONE
        )
    elif plain and operator in OPTION_TYPES:
        node.table("options", ()).strict(f"{operator}'s options")
    if not plain:
        raise refused(f"a {operator} with options")
    (output,) = node.integers("outputs")
    return Node(operator, tuple(map(str, node.integers("inputs"))), str(output))
