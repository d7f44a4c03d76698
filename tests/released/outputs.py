"""What the commands write for other programs to read, as shapes."""

import json
import subprocess
import sys
from pathlib import Path

import onnx
from ai_edge_litert.interpreter import Interpreter
from ai_edge_litert.schema_py_generated import ModelT

from tests.released.files import MODEL
from tests.released.records import invoke, run
from tests.released.shapes import shape

DEMO = ("--source", "demo", "--size", "64x48")


def doctor(release):
    return shape(json.loads(invoke("doctor", "--json").stdout))


def models(release):
    shipped = json.loads(run("models", "--json"))
    (stored,) = json.loads(run("models", release / MODEL, "--json")).values()
    return {"names": dict.fromkeys(shipped, "listed"), "each": shape([*shipped.values(), stored])}


def profile(release):
    words = ("profile", *DEMO, "--frames", 12, "--json", "--trace", "trace.json")
    summary = json.loads(run(*words, env={"C2LUT_INSTRUCTIONS": "portable"}))
    trace = json.loads(Path("trace.json").read_text())
    assert trace.pop("otherData") == summary
    return {
        "--json": shape(summary),
        "--trace": shape(trace),
        "instructions with C2LUT_INSTRUCTIONS=portable": summary["instructions"],
    }


def boards(release):
    """Not a shape, but what each stored config makes of the demo."""
    found = {}
    for path in sorted(release.glob("configs/boards/*.toml")):
        summary = json.loads(run("profile", *DEMO, "--config", path, "--frames", 2, "--json"))
        found[path.name] = f"{summary['size']} at {summary['source']['fps']:g}"
    return found


def evaluate(release):
    run("evaluate", release / "configs/experiments/cost.toml", "-o", "out", "--cache", "cache")
    files = dict.fromkeys(sorted(path.name for path in Path("out/cost").iterdir()), "written")
    return files | {"results.json": shape(json.loads(Path("out/cost/results.json").read_text()))}


def pipe(release):
    words = [
        sys.executable,
        "-m",
        "c2lut",
        "stream",
        *DEMO,
        "--no-http",
        "--frames",
        "1",
        "-o",
        "-",
    ]
    header, marker, frame = subprocess.check_output(words, timeout=60).split(b"\n", 2)
    tags = dict.fromkeys(header.decode().split(), "present")
    return {"header": tags, "marker": marker.decode(), "frame bytes": len(frame)}


def onnx_graph(path):
    model = onnx.load(path)
    return {
        "inputs": " ".join(onnx.helper.printable_value_info(v) for v in model.graph.input),
        "outputs": " ".join(onnx.helper.printable_value_info(v) for v in model.graph.output),
        "metadata": {entry.key: "present" for entry in model.metadata_props},
    }


def tflite_graph(path):
    interpreter = Interpreter(model_path=str(path))
    entries = ModelT.InitFromPackedBuf(Path(path).read_bytes()).metadata
    return {
        "inputs": " ".join(f"{t['name']}{t['shape']}" for t in interpreter.get_input_details()),
        "outputs": " ".join(f"{t['name']}{t['shape']}" for t in interpreter.get_output_details()),
        "metadata": {entry.name.decode(): "present" for entry in entries},
    }


def export(release):
    run("export", release / MODEL, "-o", "table.onnx")
    run("export", release / MODEL, "-o", "image.onnx", "--whole-image")
    run("export", release / MODEL, "-o", "table.tflite")
    return {
        "table.onnx": onnx_graph("table.onnx"),
        "image.onnx": onnx_graph("image.onnx"),
        "table.tflite": tflite_graph("table.tflite"),
    }


OUTPUTS = {
    each.__name__: each for each in (doctor, models, profile, boards, evaluate, pipe, export)
}


def record(folder):
    return {name: output(folder) for name, output in OUTPUTS.items()}
