import ast
import inspect
import json
import sys
import time
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

import c2lut
from c2lut.sources.camera import CameraSettings, CameraSource
from c2lut.sources.controls import parse_controls
from c2lut.sources.stack import load_stack

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")

BOARDS = ["pisp", "vc4"]
WHITE = (0.5, 1.0, 0.6)
GREY = np.full((48, 64, 3), 0.3) * WHITE


def open_camera(**settings):
    return CameraSource(load_stack(), CameraSettings(**settings))


def linear(frame):
    return c2lut.Corrector("imx477", WHITE, "linear").process(frame)


@pytest.mark.parametrize(("board", "granted"), [("pisp", "SBGGR16"), ("vc4", "SBGGR12")])
def test_raw_is_lossless_and_decoded_as_granted(rig, board, granted):
    rig.board, rig.scene = board, GREY
    with open_camera() as source:
        frame = source.sample()
    assert (frame.format, frame.size, frame.sensor) == (granted, (252, 190), "imx477")
    assert frame.data.shape[1] > 2 * 252  # the padding is there, and must not show
    np.testing.assert_allclose(linear(frame), 0.3, atol=0.003)


def test_lossy_raw_is_reported_and_still_decoded(rig):
    rig.always_lossy, rig.scene = True, GREY
    with pytest.warns(c2lut.Notice, match="lossy"), open_camera() as source:
        np.testing.assert_allclose(linear(source.sample()), 0.3, atol=0.02)


@pytest.mark.parametrize("hflip", [False, True])
@pytest.mark.parametrize("vflip", [False, True])
def test_red_stays_red_through_every_flip(rig, hflip, vflip):
    rig.scene = GREY * (1, 0.1, 0.1)
    with open_camera(hflip=hflip, vflip=vflip) as source:
        red, green, blue = linear(source.sample()).mean(axis=(0, 1))
    assert red > 5 * max(green, blue)


@pytest.mark.parametrize("board", BOARDS)
def test_frames_are_views_and_every_request_goes_back(rig, board):
    rig.board = board
    with open_camera(buffers=3) as source, closing(source.frames()) as frames:
        for frame in islice(frames, 12):
            assert not frame.data.flags.owndata
            assert frame.data[:, :100].min() < 255  # the fake wipes a buffer on its release
    assert len(rig.opened[0]._free) == 3
    assert not rig.opened[0].is_open


def test_a_slow_reader_is_told_what_it_lost(rig):
    with open_camera() as source, closing(source.frames()) as frames:
        next(frames)
        time.sleep(0.4)
        next(frames), next(frames)
        assert source.dropped >= 5


def test_digital_gain_and_black_levels_come_from_each_frame(rig):
    rig.scene, rig.metadata = GREY, {"DigitalGain": 2.0}
    with open_camera() as source:
        frame = source.sample()
    assert frame.black_levels == (4096,) * 4
    np.testing.assert_allclose(linear(frame), 0.6, atol=0.006)


def test_colour_keys_may_be_absent(rig):
    keys = ("SensorBlackLevels", "ColourGains", "ColourTemperature", "DigitalGain")
    rig.scene, rig.metadata = GREY, dict.fromkeys(keys)
    with open_camera() as source:
        np.testing.assert_allclose(linear(source.sample()), 0.3, atol=0.003)


def test_exposure_stays_automatic_and_controls_pass_through(rig):
    with open_camera():
        assert set(rig.opened[0]._controls) == {"FrameDurationLimits"}
    controls = parse_controls(["exposuretime=50000", "AnalogueGain=2.5"])
    with open_camera(controls=controls) as source:
        source.sample()
        assert (source.metadata["ExposureTime"], source.metadata["AnalogueGain"]) == (50000, 2.5)
        assert source.fps == 20


