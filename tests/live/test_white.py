"""The camera's own white in a live stream, and gains that somebody set."""

import numpy as np
import pytest

import c2lut
from c2lut.difference import angle_degrees
from c2lut.sources.balance import Balance
from c2lut.sources.camera import CameraSettings, CameraSource
from c2lut.sources.stack import load_stack
from tests.white.lights import BEIGE, COOL, PINK, SCENE

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")

GAINS = (1 / COOL[0], 1 / COOL[2])
SETTINGS = [({}, False), ({"ColourGains": GAINS}, True), ({"AwbEnable": False}, True)]


@pytest.mark.parametrize(
    ("sent", "manual"),
    [
        ([{"ExposureTime": 100}], False),
        ([{"ColourGains": GAINS}, {"ColourGains": (0, 0)}], False),
        ([{"ColourGains": GAINS}, {"AwbEnable": True}], False),
        ([{"AwbEnable": True, "ColourGains": GAINS}], True),
        ([{"ColourTemperature": 3200}], True),
        ([{"AwbMode": 2}, {"AwbEnable": True}], True),
        ([{"AwbMode": 2}, {"AwbMode": 0}], False),
    ],
)
def test_the_balance_follows_libcameras_rules(sent, manual):
    balance = Balance()
    for controls in sent:
        balance.update(controls)
    assert balance.manual == manual


@pytest.mark.parametrize(("controls", "manual"), SETTINGS)
def test_a_cameras_frames_carry_its_lux_and_who_chose_the_gains(rig, controls, manual):
    rig.metadata = {"Lux": 321.0}
    with CameraSource(load_stack(), CameraSettings(controls=controls)) as source:
        frame = source.sample()
    assert (frame.lux, frame.as_shot_manual) == (321, manual)


@pytest.fixture
def camera(new_camera):
    return new_camera(scene=BEIGE * COOL, metadata={"ColourGains": GAINS})


def start(camera, controls):
    raw = {"format": "SRGGB12", "size": (252, 190)}
    camera.start(camera.create_video_configuration(raw=raw, controls=controls))


@pytest.mark.parametrize(("controls", "manual"), SETTINGS)
@pytest.mark.parametrize("when", ["configured", "set later"])
def test_a_programs_camera_is_evidence_unless_it_was_set(camera, controls, manual, when):
    start(camera, controls if when == "configured" else {})
    with c2lut.PicameraCorrector(camera) as colour:
        camera.set_controls(controls if when == "set later" else {})
        colour.capture_array()
        status = colour.corrector.status
    assert ("set rather than measured" in status.reason) == manual
    assert (angle_degrees(status.white, COOL) > 4.5) == manual


def test_closing_gives_the_camera_its_own_method_back(camera):
    before = camera.set_controls
    c2lut.PicameraCorrector(camera).close()
    assert camera.set_controls == before


def test_coloured_light_overrules_a_programs_camera(camera, rig):
    rig.scene = SCENE * PINK
    start(camera, {})
    with c2lut.PicameraCorrector(camera) as colour:
        colour.capture_array()
        assert angle_degrees(colour.corrector.white, PINK) < 4


def test_a_model_for_another_sensor_is_named(camera):
    with pytest.warns(c2lut.Notice, match="from an imx477, but the model is for an imx219"):
        c2lut.PicameraCorrector(camera, "imx219")


@pytest.mark.parametrize(("model", "warned"), [("imx219", True), ("imx477", False)])
def test_a_stream_names_a_model_for_another_sensor(cli, rig, model, warned):
    result = cli("stream", "--model", model, "--frames", 2, "--port", 0)
    assert result.exit_code == 0
    assert ("from an imx477, but the model is for an" in result.output) == warned


def test_each_form_reaches_a_stream_over_http(stream):
    live = stream("--fps", "30")
    assert live.json("/white")["reason"].startswith(("the camera's own", "estimated"))
    tungsten = c2lut.load_model("imx477").white_at(3200)
    for body in ("tungsten", "3200", '{"white": 3200}'):
        assert live.json("/white", body)["rgb"] == pytest.approx(tungsten)
    assert np.allclose(live.json("/white", "2.0,1.25")["gains"], (2, 1.25))
    assert live.ask("/white", "track:9000,0,5,5")[0] == 400
    assert live.json("/white")["mode"] == "fixed"
    tracked = live.json("/white", "track:46,116,12,12")
    assert (tracked["mode"], "grey area" in tracked["reason"]) == ("track", True)
