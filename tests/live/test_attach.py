"""`capture_array` and `process`, in a program's own picamera2."""

import json

import numpy as np
import pytest

import c2lut
from tests.live.cameras import FIXED_EXPOSURE, RAW, start

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")

WHITE = (0.5, 1.0, 0.6)
GREY = np.full((12, 16, 3), 0.3) * WHITE
RADIUS = np.hypot(*np.meshgrid(np.linspace(-1, 1, 16), np.linspace(-0.75, 0.75, 12)))
FALLOFF = 1 + RADIUS**2
VIGNETTED = {"target": "pisp", "rpi.alsc": {"luminance_lut": FALLOFF.ravel().tolist()}}


def test_capture_follows_a_change_of_mode(new_camera):
    scene = np.hstack([GREY * (1, 0.1, 0.1), GREY])
    camera = new_camera(scene=scene)
    colour = c2lut.PicameraCorrector(camera, white=WHITE)
    assert colour.corrector.model.camera == "imx477"
    for name, size in (("SRGGB12", (252, 190)), ("SRGGB10", (164, 122))):
        start(camera, raw={"format": name, "size": size})
        rgb = colour.capture_array()
        camera.stop()
        assert rgb.shape == (size[1], size[0], 3)
        assert rgb[10, 10].argmax() == 0
        assert np.ptp(rgb[10, -10]) <= 1


@pytest.mark.parametrize(("board", "granted"), [("vc4", "SBGGR12_CSI2P"), ("pisp", "COMP1")])
@pytest.mark.filterwarnings("ignore:the camera delivers")
def test_picamera2s_default_raw_stream_is_read(new_camera, board, granted):
    camera = new_camera(board=board, scene=GREY)
    start(camera, raw={"size": RAW["size"]}, controls=FIXED_EXPOSURE)
    assert camera.camera_config["raw"]["format"].endswith(granted)
    linear = c2lut.PicameraCorrector(camera, white=WHITE, output="linear").capture_array()
    np.testing.assert_allclose(linear, 0.3, atol=0.02)


@pytest.mark.parametrize("given", ["to the camera", "as a dictionary"])
def test_the_programs_own_tuning_gives_the_shading(new_camera, tmp_path, given):
    (tmp_path / "lens.json").write_text(json.dumps(VIGNETTED))
    tuning = VIGNETTED if given == "as a dictionary" else None
    camera = new_camera(tuning or str(tmp_path / "lens.json"), scene=GREY / FALLOFF[..., None])
    start(camera, controls=FIXED_EXPOSURE)
    colour = c2lut.PicameraCorrector(camera, white=WHITE, output="linear", tuning=tuning)
    np.testing.assert_allclose(colour.capture_array(), 0.3, atol=0.005)


def test_a_tuning_that_picamera2_has_thrown_away_is_named(new_camera):
    with pytest.warns(c2lut.Notice, match="tuning dictionary"):
        c2lut.PicameraCorrector(new_camera(VIGNETTED))


@pytest.mark.parametrize("shrink", [1, 8], ids=["a known mode", "an unknown mode"])
def test_a_request_of_another_mode_has_that_modes_shading(new_camera, shrink):
    camera = new_camera(VIGNETTED, scene=GREY / FALLOFF[..., None], shrink=shrink, speed=4)
    colour = c2lut.PicameraCorrector(camera, white=WHITE, output="linear", tuning=VIGNETTED)
    cropped = {"format": "SRGGB10", "size": (1332 // shrink & ~3, 990 // shrink & ~1)}
    whole = {"format": "SRGGB12", "size": (2028 // shrink & ~3, 1520 // shrink)}
    start(camera, raw=cropped, controls=FIXED_EXPOSURE)
    still = camera.create_still_configuration(
        {"size": (128, 72)}, raw=whole, controls=FIXED_EXPOSURE
    )
    request = camera.switch_mode_and_capture_request(still)
    linear = colour.process(request)
    request.release()  # which unmaps its buffers, so nothing may view them any more
    np.testing.assert_allclose(linear[::4, ::4], 0.3, atol=0.006)


def test_raw_stream_names_the_widest_mode_without_allocating_any(new_camera, rig):
    camera = new_camera(sensor="imx219", shrink=1)
    assert c2lut.raw_stream(camera) == {"format": "SBGGR10", "size": (1640, 1232)}
    assert c2lut.raw_stream(camera, fps=100)["size"] == (640, 480)
    assert rig.peak_memory_mb < 1


@pytest.mark.parametrize("configured", [False, True])
def test_raw_stream_leaves_the_configuration_as_it_was(new_camera, configured):
    camera = new_camera()
    if configured:
        camera.configure(camera.create_video_configuration({"format": "RGB888", "size": (64, 48)}))
        camera.set_controls({"ExposureTime": 1500})
    raw = c2lut.raw_stream(camera)
    camera.start()
    assert camera.capture_array().shape == ((48, 64, 3) if configured else (480, 640, 4))
    assert (camera.capture_metadata()["ExposureTime"] == 1500) == configured
    assert c2lut.raw_stream(camera) == raw


def test_hdr_is_warned_of(new_camera):
    camera = new_camera(sensor="imx708", sensor_hdr=True, shrink=1, metadata={"HdrMode": 2})
    start(camera, raw={"format": "SRGGB10"})
    with pytest.warns(c2lut.Notice) as caught:
        c2lut.PicameraCorrector(camera, half=True).capture_array()
    said = " ".join(str(each.message) for each in caught)
    assert "sensor's own HDR" in said
    assert "would flicker" in said


def test_mistakes_are_named(new_camera):
    camera = new_camera()
    colour = c2lut.PicameraCorrector(camera)
    with pytest.raises(c2lut.Error, match="start"):
        colour.capture_array()
    start(camera)
    with pytest.raises(c2lut.Error, match="once before its start"):
        c2lut.raw_stream(camera)
    held = [camera.capture_request() for _ in range(6)]
    with pytest.raises(c2lut.Error, match="releases its requests"):
        colour.capture_array(timeout_s=0.2)
    held[0].release()
    with pytest.raises(c2lut.Error, match="has been released"):
        colour.process(held[0])
    assert colour.capture_array().shape == (190, 252, 3)
    camera.stop()  # which a capture that was left waiting would block
