"""A graph as an ONNX file."""

import base64

from c2lut import __version__
from c2lut.errors import require
from c2lut.model.engines.graph import Graph
from c2lut.model.engines.metadata import MODEL_KEY
from c2lut.model.engines.onnx_file import FLOAT32, IR_VERSION, OPSET


def onnx_bytes(graph: Graph, metadata: dict[str, bytes]) -> bytes:
    onnx = require("onnx", "export", "writing ONNX")
    helper = onnx.helper
    inputs, outputs = (
        [helper.make_tensor_value_info(name, FLOAT32, shape) for name, shape in ports.items()]
        for ports in (graph.inputs, graph.outputs)
    )
    nodes = [
        helper.make_node(n.operator, n.inputs, [n.output], **n.attributes) for n in graph.nodes
    ]
    constants = [
        onnx.numpy_helper.from_array(array, name) for name, array in graph.constants.items()
    ]
    model = helper.make_model(
        helper.make_graph(nodes, "c2lut", inputs, outputs, constants),
        ir_version=IR_VERSION,
        opset_imports=[helper.make_opsetid("", OPSET)],
        producer_name="c2lut",
        producer_version=__version__,
    )
    for key, value in metadata.items():
        text = base64.b64encode(value) if key == MODEL_KEY else value
        model.metadata_props.add(key=key, value=text.decode())
    onnx.checker.check_model(model, full_check=True)
    return model.SerializeToString()
