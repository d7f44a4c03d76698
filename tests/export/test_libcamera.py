"""Exported tuning files, as Debian 12's build of libcamera's own controller reads and runs them."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import c2lut
from c2lut.isp.matrix import MatrixFitter
from c2lut_export import export_model
from tests.programs import needs

# `make test` unpacks it there. The driver is written for this version's binary layout.
UNPACKED = Path(sys.prefix, "libcamera-ipa", "usr")
LIBRARY = next(UNPACKED.glob("lib/*/libcamera/ipa_rpi.so"), None)
BASES = UNPACKED / "share/libcamera/ipa/raspberrypi"
WARM, BLUE, RED = (0.5, 1, 0.4), (0.05, 0.2, 1), (1, 0.25, 0.08)

pytestmark = [
    needs("g++"),
    pytest.mark.skipif(not LIBRARY, reason="needs libcamera-ipa 0.0.3, as in Debian 12"),
    pytest.mark.filterwarnings("ignore::c2lut.errors.Notice"),
]


@pytest.fixture(scope="module")
def model():
    return c2lut.load_model("imx477")


@pytest.fixture(scope="module")
def libcamera(tmp_path_factory):
    """Each scene's frames, as rows of two gains, a temperature and a matrix. None if refused."""
    driver = tmp_path_factory.mktemp("libcamera") / "driver"
    source = Path(__file__).with_name("libcamera_driver.cpp")
    rpath = f"-Wl,-rpath,{LIBRARY.parent}"
    subprocess.run(["g++", "-std=c++17", source, LIBRARY, rpath, "-o", driver], check=True)

    def run(path):
        done = subprocess.run([driver, path], capture_output=True, text=True, timeout=60)
        if done.returncode == 2:
            return None
        assert done.returncode == 0, done.stderr
        scenes = {}
        for name, *numbers in map(str.split, done.stdout.splitlines()):
            scenes.setdefault(name, []).append(numbers)
        return {name: np.array(rows, float) for name, rows in scenes.items()}

    return run


def blocks_of(name):
    entries = json.loads((BASES / f"{name}.json").read_text())["algorithms"]
    return {key: block for entry in entries for key, block in entry.items()}


def assert_held(scenes, model, white):
    manual = scenes.pop("manual")
    frames, matrix = np.vstack(list(scenes.values())), MatrixFitter(model, white).fit().ravel()
    assert len(scenes) == 6
    assert np.abs(frames[:, :2] * white[::2] / white[1] - 1).max() < 0.003
    assert manual[0, :2] == pytest.approx([1.5, 2.5])
    frames = np.vstack([frames, manual])
    assert np.abs(frames[:, 3:] - matrix).max() < 0.003 * np.abs(matrix).max()
    assert np.ptp(frames[:, 2]) <= 20  # so the lens-shading tables hold too


@pytest.mark.parametrize(
    ("base", "white"),
    [
        ("imx477", WARM),
        ("imx477", BLUE),
        ("imx477", RED),
        ("imx477_noir", WARM),
        ("imx477_scientific", BLUE),
        ("uncalibrated", RED),
    ],
)
def test_every_frame_of_every_scene_has_our_white_and_matrix(
    libcamera, model, tmp_path, base, white
):
    export_model(model, tmp_path / "a.json", white=white, tuning=BASES / f"{base}.json")
    assert_held(libcamera(tmp_path / "a.json"), model, white)


@pytest.mark.parametrize("missing", ["rpi.awb", "rpi.ccm"])
def test_a_version_1_base_that_lacks_a_block(libcamera, model, tmp_path, missing):
    blocks = blocks_of("imx477") | {"note": {"text": "lampe à 25 °C \N{ELECTRIC LIGHT BULB}"}}
    del blocks[missing]
    (tmp_path / "base.json").write_text(json.dumps(blocks))
    export_model(model, tmp_path / "a.json", white=WARM, tuning=tmp_path / "base.json")
    assert_held(libcamera(tmp_path / "a.json"), model, WARM)


def test_the_base_itself_follows_the_scene(libcamera, model):
    scenes = libcamera(BASES / "imx477.json")
    warm, cool = scenes["warm"][-1], scenes["cool"][-1]
    # The driver's greys, which also shows that libcamera reads its statistics as they are meant.
    assert 1 / warm[:2] == pytest.approx([1000 / 2400, 1100 / 2400], rel=0.05)
    assert 1 / cool[:2] == pytest.approx([750 / 2400, 1650 / 2400], rel=0.05)
    assert np.abs(cool[3:] - warm[3:]).max() > 0.05
    with pytest.raises(AssertionError):
        assert_held(scenes, model, WARM)


@pytest.mark.parametrize(
    ("old", "new"), [('"transverse_pos": 1e-06', '"transverse_pos": 0'), ('"ccms"', '"CCMS"')]
)
def test_a_broken_export_is_refused(libcamera, model, tmp_path, old, new):
    path = tmp_path / "a.json"
    export_model(model, path, white=WARM, tuning=BASES / "imx477.json")
    path.write_text(path.read_text().replace(old, new))
    assert libcamera(path) is None
