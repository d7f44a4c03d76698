"""`c2lut export`, and what happens when an engine is missing or broken."""

import subprocess
import sys
from dataclasses import replace
from importlib import metadata

import numpy as np
import pytest

import c2lut
from c2lut.model.engines import runtimes
from tests.export.models import MODELS


@pytest.fixture
def source(tmp_path):
    c2lut.save_model(MODELS["deep"], tmp_path / "model.npz")
    return tmp_path / "model.npz"


def modules_after(code, *words):
    code = f"import sys, c2lut; {code}; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, check=True)
    assert done.stderr == b""
    return set(done.stdout.decode().split())


@pytest.mark.parametrize(
    "words",
    [
        "a.onnx",
        "a.TFLITE --float16",
        "a.onnx --whole-image --float16",
        "a.cube -w 5600K --points 5",
    ],
)
def test_it_writes_the_file_and_reports_the_colour_error(cli, source, words):
    pytest.importorskip("onnx")
    name, *options = words.split()
    result = cli("export", source, "-o", source.parent / "new" / name, *options)
    assert result.exit_code == 0, result.output
    assert "CIEDE2000" in result.output
    assert [path.name for path in (source.parent / "new").iterdir()] == [name]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.pt", "end the name with .onnx, .tflite, .cube or .json"),
        ("a.cube", "give --white"),
        ("a.cube --white auto", "give --white"),
        ("a.cube --white 0,1,1", "three positive numbers"),
        ("a.cube --white 5600K --points 1", "from 2 to 129"),
        ("a.cube --white 5600K --float16", "--float16 is for .onnx and .tflite"),
        ("a.tflite --whole-image", "--whole-image is for .onnx"),
        ("a.onnx --white 5600K", "--white is for .cube"),
    ],
)
def test_bad_options_get_one_line_and_no_file(cli, source, words, message):
    name, *options = words.split()
    result = cli("export", source, "-o", source.parent / name, *options)
    assert result.exit_code == 1
    assert message in result.output
    assert result.output.count("\n") == 1
    assert list(source.parent.iterdir()) == [source]


def test_an_export_gives_a_cube_but_not_another_graph(cli, exported, tmp_path):
    graph = exported("deep", ".onnx")
    assert "use its source .npz" in cli("export", graph, "-o", tmp_path / "a.tflite").output
    assert (
        cli("export", graph, "-o", tmp_path / "a.cube", "-w", "1,1,1", "--points", 3).exit_code == 0
    )


def test_a_cube_warns_of_what_it_cannot_correct(cli, source):
    flat = {"shading/gains_rgb": np.ones((2, 2, 3), np.float32)}
    c2lut.save_model(replace(MODELS["deep"], extras=flat), source)
    result = cli(
        "export", source, "-o", source.with_suffix(".cube"), "-w", ".01,1,.5", "--points", 3
    )
    assert "almost no red" in result.output
    assert "leaves out the model's flat field" in result.output


def test_illegal_instruction_on_import_cannot_reach_a_default_run(source):
    code = (
        "import numpy; c2lut.Corrector(sys.argv[1], (1, 1, 1)).apply(numpy.ones((2, 2, 3), 'f4'))"
    )
    assert not modules_after(code, source) & {
        "onnxruntime",
        "ai_edge_litert",
        "c2lut.model.engines",
    }


@pytest.mark.parametrize(
    ("suffix", "engine"), [(".onnx", "onnxruntime"), (".tflite", "ai_edge_litert")]
)
def test_the_device_needs_only_the_one_engine(exported, suffix, engine):
    watched = {"onnx", "onnxruntime", "ai_edge_litert", "torch", "tensorflow", "c2lut_export"}
    watched |= {"flatbuffers", "google.protobuf"}
    assert modules_after("c2lut.load_model(sys.argv[1])", exported("deep", suffix)) & watched == {
        engine
    }


@pytest.fixture
def installed(monkeypatch):
    """Pretend that only the given versions are installed, and that importing one raises `error`."""

    def install(versions, error=None):
        def version(package):
            if package not in versions:
                raise metadata.PackageNotFoundError(package)
            return versions[package]

        def import_module(name):
            top = name.split(".")[0]
            if top.replace("_", "-") not in versions:
                raise ModuleNotFoundError(name=top)
            raise error or AssertionError("this engine must not be imported")

        monkeypatch.setattr(runtimes.metadata, "version", version)
        monkeypatch.setattr(runtimes, "import_module", import_module)
        monkeypatch.setattr(runtimes, "_NUMPY_VERSION", "2.1.0")
        monkeypatch.setattr(runtimes.platform, "machine", lambda: "aarch64")

    return install


@pytest.mark.parametrize(
    ("suffix", "versions", "error", "message"),
    [
        (".onnx", {}, None, r'needs onnxruntime.*pip install -e "\.\[onnx\]"'),
        (".tflite", {}, None, r'ai-edge-litert or tflite-runtime.*pip install -e "\.\[tflite\]"'),
        (".tflite", {"tflite-runtime": "2.14.0"}, None, "needs NumPy 1.*upgrade ai-edge-litert"),
        (".onnx", {"onnxruntime": "1.16.3"}, None, "needs NumPy 1.*upgrade onnxruntime"),
        (".onnx", {"onnxruntime": "1.21.0"}, None, "illegal instruction.*upgrade onnxruntime"),
        (".tflite", {"ai-edge-litert": "2.0"}, ImportError("GLIBC\nmore"), r"\(GLIBC\).*reinstall"),
    ],
)
def test_a_missing_or_broken_engine_gets_its_remedy(
    exported, installed, suffix, versions, error, message
):
    path = exported("deep", suffix)
    installed(versions, error)
    with pytest.raises(c2lut.Error, match=message):
        c2lut.load_model(path)