@pytest.mark.parametrize("hflip", [False, True])
def test_the_installed_tuning_takes_the_shading_out(rig, tmp_path, hflip):
    gains = np.tile(np.linspace(1, 1.4, 16), (12, 1))
    alsc = {"calibrations_Cr": [{"ct": 4000, "table": gains.ravel().tolist()}]}
    (tmp_path / "ipa/rpi/vc4").mkdir(parents=True)
    (tmp_path / "ipa/rpi/vc4/imx477.json").write_text(json.dumps({"rpi.alsc": alsc}))
    rig.scene = GREY[:12, :16] / np.dstack([gains, gains**0, gains**0])
    with open_camera(hflip=hflip) as source:
        frame = source.sample()
    assert np.ptp(linear(replace(frame, shading=None))[..., 0]) > 0.08
    np.testing.assert_allclose(linear(frame), 0.3, atol=0.005)


@pytest.mark.parametrize(
    ("sensor", "settings", "size"),
    [
        ("imx477", {}, (2028, 1520)),
        ("imx477", {"fps": 100}, (1332, 990)),
        ("imx477", {"mode": "2028x1080"}, (2028, 1080)),
        ("imx219", {}, (1640, 1232)),
        ("imx708", {}, (2304, 1296)),
    ],
)
def test_the_mode_is_the_widest_that_keeps_up(rig, sensor, settings, size):
    rig.sensor, rig.shrink = sensor, 1
    with open_camera(**settings):
        assert rig.opened[0].camera_config["raw"]["size"] == size


def test_a_silent_camera_is_reopened(rig):
    rig.silent_after, rig.silent_openings = 10, 1
    with (
        pytest.warns(c2lut.Notice, match="reopening"),
        open_camera(timeout_s=0.3) as source,
        closing(source.frames()) as frames,
    ):
        assert len(list(islice(frames, 15))) == 15
    assert source.reopened == 1


@pytest.mark.filterwarnings("ignore:no frame from the camera")
def test_a_camera_that_stays_silent_ends_with_a_message(rig):
    rig.silent_after = 10
    with (
        open_camera(timeout_s=0.1, reopen_attempts=2) as source,
        pytest.raises(c2lut.Error, match="ribbon cable"),
    ):
        list(source.frames())
    assert not any(camera.is_open for camera in rig.opened)


@pytest.mark.parametrize(
    ("fault", "settings", "message"),
    [
        ({"cameras": 0}, {}, "there is no camera 0"),
        ({"busy": True}, {}, "other program"),
        ({}, {"mode": "10x10"}, "choose from .*252x190:12"),
        ({}, {"controls": {"ExposureTim": 5}}, "no control 'ExposureTim'.*ExposureTime"),
        ({}, {"controls": {"ColourGains": (0, 0)}}, "two positive numbers"),
    ],
)
def test_faults_are_named_and_the_camera_is_let_go(rig, fault, settings, message):
    rig.reset(shrink=8, **fault)
    with pytest.raises(c2lut.Error, match=message):
        open_camera(**settings)
    assert not any(camera.is_open for camera in rig.opened)


def test_the_fake_has_the_signatures_of_the_real_picamera2(rig):
    source = Path(sys.prefix, "picamera2", "picamera2")
    if not source.is_dir():
        pytest.skip("needs picamera2's source, which `make test` unpacks")
    import picamera2

    classes = {
        node.name: node
        for name in ("picamera2.py", "request.py")
        for node in ast.parse((source / name).read_text()).body
        if isinstance(node, ast.ClassDef)
    }
    compared = 0
    for name in ("Picamera2", "MappedArray", "CompletedRequest"):
        # Of overloads, the last is the implementation.
        real = {n.name: n for n in classes[name].body if isinstance(n, ast.FunctionDef)}
        for method, fake in vars(getattr(picamera2, name)).items():
            if method[0] == "_" and (method != "__init__" or name == "CompletedRequest"):
                continue
            assert method in real, f"{name}.{method}"
            if not isinstance(fake, property):
                wanted = [argument.arg for argument in real[method].args.args]
                assert list(inspect.signature(fake).parameters) == wanted, f"{name}.{method}"
                compared += 1
    assert compared >= 20
