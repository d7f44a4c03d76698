"""Having a release train, calibrate and export a tiny model, and compute numbers from each file."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
from onnx.reference import ReferenceEvaluator

import c2lut
from tests.released import scenes
from tests.released.records import run

TRAINING = """\
name = "tiny"
camera = "curves.csv"
credits = ["Curves: made up"]

[recipe]
hidden = [6, 6]
cores = 2
rank = 4
points = 5
steps = 300
"""
MODEL, LOOK, IMAGE = "calibrated.npz", "warm.cube", "image.onnx"
EXPORTS = {
    "table.onnx": (),
    "table-float16.onnx": ("--float16",),
    "table.tflite": (),
    "table-float16.tflite": ("--float16",),
    LOOK: ("--white", ",".join(map(str, scenes.white("warm"))), "--points", 5),
}
LONG_NOTES = "long-notes.npz"  # over a mebibyte of them, which packs into a few kilobytes
WHITES = [scenes.white("warm"), scenes.white("violet"), (0.6, 1, 0.7), (1, 0.3, 0.01)]
MOSAIC = scenes.chart("warm").reshape(6, 40, 8, 40)[:, :2, :, :2].reshape(12, 16)


def model_numbers(model):
    """What a user gets from a model: each draws on another part of its file."""
    frame = c2lut.RawFrame(MOSAIC, "SRGGB16", black_level=4096)
    with c2lut.Corrector(model, WHITES[0], "xyz") as corrector:
        picture_xyz = corrector.process(frame)
    patches = scenes.patches_rgb("green").reshape(4, 6, 3)
    return {
        "tables": np.array([model.table(white) for white in WHITES]),
        "picture_xyz": picture_xyz,
        "white_at_3200K": model.white_at(3200),
        "usual_xyz": model.usual().to_xyz(scenes.patches_rgb("warm"), WHITES[0]),
        "warned": [model.light_warning(white) is not None for white in WHITES],
        "estimate": c2lut.estimate_white(0.8 * patches.repeat(16, 0).repeat(16, 1), model),
    }


def cube_numbers(lut):
    return {"table": lut.table, "srgb": lut.apply(np.sqrt(scenes.patches_rgb("warm"), dtype="f4"))}


def image_numbers(path):
    """A whole-image graph is for other programs, so only what it computes is kept."""
    rgb = scenes.patches_rgb("warm").reshape(4, 6, 3)
    given = {"rgb": np.float32(rgb), "white": np.float32(WHITES[0])}
    with np.errstate(divide="ignore"):  # the logarithm of black
        return {"srgb": ReferenceEvaluator(str(path)).run(["srgb"], given)[0]}


def numbers_of(path):
    if path.name == IMAGE:
        return image_numbers(path)
    if path.suffix == ".cube":
        return cube_numbers(c2lut.read_cube(path))
    return model_numbers(c2lut.load_model(path))


def kept_as(path):
    """Files with the same weights share their numbers."""
    if path.name in (LOOK, IMAGE):
        return path.name
    return "float16" if "float16" in path.name else "float32"


def readable(release):
    return [release / MODEL, *sorted(release.glob("table*")), release / LOOK]


def record(folder):
    scenes.write_spectra("curves.csv", "red,green,blue", scenes.CURVES)
    scenes.write_spectra("violet.csv", "power", scenes.LAMPS["violet"])
    np.save("warm.npy", scenes.chart("warm"))
    np.save("flat.npy", scenes.empty_field("warm"))
    Path("tiny.toml").write_text(TRAINING)
    run("train", "tiny.toml", "-o", "general.npz", "--cache", "cache")
    shots = ("warm.npy", "--flat", "flat.npy", *scenes.READING, *scenes.CORNERS)
    given = ("--lamp", "violet.csv", "--edition", "pre-2014", "--model", "general.npz")
    print(run("calibrate", *shots, *given, "-o", MODEL))
    shutil.copy(MODEL, folder)
    for name, options in EXPORTS.items():
        run("export", MODEL, "-o", folder / name, *options)
    run("export", MODEL, "-o", IMAGE, "--whole-image")
    noted = replace(c2lut.Model.from_matrix(np.eye(3)), notes={"levels": [0.125] * 160_000})
    c2lut.save_model(noted, folder / LONG_NOTES)
    assert c2lut.load_model(folder / LONG_NOTES).notes == noted.notes
    numbers = {}
    for path in [*readable(folder), Path(IMAGE)]:
        for key, array in numbers_of(path).items():
            first = numbers.setdefault(f"{kept_as(path)}/{key}", np.float32(array))
            assert np.allclose(first, array, atol=1e-5), (path.name, key)
    np.savez_compressed(folder / "numbers.npz", **numbers)
