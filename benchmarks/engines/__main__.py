"""python -m benchmarks.engines: run an export on each engine, and hold it to NumPy's tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import click
import numpy as np

import c2lut
from benchmarks import foreign
from c2lut.board import computer
from c2lut.demo import clip
from c2lut.pipeline import Pipeline
from c2lut.pipeline.highlights import KNEE
from c2lut_export import check, export_model

TOLERANCE = 1e-5
IMAGE_TOLERANCE = 0.1 / 255

_SUFFIXES = {"numpy": ".npz", "onnxruntime": ".onnx"}
_SUFFIXES |= dict.fromkeys(("ai-edge-litert", "tflite-runtime"), ".tflite")
_CURRENT = ("numpy", "onnxruntime", "ai-edge-litert")
_OLD = ("numpy==1.24.4", "onnxruntime==1.16.3", "tflite-runtime==2.14.0")


@click.command()
@click.option("--model", "name", default="imx477", help="A shipped name or an .npz file.")
@click.option("--old", is_flag=True, help="Add onnxruntime 1.16 and tflite-runtime (Python 3.11).")
@click.option("--aarch64", is_flag=True, help="Add the aarch64 builds, under QEMU.")
def main(name: str, old: bool, aarch64: bool) -> None:
    """Fails if a table differs from NumPy's by over 1e-5 at any of 100 white points."""
    model = c2lut.load_model(name)
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        print(f"{name}, on {computer.describe()}\n\n{_export(model, folder)}\n")
        results = list(_probes(folder, old, aarch64))
        header = ["Engine", "NumPy", "Largest difference", "Table", "Import and load", "Memory"]
        print(foreign.markdown(header, [row for row, _ in results]))
        print(f"\n{_against_a_frame(folder)}")
    if wrong := [row[0] for row, agrees in results if not agrees]:
        sys.exit(f"over the tolerance: {', '.join(wrong)}")


def _export(model: c2lut.Model, folder: Path) -> str:
    """Write each format and what the probes should get from it. Returns the table of errors."""
    whites, rgb = check.trial_whites(model), check.trial_colours()
    lamp = model.white_at(5000) if model.locus else (0.5, 1, 0.6)
    exports = {
        "model.onnx": {},
        "half.onnx": {"float16": True},
        "model.tflite": {},
        "half.tflite": {"float16": True},
        "image.onnx": {"whole_image": True},
        "lamp.cube": {"white": lamp},
    }
    rows = []
    for name, options in exports.items():
        report = export_model(model, folder / name, **options)
        label = " ".join([Path(name).suffix, *(f"--{key.replace('_', '-')}" for key in options)])
        errors = f"{report.mean_delta_e:.4f}", f"{report.max_delta_e:.4f}"
        rows.append([f"`{label}`", f"{report.size_bytes / 1e3:,.0f} kB", *errors])
    bright = rgb[(rgb > np.multiply(lamp, KNEE)).any(axis=-1)][None]
    through_cube = c2lut.read_cube(folder / "lamp.cube").apply(np.sqrt(bright)).clip(0, 1)
    errors = check.srgb_delta_e(through_cube, check.corrected(model, lamp, bright))
    rows.append(["The same, above white", "", f"{errors.mean():.4f}", f"{errors.max():.4f}"])

    c2lut.save_model(model, folder / "model.npz")
    half = c2lut.load_model(folder / "half.onnx")
    arrays = {"whites": whites, "tables": [model.table(white) for white in whites], "rgb": rgb}
    arrays["half"] = [half.table(white) for white in whites[:9]]
    arrays["srgb"] = check.corrected(model, whites[-1], rgb)
    for name, array in arrays.items():
        np.save(folder / name, array)
    return foreign.markdown(["Export", "Size", "Mean CIEDE2000", "Largest"], rows)


def _probes(folder: Path, old: bool, aarch64: bool) -> Iterator[tuple[list[str], bool]]:
    for emulated in (False, True)[: 1 + aarch64]:
        prefix = "aarch64-" if emulated else ""
        sites = [foreign.packages("aarch64-engines", _CURRENT, True)] if emulated else []
        for package in _CURRENT:
            yield _probe(folder, package, sites, emulated)
        for requirement in _OLD if old else ():
            sites = [foreign.packages(f"{prefix}old-engines", _OLD, emulated)]
            yield _probe(folder, requirement.partition("=")[0], sites, emulated)


def _probe(folder: Path, package: str, sites: list[Path], emulated: bool) -> tuple[list[str], bool]:
    python = foreign.arm_python(sites) if emulated else [sys.executable]
    command = [*python, "-m", "benchmarks.engines.probe", folder, _SUFFIXES[package], package]
    variables = os.environ | foreign.ONE_THREAD | {"PYTHONPATH": foreign.search_path(sites)}
    facts = json.loads(subprocess.check_output(command, env=variables))
    agrees = facts["difference"] <= TOLERANCE and facts.get("half_difference", 0) <= TOLERANCE
    agrees = agrees and facts.get("image_difference", 0) <= IMAGE_TOLERANCE
    label = "NumPy alone" if package == "numpy" else f"{package} {facts['version']}"
    costs = ["{table_ms:.2f} ms", "{load_ms:.0f} ms", "{memory_mb:.0f} MB"]
    if emulated:
        label += ", aarch64 emulated"
    row = [label, facts["numpy"], f"{facts['difference']:.1e}"]
    return row + ["" if emulated else cost.format(**facts) for cost in costs], agrees


def _against_a_frame(folder: Path) -> str:
    """The cost of a new light, which is the table and its baking, in 1080p frames."""
    frame, out, rows = clip.frames((1920, 1080))[0], np.empty((1080, 1920, 3), np.uint8), []
    white = frame.as_shot_white

    def bake(model: c2lut.Model) -> Pipeline:
        return Pipeline(model.table(white), model.gamma, model.limit_white(white), backend="native")

    for package in _CURRENT:
        model = c2lut.load_model(folder / f"model{_SUFFIXES[package]}")
        pipeline = bake(model)
        steps = partial(bake, model), partial(pipeline.process, frame, out, threads=1)
        bake_ms, frame_ms = np.median([list(map(_cpu_ms, steps)) for _ in range(21)], axis=0)
        verdict = f"{bake_ms / frame_ms:.2f}, {'met' if bake_ms < frame_ms else 'missed'}"
        rows.append([package, f"{bake_ms:.2f} ms", f"{frame_ms:.2f} ms", verdict])
    header = ["Engine", "White point to kernel-ready table", "1080p frame", "Ratio (under 1)"]
    return foreign.markdown(header, rows)


def _cpu_ms(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return 1e3 * (time.process_time() - start)


if __name__ == "__main__":
    main()
