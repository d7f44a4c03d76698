"""The exports that correct pictures, in the stock tools, against a Corrector."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

import c2lut
from c2lut.model.engines.runtimes import start_onnx
from c2lut_export import export_model
from c2lut_export.check import srgb_delta_e
from c2lut_export.cube_writer import FFMPEG_CURVE
from tests.export.models import MODELS, WHITE

PROJECT = Path(__file__).parents[2]


def corrected(name, rgb, white=WHITE):
    return c2lut.Corrector(MODELS[name], white, "srgb16").apply(rgb) / 65535


def run_example(script, *words):
    """With c2lut made unimportable, since the examples promise not to need it."""
    code = "import runpy, sys; sys.modules['c2lut'] = None; "
    code += "del sys.argv[0]; runpy.run_path(sys.argv[0])"
    command = [sys.executable, "-c", code, PROJECT / "examples" / script, *map(str, words)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def scene():
    """Linear camera RGB up to white. The first row is grey, and the last has clipped."""
    rgb = np.random.default_rng(1).random((48, 64, 3)) ** 2 * 0.95 * WHITE
    rgb[0] = np.linspace(0, 0.9, 64)[:, None] ** 2 * WHITE
    rgb[-1] = np.minimum(np.linspace(1.01, 3, 64)[:, None] * WHITE, 1)
    return np.round(rgb * 65535).astype(np.uint16)


def assert_like_the_corrector(image, scene):
    wanted = corrected("ours", scene)
    differences = srgb_delta_e(image, wanted)
    assert differences.mean() < 0.05
    assert np.percentile(differences, 99) < 0.6
    assert np.abs(image - wanted)[0].max() < 1 / 255
    assert np.abs(image - wanted)[-1, 4:].max() < 1 / 255


@pytest.mark.parametrize("name", MODELS)
def test_the_whole_image_graph_gives_the_correctors_result(exported, name):
    run = start_onnx(exported(name, ".onnx", whole_image=True).read_bytes())
    rgb = np.random.default_rng(2).random((37, 53, 3), np.float32) ** 2 * 1.1
    rgb[0, :4] = [[1, 1, 1], [0, 0, 0], [np.nan, np.inf, -1], [-np.inf, 0.5, 0.5]]
    rgb[1] = np.random.default_rng(3).choice([0.1, 0.3], (53, 3))  # fractions tie under (1, 1, 1)
    for white, image in ((WHITE, rgb), ((7, 7, 7), rgb), (WHITE, rgb[:1, :1])):
        result = run(np.ascontiguousarray(image), np.float32(white))
        np.testing.assert_allclose(result, corrected(name, image, white), atol=0.1 / 255)


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="FFmpeg is not installed")
def test_the_documented_ffmpeg_line_gives_our_result(exported, scene, tmp_path):
    (line,) = re.findall(r"^ffmpeg .*$", (PROJECT / "docs/export.md").read_text(), re.MULTILINE)
    assert FFMPEG_CURVE in line
    shutil.copy(exported("ours", ".cube", white=WHITE), tmp_path / "lamp.cube")
    cv2.imwrite(str(tmp_path / "linear.png"), scene[..., ::-1])
    subprocess.run(shlex.split(line), cwd=tmp_path, check=True, capture_output=True, input=b"")
    image = cv2.imread(str(tmp_path / "srgb.png"), cv2.IMREAD_UNCHANGED)[..., ::-1]
    assert_like_the_corrector(image / 65535, scene)


def test_the_opencolorio_example_gives_our_result(exported, scene, tmp_path):
    pytest.importorskip("PyOpenColorIO")
    np.save(tmp_path / "in.npy", scene / 65535)
    cube = exported("ours", ".cube", white=WHITE)
    run_example("stock_cube.py", cube, tmp_path / "in.npy", tmp_path / "out.npy")
    assert_like_the_corrector(np.load(tmp_path / "out.npy"), scene)


def test_the_whole_image_example_gives_our_result(exported, scene, tmp_path):
    np.save(tmp_path / "in.npy", scene / 65535)
    graph = exported("ours", ".onnx", whole_image=True)
    run_example("stock_onnx_image.py", graph, tmp_path / "in.npy", tmp_path / "out.npy", *WHITE)
    assert_like_the_corrector(np.load(tmp_path / "out.npy"), scene)


@pytest.mark.parametrize("kind", ["onnx", "tflite"])
def test_the_table_examples_give_our_colours(exported, kind):
    white = (420, 1000, 20)  # needs the gain limit
    lines = run_example(f"stock_{kind}.py", exported("ours", f".{kind}"), *white).splitlines()
    rgb, xyz = (np.array(line.split()[-3:], float) for line in lines)
    np.testing.assert_allclose(xyz, MODELS["ours"].to_xyz(rgb, white), atol=1e-5)


def test_other_dialects_reject_range_keywords_so_the_cube_has_none(tmp_path):
    model = c2lut.Model.from_matrix(np.eye(3), camera='a"\nDOMAIN_MAX 9 9 9\n' + "é" * 600)
    export_model(model, tmp_path / "a.cube", white=WHITE, points=2)
    lines = [
        line for line in (tmp_path / "a.cube").read_text("ascii").splitlines() if line[0] != "#"
    ]
    assert re.fullmatch(r'TITLE "[\w ]{1,60}"', lines[0])
    assert lines[1] == "LUT_3D_SIZE 2"
    assert np.loadtxt(lines[2:]).shape == (8, 3)


def test_fixed_light_gives_the_same_cube_every_time(exported, tmp_path):
    export_model(MODELS["ours"], tmp_path / "a.cube", white=np.multiply(WHITE, 2), points=9)
    again = exported("ours", ".cube", white=WHITE, points=9)
    assert (tmp_path / "a.cube").read_bytes() == again.read_bytes()
