"""Reading the part of ONNX that c2lut writes, and refusing the rest. Numbers are onnx.proto's."""

import base64

import numpy as np

from c2lut.errors import Error
from c2lut.model.engines.graph import MAX_ITEMS, Graph, Node, check_operator, refused
from c2lut.model.engines.metadata import MODEL_KEY
from c2lut.model.engines.protobuf import Message

# onnxruntime 1.16 reads nothing past IR 9 and opset 19.
IR_VERSION = 8
OPSET = 17
FLOAT32 = 1

_MODEL = {"ir_version": 1, "producer": 2, "producer_version": 3, "domain": 4, "version": 5}
_MODEL |= {"doc": 6, "graph": 7, "opsets": 8, "metadata": 14}
_GRAPH = {"nodes": 1, "name": 2, "constants": 5, "doc": 10, "inputs": 11, "outputs": 12}
_NODE = {"inputs": 1, "output": 2, "name": 3, "operator": 4, "attributes": 5, "doc": 6, "domain": 7}
_TENSOR = {"shape": 1, "type": 2, "name": 8, "data": 9, "external_data": 13, "location": 14}
_DTYPES = {FLOAT32: "<f4", 7: "<i8", 10: "<f2"}


def read_metadata(data: bytes) -> dict[str, bytes]:
    # Every writer puts the IR version, field 1, first.
    if not data.startswith(b"\x08"):
        raise Error("not an ONNX file; `c2lut export` makes one")
    model = _model(data)
    pairs = [Message(part, {"key": 1, "value": 2}) for part in model.parts("metadata")]
    metadata = {pair.text("key"): bytes(pair.part("value")) for pair in pairs}
    if MODEL_KEY in metadata:
        metadata[MODEL_KEY] = base64.b64decode(metadata[MODEL_KEY], validate=True)
    return metadata


def read_graph(data: bytes) -> Graph:
    model = _model(data).strict("model")
    graph = Message(model.part("graph"), _GRAPH, 2 * MAX_ITEMS).strict("graph")
    nodes = [_node(part) for part in graph.parts("nodes")]
    opsets = [Message(part, {"domain": 1, "version": 2}) for part in model.parts("opsets")]
    if [(opset.text("domain"), opset.number("version")) for opset in opsets] != [("", OPSET)]:
        raise refused(f"an operator set other than ONNX's {OPSET}")
    constants = dict(map(_constant, graph.parts("constants")))
    (source,), (result,) = graph.parts("inputs"), graph.parts("outputs")
    if len(constants) != len(graph.parts("constants")):
        raise refused("two tensors of one name")
    return Graph(_port(source), _port(result), constants, nodes)


def _model(data: bytes) -> Message:
    return Message(memoryview(data), _MODEL, MAX_ITEMS)


def _node(data: memoryview) -> Node:
    node = Message(data, _NODE).strict("node")
    operator = node.text("operator")
    if node.text("domain"):
        raise refused(f"the custom operator {operator[:40]!r}")
    check_operator(operator)
    # Attributes can hold tensors and whole graphs, which in turn can name other files.
    attributes = [
        Message(part, {"name": 1, "integer": 3, "type": 20}).strict("attribute")
        for part in node.parts("attributes")
    ]
    found = [(attribute.text("name"), attribute.number("integer")) for attribute in attributes]
    if found != ([("to", FLOAT32)] if operator == "Cast" else []):
        raise refused(f"a {operator} with options")
    return Node(operator, tuple(node.texts("inputs")), node.text("output"))


def _constant(data: memoryview) -> tuple[str, np.ndarray]:
    tensor = Message(data, _TENSOR).strict("tensor")
    if tensor.has("external_data") or tensor.number("location"):
        raise refused("weights in another file (ONNX external data)")
    if tensor.number("type") not in _DTYPES:
        raise refused(f"a tensor of ONNX type {tensor.number('type')}")
    values = np.frombuffer(tensor.part("data"), _DTYPES[tensor.number("type")])
    return tensor.text("name"), values.reshape(tensor.numbers("shape"))


def _port(data: memoryview) -> dict[str, tuple[int | str, ...]]:
    port = Message(data, {"name": 1, "type": 2, "doc": 3}).strict("input or output")
    kind = Message(port.part("type"), {"tensor": 1}).strict("type")
    tensor = Message(kind.part("tensor"), {"type": 1, "shape": 2}).strict("tensor type")
    if tensor.number("type") != FLOAT32:
        raise refused("an input or output that is not float32")
    sizes = Message(tensor.part("shape"), {"sizes": 1}).parts("sizes")
    shape = (Message(size, {"value": 1}).strict("dimension").number("value") for size in sizes)
    return {port.text("name"): tuple(shape)}
