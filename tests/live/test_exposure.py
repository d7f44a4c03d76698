"""Exposure under coloured light, against the simulated camera's own metering."""

from contextlib import closing
from itertools import islice

import numpy as np
import pytest

import c2lut
from c2lut.isp.meter import Meter, Sample
from c2lut.raw.thumbnail import camera_rgb
from c2lut.sensors.metering import Metering
from c2lut.sources.camera import CameraSettings, CameraSource
from c2lut.sources.stack import load_stack
from tests.live.cameras import FIXED_EXPOSURE, LAMPS, grey_of, start, still_life, wait

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")

BOARDS = {
    "Pi 5": {},
    "Pi 4": {"board": "vc4"},
    "Pi 4, metering its gains": {"board": "vc4", "vc4_meters_gains": True},
    "Pi 4, old libcamera": {"board": "vc4", "old_libcamera": True},
}


def watched(camera, colour, way):
    """A list that gains each frame's exposure and grey, both in stops."""
    log = []

    def callback(request):
        getattr(colour, way)(request)
        facts, grey = request.get_metadata(), grey_of(request.make_array("main")).mean()
        exposure = facts["ExposureTime"] * facts["AnalogueGain"] * facts["DigitalGain"]
        log.append(np.log2([exposure, grey]))

    camera.post_callback = callback
    return log


def through_the_lamps(camera, rig, way, **options):
    """Each lamp's grey over daylight's, and how far the exposure still moves by then, in stops."""
    colour = c2lut.PicameraCorrector(camera, **options)
    log, greys, unrest = watched(camera, colour, way), {}, {}
    rig.scene, rig.speed = still_life("daylight"), 12
    start(camera)
    for lamp in ("daylight", "blue", "red", "green"):
        rig.scene = still_life(lamp)
        wait(camera, 30 if lamp == "daylight" else 220)
        exposure, grey = np.transpose(log[-25:])
        # A drift in one direction is no hunting: the Pi's own white moves for many seconds.
        unrest[lamp] = np.abs(np.diff(exposure)).sum() - abs(exposure[-1] - exposure[0])
        greys[lamp] = grey[-1]
    assert colour.error is None
    return {lamp: grey - greys["daylight"] for lamp, grey in greys.items()}, unrest


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("way", ["paint", "steer"])
@pytest.mark.filterwarnings("ignore::c2lut.Notice")
def test_grey_keeps_its_brightness_under_coloured_lamps(new_camera, rig, board, way):
    greys, unrest = through_the_lamps(new_camera(**BOARDS[board]), rig, way, background=False)
    assert max(map(abs, greys.values())) < 0.5, greys
    assert max(unrest.values()) < 0.1, unrest


@pytest.mark.parametrize("board", ["Pi 5", "Pi 4"])
@pytest.mark.filterwarnings("ignore::c2lut.Notice")
def test_left_to_itself_the_camera_overexposes_blue_light(new_camera, rig, board):
    camera = new_camera(**BOARDS[board])
    greys, _ = through_the_lamps(camera, rig, "paint", adjust_exposure=False, background=False)
    assert greys["blue"] > 1
    assert "ExposureValue" not in rig.controls


@pytest.mark.parametrize("way", ["paint", "steer"])
@pytest.mark.filterwarnings("ignore::c2lut.Notice")
def test_the_real_tuning_with_the_weakest_highlight_rule(new_camera, rig, shared_data, way):
    tuning = str(shared_data / "tuning/vc4/imx708.json")
    camera = new_camera(tuning, board="vc4", vc4_meters_gains=True)
    greys, _ = through_the_lamps(camera, rig, way, shading=None, background=False)
    assert max(map(abs, greys.values())) < 0.5, greys


@pytest.mark.parametrize("is_pi5", [False, True])
def test_the_offset_does_not_jump_as_a_window_starts_to_clip(is_pi5):
    """It would hunt if it moved by more than the exposure that it then changes."""
    scene = still_life("red").copy()
    scene[32:50, 22:40] = np.multiply(LAMPS["daylight"], 1.5)
    meter, shown = (
        Meter(is_pi5, is_pi5, 0.16, Metering().constraints[0]),
        1 / np.array(LAMPS["red"]),
    )
    offsets = []
    for stops in np.arange(-2, 1, 0.1):
        rgb = np.minimum(scene * 2**stops, 1)
        sample = Sample.of(rgb, rgb.max(axis=2) > 0.98)
        offsets.append(meter.error_stops(sample, np.array([1.7, 1, 3]), shown))
    assert np.abs(np.diff(offsets)).max() < 0.1


@pytest.mark.parametrize("board", ["pisp", "vc4"])
def test_ordinary_light_is_exposed_as_the_pi_would(rig, board):
    rig.board, rig.speed, rig.scene = board, 8, still_life("daylight")
    with CameraSource(load_stack(), CameraSettings()) as source, closing(source.frames()) as frames:
        source.light_white = LAMPS["daylight"]
        assert len(list(islice(frames, 20))) == 20
    assert "ExposureValue" not in rig.controls


@pytest.mark.parametrize("board", ["pisp", "vc4"])
def test_a_streams_first_frame_is_not_clipped_by_a_pure_blue_lamp(rig, board):
    rig.board, rig.speed = board, 8
    rig.scene = still_life("daylight") / LAMPS["daylight"] * (0.02, 0.12, 1)
    with CameraSource(load_stack(), CameraSettings()) as source:
        rgb, clipped = camera_rgb(source.sample())
    assert clipped.mean() < 0.005
    assert 0.12 < rgb[..., 2].mean() < 0.26


def test_the_programs_own_exposure_value_is_added_to_and_given_back(new_camera, rig):
    camera = new_camera(scene=still_life("blue"), speed=8)
    colour = c2lut.PicameraCorrector(camera, white=LAMPS["blue"])
    camera.pre_callback = colour.paint
    start(camera, controls={"ExposureValue": -0.5})
    wait(camera, 60)
    before = rig.controls["ExposureValue"]
    assert before < -1.5
    camera.set_controls({"ExposureValue": 0.25})
    wait(camera, 20)
    assert rig.controls["ExposureValue"] == pytest.approx(before + 0.75, abs=0.16)
    colour.close()
    wait(camera, 12)
    assert rig.controls["ExposureValue"] == 0.25


def test_a_fixed_exposure_is_left_as_it_is(new_camera):
    camera = new_camera(scene=still_life("blue"), speed=8)
    camera.pre_callback = c2lut.PicameraCorrector(camera).paint
    start(camera, controls=FIXED_EXPOSURE)
    facts = wait(camera, 30)
    assert (facts["ExposureTime"], facts["AnalogueGain"], facts["DigitalGain"]) == (10_000, 1, 1)
