"""The model that a release calibrated, and its exports, open whole and can be worked on."""

import json

import numpy as np
import pytest

import c2lut
from c2lut_export import export_model
from tests.released import scenes
from tests.released.files import EXPORTS, IMAGE, LONG_NOTES, MODEL, kept_as, numbers_of, readable
from tests.released.records import RELEASES, label, run

FILES = [path for release in RELEASES for path in readable(release)]
MODELS = [path for path in FILES if path.suffix != ".cube"]
each_release = pytest.mark.parametrize("release", RELEASES, ids=label)


def file_label(path):
    return f"{path.parent.name}/{path.name}"


def contents(path):
    """A model file's header and arrays, read without c2lut."""
    with np.load(path) as archive:
        arrays = dict(archive)
    return json.loads(arrays.pop("header").tobytes()), arrays


def check_numbers(path, release):
    """The file gives what the release computed from its own of that name."""
    with np.load(release / "numbers.npz") as numbers:
        for key, now in numbers_of(path).items():
            then = numbers[f"{kept_as(path)}/{key}"]
            np.testing.assert_allclose(now, then, atol=2e-4, err_msg=f"{path.name}: {key}")


@pytest.mark.parametrize("path", FILES, ids=file_label)
def test_a_file_gives_the_same_numbers(path):
    check_numbers(path, path.parent)


@pytest.mark.parametrize("path", MODELS, ids=file_label)
def test_a_model_opens_whole(path):
    model = c2lut.load_model(path)
    header, arrays = contents(path.with_name(MODEL))
    for key in header.keys() - {"format", "version"}:
        assert json.loads(json.dumps(getattr(model, key))) == header[key], key
    for name, array in arrays.items():
        part, _, key = name.partition("/")
        if part == "locus":
            assert np.array_equal(getattr(model.locus, key), array), name
        elif part == "light_rg":
            assert np.array_equal(model.light_rg, array)
        elif part != "generator":  # which the tables show
            assert np.array_equal(model.extras[name], array), name


@each_release
def test_a_model_with_long_notes_opens_whole(release):
    header, _ = contents(release / LONG_NOTES)
    assert c2lut.load_model(release / LONG_NOTES).notes == header["notes"]


@each_release
def test_saving_it_again_loses_nothing(release, tmp_path):
    c2lut.save_model(c2lut.load_model(release / MODEL), tmp_path / "a.npz")
    old_header, old_arrays = contents(release / MODEL)
    header, arrays = contents(tmp_path / "a.npz")
    for key in old_header.keys() - {"version"}:
        assert header[key] == old_header[key], key
    for name, array in old_arrays.items():
        assert np.array_equal(arrays[name], array), name


@each_release
def test_it_exports_as_it_did(release, tmp_path):
    for name, options in (EXPORTS | {IMAGE: ("--whole-image",)}).items():
        run("export", release / MODEL, "-o", tmp_path / name, *options)
        check_numbers(tmp_path / name, release)


@each_release
def test_it_takes_another_lamp_and_keeps_what_it_had(release, tmp_path):
    np.save(tmp_path / "green.npy", scenes.chart("green"))
    shot = (tmp_path / "green.npy", *scenes.READING, *scenes.CORNERS, "--edition", "pre-2014")
    run("calibrate", *shot, "--model", release / MODEL, "-o", tmp_path / "a.npz")
    export_model(tmp_path / "a.npz", tmp_path / "a.onnx")
    old, new = c2lut.load_model(release / MODEL), c2lut.load_model(tmp_path / "a.onnx")

    for name in ("patches_rgb", "noise_rgb", "usable", "editions"):
        first, _ = new.extras[f"calibration/{name}"]
        assert np.array_equal([first], old.extras[f"calibration/{name}"]), name
    for name, array in old.extras.items():
        if name == "calibration/spectra" or not name.startswith("calibration/"):
            assert np.array_equal(new.extras[name], array), name

    def chart_xyz(model, lamp):
        return model.to_xyz(scenes.patches_rgb(lamp), scenes.white(lamp))

    def change(lamp):
        return np.abs(chart_xyz(new, lamp) - chart_xyz(old, lamp)).mean()

    assert max(change("warm"), change("violet")) < 0.003 < change("green")
