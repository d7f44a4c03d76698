import numpy as np
import pytest

import c2lut

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")

WHITE = (0.5, 1.0, 0.6)


@pytest.fixture
def camera(rig):
    from picamera2 import Picamera2

    rig.scene = np.full((48, 64, 3), 0.3) * WHITE
    rig.scene[:, :32] *= (1, 0.1, 0.1)  # red on the left, grey on the right
    return Picamera2()


def start(camera, main="RGB888", raw=(252, 190), **controls):
    streams = {"main": {"format": main, "size": (100, 60)}, "controls": controls}
    camera.start(
        camera.create_video_configuration(raw={"format": "SRGGB12", "size": raw}, **streams)
    )


def test_capture_follows_a_change_of_mode(camera):
    colour = c2lut.PicameraCorrector(camera, white=WHITE)
    assert colour.corrector.model.camera == "imx477"
    for size in ((252, 190), (164, 122)):
        start(camera, raw=size)
        rgb = colour.capture_array()
        camera.stop()
        assert rgb.shape == (size[1], size[0], 3)
        assert rgb[10, 10].argmax() == 0
        assert np.ptp(rgb[10, -10]) <= 1
        assert len(camera._free) == 6


@pytest.mark.parametrize(
    ("main", "red"), [("RGB888", 2), ("BGR888", 0), ("XBGR8888", 0), ("XRGB8888", 2)]
)
def test_paint_writes_the_main_stream_in_its_own_channel_order(camera, main, red):
    camera.pre_callback = c2lut.PicameraCorrector(camera, white=WHITE).paint
    start(camera, main)
    picture = camera.capture_array("main", wait=30)[..., :3]
    assert picture[5, 5].argmax() == red
    assert picture[5, -5].tolist() == pytest.approx([149] * 3, abs=1)


def test_paint_shows_the_crop_that_the_isp_would(camera):
    camera.pre_callback = c2lut.PicameraCorrector(camera, white=WHITE).paint
    start(camera, ScalerCrop=(2400, 0, 1600, 1000))
    assert np.ptp(camera.capture_array("main", wait=30)) <= 2


def test_mistakes_are_named(camera, rig):
    colour = c2lut.PicameraCorrector(camera)
    with pytest.raises(c2lut.Error, match="start"):
        colour.capture_array()
    start(camera, "YUV420")
    with camera.captured_request() as request, pytest.raises(c2lut.Error, match="not YUV420"):
        colour.paint(request)
    held = [camera.capture_request() for _ in range(6)]
    with pytest.raises(c2lut.Error, match="releases its requests"):
        colour.capture_array(timeout_s=0.2)
    held.pop().release()
    assert colour.capture_array().shape == (190, 252, 3)
