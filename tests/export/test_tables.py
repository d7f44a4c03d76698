"""Graphs from white point to table, on the current onnxruntime and LiteRT."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import c2lut
from c2lut.model.catalog import shipped_names
from c2lut.model.engines.runtimes import start_onnx
from c2lut_export import export, export_model
from c2lut_export.check import trial_colours, trial_whites
from tests.export.models import MODELS, WHITE, random_model

pytest.importorskip("onnx")
formats = pytest.mark.parametrize("suffix", [".onnx", ".tflite"])


def worst_difference(first, second, whites):
    return max(np.abs(first.table(white) - second.table(white)).max() for white in whites)


def stock_litert(path):
    """As other people run it: with the default delegate."""
    from ai_edge_litert.interpreter import Interpreter

    interpreter = Interpreter(str(path))
    interpreter.allocate_tensors()
    (source,), (result,) = interpreter.get_input_details(), interpreter.get_output_details()
    assert (source["name"], result["name"]) == ("white", "table")

    def run(white):
        interpreter.set_tensor(source["index"], white)
        interpreter.invoke()
        return interpreter.get_tensor(result["index"])

    return run


@formats
@pytest.mark.parametrize("name", MODELS)
def test_engines_agree_with_numpy_for_100_white_points(exported, name, suffix):
    model, loaded = MODELS[name], c2lut.load_model(exported(name, suffix))
    assert worst_difference(loaded, model, trial_whites(model)) < 1e-5
    assert loaded.table(WHITE).dtype == np.float32


@formats
@pytest.mark.parametrize("scale", [1e-20, 1, 65535, 1e20])
def test_the_graph_itself_normalises_and_limits_gains(exported, suffix, scale):
    model, path = MODELS["calibrated"], exported("calibrated", suffix)
    run = start_onnx(path.read_bytes()) if suffix == ".onnx" else stock_litert(path)
    for white in trial_whites(model, 30):
        np.testing.assert_allclose(run(white * np.float32(scale)), model.table(white), atol=1e-5)


@formats
def test_everything_else_in_the_model_comes_along(exported, suffix):
    model, loaded = MODELS["ours"], c2lut.load_model(exported("ours", suffix))
    for name in ("camera", "gamma", "max_gain", "sensitivities", "sources", "notes"):
        assert getattr(loaded, name) == getattr(model, name)
    np.testing.assert_equal(dict(loaded.extras), dict(model.extras))
    np.testing.assert_equal(loaded.light_rg, model.light_rg)
    assert loaded.white_at(4000) == model.white_at(4000)


@formats
@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_model_is_the_same_product_estimator_included(tmp_path, suffix, name):
    model = c2lut.load_model(name)
    export_model(model, tmp_path / f"model{suffix}")
    loaded = c2lut.load_model(tmp_path / f"model{suffix}")
    assert worst_difference(loaded, model, trial_whites(model)) < 1e-5
    rgb = (0.2 + 0.6 * trial_colours()) * np.float32(model.white_at(4000))
    white = c2lut.estimate_white(rgb, loaded)
    assert white == c2lut.estimate_white(rgb, model)
    assert white != c2lut.estimate_white(rgb, replace(model, extras={}))
    first, second = (c2lut.Corrector(each).apply(rgb).astype(int) for each in (model, loaded))
    assert np.abs(first - second).max() <= 1


@formats
def test_float16_halves_the_file_at_an_invisible_cost(tmp_path, suffix):
    model = random_model(hidden=(64, 64), cores=16, rank=12)
    full = export_model(model, tmp_path / f"full{suffix}")
    half = export_model(model, tmp_path / f"half{suffix}", float16=True)
    assert half.size_bytes == (tmp_path / f"half{suffix}").stat().st_size < 0.53 * full.size_bytes
    assert full.mean_delta_e < half.mean_delta_e < half.max_delta_e < 0.1


def test_weights_beyond_float16_are_refused(tmp_path):
    model = MODELS["deep"]
    model = replace(model, generator=replace(model.generator, cores=model.generator.cores * 1e8))
    with pytest.raises(c2lut.Error, match="overflow float16"):
        export_model(model, tmp_path / "model.onnx", float16=True)


@formats
def test_threads_get_their_own_tables(exported, suffix):
    loaded, whites = c2lut.load_model(exported("ours", suffix)), trial_whites(MODELS["ours"])
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(loaded.table, whites))
    for white, table in zip(whites, tables, strict=True):
        assert np.array_equal(table, loaded.table(white))


@pytest.mark.parametrize(
    ("name", "options", "maker"),
    [
        ("model.onnx", {}, "table_graph"),
        ("model.tflite", {"float16": True}, "table_graph"),
        ("model.onnx", {"whole_image": True}, "image_graph"),
        ("model.cube", {"white": WHITE, "points": 9}, "cube_table"),
    ],
)
def test_a_wrong_export_does_not_replace_the_old_file(tmp_path, monkeypatch, name, options, maker):
    make, model = getattr(export, maker), MODELS["ours"]
    wrong = replace(model.generator, matrices=model.generator.matrices * 1.03)
    monkeypatch.setattr(
        export, maker, lambda _, *rest: make(replace(model, generator=wrong), *rest)
    )
    (tmp_path / name).write_text("old")
    with pytest.raises(c2lut.Error, match="differs from its source"):
        export_model(model, tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_stock_users_can_read_the_metadata(exported):
    import onnx

    model = onnx.load(exported("paper", ".onnx"))
    facts = {entry.key: entry.value for entry in model.metadata_props}
    assert (model.ir_version, model.opset_import[0].version) == (8, 17)
    assert [facts[f"c2lut.{key}"] for key in ("camera", "points", "gamma")] == ["caméra", "17", "1"]
    assert facts["c2lut.sources"].splitlines() == ["A. Author", "B. Author"]
