"""Single stills, from the command and from Python."""

import json
import subprocess
from datetime import datetime
from pathlib import Path

import cv2
import numpy as np
import pytest

import c2lut
from c2lut.difference import angle_degrees
from tests.live.cameras import FIXED_EXPOSURE, LAMPS, still_life
from tests.programs import needs

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")
DEMO = "--source", "demo", "--size", "320x180"
CARD = np.s_[-40:-16, 16:40]  # of a still life at 504x380


def sharpness(rgb):
    return np.abs(cv2.Laplacian(rgb[..., 1], cv2.CV_32F)).mean()


@pytest.mark.parametrize("board", ["pisp", "vc4"])
def test_no_options_give_a_full_size_neutral_picture_under_a_blue_lamp(cli, rig, board):
    rig.reset(shrink=8, speed=8, board=board, scene=still_life("blue"))
    result = cli("capture")
    assert result.exit_code == 0, result.output
    (path,) = Path().glob("c2lut-*.jpg")
    picture = cv2.imread(str(path))
    assert picture.shape == (380, 504, 3)
    grey = picture[CARD].mean(axis=(0, 1))
    assert np.ptp(grey) < 0.2 * grey.mean()
    assert 80 < grey.mean() < 150  # the Pi alone exposes it two stops brighter
    assert not rig.is_open


def test_the_shot_waits_for_focus_and_says_if_it_fails(rig):
    rig.reset(shrink=8, speed=8, sensor="imx708", focus_frames=40)
    with c2lut.StillCamera() as camera:
        focused = camera.capture().image()
    with c2lut.StillCamera(controls={"LensPosition": 1}) as camera:
        assert sharpness(focused) > 2 * sharpness(camera.capture().image())
    rig.metadata = {"AfState": 3}
    with c2lut.StillCamera() as camera, pytest.warns(c2lut.Notice, match="could not focus"):
        camera.capture()


def test_each_capture_shows_the_scene_and_the_light_after_the_call(rig):
    rig.scene = still_life("daylight")
    with c2lut.StillCamera(controls=FIXED_EXPOSURE, white="auto") as camera:
        for lamp in ("daylight", "pink", "daylight"):
            rig.scene = still_life(lamp)
            assert angle_degrees(camera.capture().white, LAMPS[lamp]) < 3, lamp


@pytest.mark.parametrize("controls", [{}, FIXED_EXPOSURE], ids=["automatic", "fixed"])
def test_exposure_is_in_stops_with_or_without_the_cameras_own(rig, controls):
    rig.reset(shrink=8, speed=8, scene=still_life("daylight"))
    stills = []
    for stops in (0, -1):
        with c2lut.StillCamera(controls=controls, exposure=stops) as camera:
            stills.append(camera.capture())
    usual, darker = (still.image("linear")[CARD].mean() for still in stills)
    assert darker / usual == pytest.approx(0.5, rel=0.08)
    times_us = [still.frame.exif.exposure_us for still in stills]
    assert times_us[1] / times_us[0] == pytest.approx(1 if controls else 0.5, rel=0.08)


def test_a_streams_config_keeps_its_look_and_its_grey_area_at_full_size(rig):
    rig.reset(shrink=8, speed=8, scene=still_life("green"))
    config = 'white = "rect:6,166,12,12"\nmode = "252x190"\nhalf = true\ntone = "camera"\n'
    Path("a.toml").write_text(config)
    with c2lut.StillCamera(config="a.toml", mode="full") as camera:
        still = camera.capture()
    assert still.image().shape == (380, 504, 3)
    assert still.settings.tone == "camera"
    assert angle_degrees(still.white, LAMPS["green"]) < 0.5


def test_a_streams_fixed_exposure_is_as_bright_at_full_size(rig):
    rig.reset(shrink=8, binned_sensitivity=2, scene=still_life("daylight") / 2)
    Path("a.toml").write_text('mode = "252x190"\n[controls]\nExposureTime = 9000\nAnalogueGain = 1')
    levels = []
    for mode in ("252x190", "full"):
        with c2lut.StillCamera(config="a.toml", mode=mode) as camera:
            levels.append(camera.capture().image("linear").mean())
    assert levels[1] == pytest.approx(levels[0], rel=0.03)


def test_averaging_divides_the_noise_by_the_root_of_the_count():
    with c2lut.StillCamera("demo", size=(320, 180), denoise=0, white="6500K", fps=200) as camera:
        pairs = [[camera.capture(count).image("linear") for _ in "ab"] for count in (1, 16)]
    single, averaged = (np.std(first - second) for first, second in pairs)
    assert single / averaged == pytest.approx(4, rel=0.1)
    assert pairs[1][0].mean() == pytest.approx(pairs[0][0].mean(), rel=0.003)


@needs("exiftool")
@pytest.mark.parametrize("suffix", ["jpg", "png", "tiff", "dng"])
def test_exiftool_reads_how_it_was_taken(cli, rig, suffix):
    words = "--control", "ExposureTime=5000", "--control", "AnalogueGain=2", "-w", "0.4,1,0.6"
    assert cli("capture", "-o", f"a.{suffix}", *words).exit_code == 0
    command = ["exiftool", "-json", "-n", "-validate", "-all", f"a.{suffix}"]
    (tags,) = json.loads(subprocess.check_output(command))
    assert (tags["ExposureTime"], tags["ISO"], tags["White"]) == (0.005, 200, "0.4,1.0,0.6")
    assert (tags["Model"], tags["Validate"]) == ("imx477 (simulated)", "0 0 0")
    assert tags["ColourModel"].startswith("imx477 ")
    assert tags["Software"] == f"c2lut {c2lut.__version__}"
    taken_at = datetime.strptime(tags["DateTimeOriginal"][:19], "%Y:%m:%d %H:%M:%S")
    assert abs((datetime.now() - taken_at).total_seconds()) < 120
    assert suffix == "dng" or "sRGB" in tags["ProfileDescription"]


def test_nothing_is_overwritten_by_capture_or_later_by_correct(cli):
    Path("a.dng").write_bytes(b"mine")
    result = cli("capture", *DEMO, "-o", "a.png", "--raw")
    assert "a-2.png" in result.output
    assert sorted(path.name for path in Path().iterdir()) == ["a-2.dng", "a-2.png", "a.dng"]
    captured = Path("a-2.png").read_bytes()
    assert cli("correct", "a-2.dng", "-o", "./", "--denoise", "0").exit_code == 0
    assert (Path("a.dng").read_bytes(), Path("a-2.png").read_bytes()) == (b"mine", captured)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o a.gif", "ends in"),
        ("-o a.jpg --bits 16", "cannot hold 16-bit"),
        ("-o 50%.jpg", "%% for a percent"),
        ("-o %04d-%03d.jpg", "2 counters"),
        ("--interval nan", "interval is from"),
        ("--interval -1", "interval is from"),
        ("--exposure nan", "exposure"),
        ("--white purple", "white point"),
        ("--source demo --mode full", "needs the camera"),
        ("--source absent.dng", "no such file"),
    ],
)
def test_a_mistake_is_named_before_the_camera_opens(cli, rig, words, cause):
    result = cli("capture", *words.split())
    assert result.exit_code != 0
    assert cause in result.output
    assert not rig.openings
    assert not list(Path().iterdir())


def test_a_file_cannot_be_averaged_with_itself(cli):
    cli("capture", *DEMO, "-o", "a.dng")
    assert "this source has 1" in cli("capture", "-s", "a.dng", "--average", "4").output
