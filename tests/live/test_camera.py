import gc
import json
import os
import subprocess
import sys
import threading
import time
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import c2lut
from c2lut.sources.camera import CameraSettings, CameraSource
from c2lut.sources.stack import load_stack
from tests.live.cameras import FIXED_EXPOSURE

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")

BOARDS = ["pisp", "vc4"]
WHITE = (0.5, 1.0, 0.6)
GREY = np.full((48, 64, 3), 0.3) * WHITE


def open_camera(controls=FIXED_EXPOSURE, **settings):
    return CameraSource(load_stack(), CameraSettings(controls=controls, **settings))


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
        addresses = [frame.data.ctypes.data for frame in islice(frames, 12)]
    assert (len(addresses), len(set(addresses))) == (12, 3)
    assert not rig.is_open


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
    with open_camera(**settings) as source:
        assert source.name.split()[1] == "{}x{}".format(*size)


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
    rig.silent_after = 0
    with (
        open_camera(timeout_s=0.1, reopen_attempts=2) as source,
        pytest.raises(c2lut.Error, match="ribbon cable"),
    ):
        list(source.frames())
    assert not rig.is_open


@pytest.mark.parametrize(
    ("fault", "settings", "message"),
    [
        ({"cameras": 0}, {}, "there is no camera 0"),
        ({"busy": True}, {}, "other program"),
        ({}, {"mode": "10x10"}, "choose from .*252x190:12"),
        ({}, {"controls": {"ExposureTim": 5}}, "no control 'ExposureTim'.*ExposureTime"),
        ({"memory_mb": 0.5}, {}, "too little memory.*buffers=2"),
        ({"sensor": "usb"}, {}, "no raw frames"),
        ({"sensor": "imx296_mono"}, {}, "monochrome"),
        ({"sensor": "imx708", "sensor_hdr": True, "shrink": 1}, {}, "HDR is on.*--hdr off"),
    ],
)
def test_faults_are_named_and_the_camera_is_let_go(rig, fault, settings, message):
    vars(rig).update(fault)
    with pytest.raises(c2lut.Error, match=message):
        open_camera(**settings)
    assert not rig.is_open


@pytest.mark.parametrize(("board", "other"), [("pisp", "bcm2835"), ("vc4", "pisp")])
def test_a_tuning_for_the_other_board_is_named(rig, tmp_path, board, other):
    rig.board = board
    path = tmp_path / "mine.json"
    path.write_text(json.dumps({"version": 2, "target": other, "algorithms": [{"rpi.dpc": {}}]}))
    with pytest.raises(c2lut.Error, match=f"mine is for .*Pi 5, so .* refuses .*rpi/{board}$"):
        open_camera(tuning=str(path))


def test_a_noir_tuning_gives_a_module_2_away(rig, cli, tmp_path):
    rig.sensor, rig.board = "imx219", "vc4"
    (tmp_path / "imx219_noir.json").write_text('{"rpi.awb": {"bayes": 0}}')
    result = cli("stream", "--port", 0, "--frames", 1, "--tuning", tmp_path / "imx219_noir.json")
    assert "imx219_noir has no infrared filter" in result.output


@pytest.mark.parametrize("isp_picture", [False, True])
def test_an_hq_camera_starts_in_64_mb(rig, isp_picture):
    rig.reset(memory_mb=64)
    with open_camera(isp_picture=isp_picture) as source:
        assert source.sample().size == (2028, 1520)
    assert 24 < rig.peak_memory_mb < (45 if isp_picture else 26)


@pytest.mark.filterwarnings("ignore:no frame from the camera", "error::pytest.PytestWarning")
def test_reopening_leaks_nothing_though_a_frame_is_held(rig):
    from libcamera.kernel import held_mb

    def in_use():
        gc.collect()
        threads = sum(each.name != "simulated-camera" for each in threading.enumerate())
        return held_mb(), len(os.listdir("/proc/self/fd")), threads

    rig.silent_after, rig.speed, counts = 2, 20, {}
    with open_camera(timeout_s=0.02, fps=40) as source, closing(source.frames()) as frames:
        rig.memory_mb = 1.05 * held_mb()  # so not even one buffer of the last opening may remain
        for frame in frames:  # noqa: B007, as the variable holds each frame through a reopening
            counts[source.reopened] = in_use()
            if source.reopened == 4:
                break
    assert counts[1] == counts[4]
    assert held_mb() == 0


@pytest.mark.filterwarnings("error::pytest.PytestWarning")
def test_a_view_that_outlives_the_camera_is_safe_and_is_freed(rig):
    from libcamera.kernel import held_mb

    with open_camera() as source, closing(source.frames()) as frames:
        view = next(frames).data[:4]
    assert view.max() > 0
    del view
    assert held_mb() == 0


@pytest.mark.filterwarnings("ignore::c2lut.Notice")
def test_a_reopening_that_lacks_memory_does_not_blame_the_cable(rig):
    rig.silent_after = 0
    with open_camera(timeout_s=0.02, reopen_attempts=1) as source:
        rig.memory_mb = 0.3
        with pytest.raises(c2lut.Error, match="no frame; there is too little memory"):
            source.sample()


def test_a_close_that_hangs_in_the_driver_ends_the_program(fake_env):
    code = (
        "from c2lut.sources import device; device._CLOSE_TIMEOUT_S = 0.2\n"
        "from c2lut.commands.main import main; main(['stream', '--port', '0', '--frames', '2'])"
    )
    env = fake_env(stop_hangs_s=600)
    run = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, timeout=60)
    assert run.returncode == 1
    assert run.stderr.decode().splitlines()[-1].startswith("c2lut: error: the camera hangs while")
