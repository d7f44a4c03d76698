"""Files that must never reach an engine. They are edited with the formats' own libraries."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import c2lut
from c2lut.model import store
from c2lut.model.engines import read
from c2lut_export.builder import Builder
from c2lut_export.describe import describe
from c2lut_export.onnx_writer import onnx_bytes
from c2lut_export.table_graph import table_graph
from c2lut_export.tflite_writer import tflite_bytes
from tests.export.models import MODELS, WHITE

onnx = pytest.importorskip("onnx")
schema = pytest.importorskip("ai_edge_litert.schema_py_generated")
flatbuffers = pytest.importorskip("flatbuffers")

MODEL = MODELS["calibrated"]
WRITERS = {".onnx": onnx_bytes, ".tflite": tflite_bytes}
formats = pytest.mark.parametrize("suffix", WRITERS)


@pytest.fixture
def refuse(tmp_path):
    def check(data, suffix, message):
        path = tmp_path / f"suspect{suffix}"
        path.write_bytes(data)
        with pytest.raises(c2lut.Error, match=message) as caught:
            c2lut.load_model(path)
        assert str(caught.value).startswith(f"{path}: ")
        assert "\n" not in str(caught.value)

    return check


def written(suffix, graph=None, **changes):
    graph = graph or table_graph(MODEL)
    changes = {f"c2lut.{key}": value for key, value in changes.items()}
    return WRITERS[suffix](graph, describe(MODEL, graph, "table") | changes)


def edited_tflite(edit):
    model = schema.ModelT.InitFromPackedBuf(bytearray(written(".tflite")))
    edit(model, model.subgraphs[0])
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), b"TFL3")
    return bytes(builder.Output())


@formats
def test_truncated(refuse, suffix):
    data = written(suffix)
    for size in (*range(8, len(data), 499), len(data) - 40):
        refuse(data[:size], suffix, "truncated")


@formats
def test_foreign(refuse, suffix):
    other = written(".onnx" if suffix == ".tflite" else ".tflite")
    for data in (b"", b"<html>Not found</html>", store.to_bytes(MODEL), other):
        refuse(data, suffix, "not an? (ONNX|TFLite) file")
    refuse(WRITERS[suffix](table_graph(MODEL), {}), suffix, "not a c2lut model")


@formats
def test_oversized(tmp_path, suffix):
    with open(tmp_path / f"big{suffix}", "wb") as file:
        file.truncate(store.MAX_MODEL_BYTES + 1)
    with pytest.raises(c2lut.Error, match=f"big{suffix}: larger than the 64 MiB limit"):
        c2lut.load_model(file.name)


@formats
def test_newer(refuse, monkeypatch, suffix):
    refuse(written(suffix, version=b"2"), suffix, "export format version 2 is newer.*upgrade")
    with monkeypatch.context() as patch:
        patch.setattr(store, "FORMAT_VERSION", 99)
        data = written(suffix)
    refuse(data, suffix, "model format version 99 is newer.*upgrade")


def test_a_whole_image_graph_is_not_a_model(refuse, exported):
    refuse(exported("deep", ".onnx", whole_image=True).read_bytes(), ".onnx", "whole_image=")


@formats
def test_a_changed_weight(refuse, suffix):
    weight = MODEL.generator.cores.ravel()[0].tobytes()
    refuse(written(suffix).replace(weight, bytes(4)), suffix, "checksum")


@formats
def test_a_table_that_is_not_finite(refuse, suffix):
    graph = table_graph(MODEL)
    graph.constants["matrices"] = np.full_like(graph.constants["matrices"], np.nan)
    refuse(written(suffix, graph), suffix, "not finite")


def external_tensor(tensor):
    onnx.external_data_helper.set_external_data(tensor, "weights.bin")
    tensor.ClearField("raw_data")
    return tensor


def external_value():
    return external_tensor(onnx.numpy_helper.from_array(np.ones(3, np.float32), "outside"))


def add_node(model, operator, **options):
    model.graph.node.insert(0, onnx.helper.make_node(operator, ["white"], ["extra"], **options))


def branch():
    return onnx.helper.make_graph([], "branch", [], [], [external_value()])


ONNX_EDITS = {
    "external data": lambda m: external_tensor(m.graph.initializer[0]),
    "operator 'Constant'": lambda m: add_node(m, "Constant", value=external_value()),
    "operator 'If'": lambda m: add_node(m, "If", then_branch=branch(), else_branch=branch()),
    "of an ONNX attribute": lambda m: add_node(m, "Exp", hidden=external_value()),
    "of an ONNX graph": lambda m: m.graph.sparse_initializer.add(values=external_value()),
    "field 25 of an ONNX model": lambda m: m.functions.add(name="Exp"),
    "field 20 of an ONNX model": lambda m: m.training_info.add(algorithm=branch()),
    "custom operator 'Exp'": lambda m: add_node(m, "Exp", domain="com.example"),
    "operator 'Loop'": lambda m: add_node(m, "Loop"),
    "operator 'ConstantOfShape'": lambda m: add_node(m, "ConstantOfShape"),
    "Softmax with options": lambda m: add_node(m, "Softmax", axis=0),
    "operator set": lambda m: setattr(m.opset_import[0], "version", 6),
    "two tensors of one name": lambda m: m.graph.initializer.append(m.graph.initializer[0]),
    "out of order": lambda m: m.graph.node.pop(0),
    "damaged": lambda m: m.graph.initializer[0].dims.append(2**40),
}


@pytest.mark.parametrize("message", ONNX_EDITS)
def test_onnx_beyond_what_c2lut_writes(refuse, message):
    model = onnx.load_from_string(written(".onnx"))
    ONNX_EDITS[message](model)
    refuse(model.SerializeToString(), ".onnx", message)


def test_a_second_onnx_graph_cannot_be_merged_in(refuse):
    refuse(
        written(".onnx") + onnx.ModelProto(graph=branch()).SerializeToString(), ".onnx", "damaged"
    )


TFLITE_EDITS = {
    "custom operator 'Flex'": lambda m, g: setattr(m.operatorCodes[0], "customCode", "Flex"),
    "TFLite operator 119": lambda m, g: setattr(m.operatorCodes[0], "builtinCode", 119),  # WHILE
    "external buffer": lambda m, g: setattr(m.buffers[1], "offset", 64),
    "declared shape": lambda m, g: setattr(g.tensors[-2], "shape", [2**15, 2**15]),
    "of a TFLite tensor": lambda m, g: setattr(
        g.tensors[1], "sparsity", schema.SparsityParametersT()
    ),
    "MatMul's options": lambda m, g: setattr(g.operators[1].builtinOptions, "adjX", True),
    "MatMul with options": lambda m, g: setattr(g.operators[1], "builtinOptionsType", 0),
    "metadata 'other'": lambda m, g: m.metadata.append(schema.MetadataT("other", 1)),
    "out of order": lambda m, g: setattr(g.operators[0], "inputs", [-1, 9999]),
    "damaged": lambda m, g: m.subgraphs.append(g),
}


@pytest.mark.parametrize("message", TFLITE_EDITS)
def test_tflite_beyond_what_c2lut_writes(refuse, message):
    refuse(edited_tflite(TFLITE_EDITS[message]), ".tflite", message)


def test_an_unedited_tflite_survives_the_editing():
    loaded = read.from_export_bytes(edited_tflite(lambda m, g: None), ".tflite")
    np.testing.assert_allclose(loaded.table(WHITE), MODEL.table(WHITE), atol=1e-5)


@formats
@pytest.mark.parametrize(
    ("side", "message"), [(20_000, "256 MiB limit"), (2000, "multiplications")]
)
def test_a_small_file_that_asks_for_too_much(refuse, monkeypatch, suffix, side, message):
    op = Builder()
    square = op("Add", np.ones((side, 1)), np.ones((1, side)))
    row = op("MatMul", np.ones((1, side)), op("MatMul", square, square))
    op("Add", op("MatMul", row, np.ones((side, 1))), op("Mul", "white", np.ones((2, 2, 2, 1))))
    graph = op.finish({"white": (3,)}, "table", (2, 2, 2, 3))
    with monkeypatch.context() as patch:  # or the writer would refuse it too
        patch.setattr("c2lut.model.engines.graph.MAX_TENSOR_BYTES", 2**60)
        patch.setattr("c2lut.model.engines.graph.MAX_PRODUCTS", 2**60)
        data = written(suffix, graph)
    refuse(data, suffix, message)


@formats
@settings(max_examples=200)
@given(st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 255)), min_size=1, max_size=3))
def test_damage_is_refused_or_harmless(exported, suffix, changes):
    name = "one layer, one lamp"  # has the least weights, so that most changes hit the structure
    data = bytearray(exported(name, suffix).read_bytes())
    for place, value in changes:
        data[int(place * len(data))] = value
    try:
        loaded = read.from_export_bytes(bytes(data), suffix)
    except c2lut.Error:
        return
    np.testing.assert_allclose(loaded.table(WHITE), MODELS[name].table(WHITE), atol=1e-5)
