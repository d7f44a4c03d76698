"""The picamera2 examples, as programs of their own on the simulated camera."""

import subprocess
import sys
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

from c2lut import srgb
from c2lut.demo import clip
from device_tests import simulation

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def run(name, env, folder):
    words = [sys.executable, EXAMPLES / f"picamera2_{name}.py"]
    result = subprocess.run(words, env=env, cwd=folder, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    assert "Error" not in result.stderr


def check_is_the_whole_scene_in_focus(rgb, sensor_shape):
    """Against the demo's truth, which the simulated camera sees over its whole sensor."""
    truth = srgb.encode((clip.truth_xyz(sensor_shape) @ srgb.XYZ_TO_SRGB.T).clip(0, 1))
    rows = round(sensor_shape[0] * len(rgb) / rgb.shape[1])
    truth = truth[(len(truth) - rows) // 2 :][:rows]
    found = cv2.resize(rgb, truth.shape[1::-1], interpolation=cv2.INTER_AREA)
    assert np.corrcoef(found.ravel(), truth.ravel())[0, 1] > 0.95


def test_every_example_is_run():
    names = {path.stem.removeprefix("picamera2_") for path in EXAMPLES.glob("picamera2_*.py")}
    assert names == {"capture", "callback", "steer", "record"}


@pytest.mark.parametrize(
    ("name", "board", "sensor", "shape"),
    [
        ("capture", "pisp", "imx477", (320, 240)),
        ("callback", "vc4", "imx708", (320, 180)),
        ("steer", "vc4", "imx477", (320, 240)),
    ],
)
def test_a_picture_is_saved(fake_env, tmp_path, name, board, sensor, shape):
    run(name, fake_env(board=board, sensor=sensor, shrink=1, speed=2), tmp_path)
    check_is_the_whole_scene_in_focus(cv2.imread(str(tmp_path / "picture.png"))[..., ::-1], shape)


def test_h264_is_recorded_by_picamera2s_own_encoder(fake_env, tmp_path):
    encoder = (simulation.PICAMERA2 / "picamera2/encoders/libav_h264_encoder.py").read_text()
    if "from_numpy_buffer" not in encoder:
        pytest.skip("this picamera2's encoder needs Raspberry Pi's own build of PyAV")
    run("record", fake_env(shrink=4), tmp_path)
    with av.open(str(tmp_path / "clip.h264")) as video:
        *earlier, last = video.decode(video=0)
    assert len(earlier) > 10
    rgb = last.to_ndarray(format="rgb24", src_colorspace="ITU709")
    check_is_the_whole_scene_in_focus(rgb, (320, 240))
