"""A table graph as a TFLite file, written through LiteRT's schema, without TensorFlow."""

from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from c2lut import __version__
from c2lut.errors import require
from c2lut.model.engines import tflite_file
from c2lut.model.engines.graph import Graph, Node, table_graph_shapes

# DEQUANTIZE takes float16 from version 3 on. The others are used as they first were.
_OPERATOR_VERSIONS = {"Cast": 3}


@dataclass(frozen=True)
class _Buffer:
    """Stands in for the schema's BufferT, which omits the 16-byte alignment that it needs."""

    schema: ModuleType
    data: bytes

    def Pack(self, builder: Any) -> int:
        builder.Prep(16, len(self.data))
        values = builder.CreateByteVector(self.data)
        self.schema.BufferStart(builder)
        self.schema.BufferAddData(builder, values)
        return self.schema.BufferEnd(builder)


def tflite_bytes(graph: Graph, metadata: dict[str, bytes]) -> bytes:
    schema = require("ai_edge_litert.schema_py_generated", "export", "writing TFLite")
    buffers = [schema.BufferT()]  # buffer 0 stands for "none"

    def stored(data: bytes) -> int:
        buffers.append(_Buffer(schema, data))
        return len(buffers) - 1

    shapes = table_graph_shapes(graph)
    index = {name: position for position, name in enumerate(shapes)}
    body = schema.SubGraphT()
    body.name, body.tensors = "c2lut", []
    for name, shape in shapes.items():
        tensor = schema.TensorT()
        tensor.name, tensor.shape = name, list(shape)
        if name in graph.constants:
            values = graph.constants[name]
            values = values.astype(np.int32) if values.dtype.kind == "i" else values
            tensor.type = tflite_file.TENSOR_TYPES[values.dtype.name]
            tensor.buffer = stored(values.tobytes())
        body.tensors.append(tensor)
    operators = sorted({node.operator for node in graph.nodes})
    body.operators = [_operator(schema, node, operators, index) for node in graph.nodes]
    body.inputs = [index[name] for name in graph.inputs]
    body.outputs = [index[name] for name in graph.outputs]

    model = schema.ModelT()
    model.version, model.description = tflite_file.SCHEMA_VERSION, f"c2lut {__version__}"
    model.operatorCodes = [_operator_code(schema, operator) for operator in operators]
    model.subgraphs, model.buffers, model.metadata = [body], buffers, []
    for key, value in metadata.items():
        entry = schema.MetadataT()
        entry.name, entry.buffer = key, stored(value)
        model.metadata.append(entry)

    builder = require("flatbuffers", "export", "writing TFLite").Builder()
    builder.Finish(model.Pack(builder), tflite_file.IDENTIFIER)
    return bytes(builder.Output())


def _operator_code(schema: ModuleType, operator: str) -> Any:
    code = schema.OperatorCodeT()
    code.builtinCode = code.deprecatedBuiltinCode = tflite_file.OPERATOR_CODES[operator]
    code.version = _OPERATOR_VERSIONS.get(operator, 1)
    return code


def _operator(schema: ModuleType, node: Node, operators: list[str], index: dict[str, int]) -> Any:
    operator = schema.OperatorT()
    operator.opcodeIndex = operators.index(node.operator)
    operator.inputs, operator.outputs = [index[name] for name in node.inputs], [index[node.output]]
    if node.operator in tflite_file.OPTION_TYPES:
        name = "BatchMatMul" if node.operator == "MatMul" else node.operator
        operator.builtinOptionsType = tflite_file.OPTION_TYPES[node.operator]
        operator.builtinOptions = getattr(schema, f"{name}OptionsT")()
    if node.operator == "Softmax":
        operator.builtinOptions.beta = 1.0
    return operator
