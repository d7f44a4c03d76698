"""`paint`, as a callback of the real picamera2."""

import time
import warnings
from itertools import pairwise

import av
import cv2
import numpy as np
import pytest

import c2lut
from tests.live.cameras import FIXED_EXPOSURE, start, wait

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")

WHITE = (0.5, 1.0, 0.6)
GREY = np.full((48, 64, 3), 0.3) * WHITE
STRIPES = np.hstack([GREY * tint for tint in ((1, 0.3, 0.2), (0.3, 1, 0.4), (0.3, 0.4, 1), 1)])


def painted(new_camera, scene=STRIPES, **options):
    camera = new_camera(scene=scene)
    colour = c2lut.PicameraCorrector(camera, white=WHITE)
    camera.pre_callback = colour.paint
    start(camera, **{"controls": FIXED_EXPOSURE} | options)
    return camera, colour


def stripes_of(rgb):
    return rgb[len(rgb) // 2, rgb.shape[1] * np.arange(1, 8, 2) // 8, :3].astype(int)


@pytest.mark.parametrize(
    ("main", "order"), [("RGB888", -1), ("BGR888", 1), ("XBGR8888", 1), ("XRGB8888", -1)]
)
def test_rgb_is_written_in_the_streams_own_channel_order(new_camera, main, order):
    camera, colour = painted(new_camera, main=main, size=(100, 60))
    found = stripes_of(camera.capture_array("main", wait=30))[:, ::order]
    assert found[3].tolist() == pytest.approx([149] * 3, abs=1)
    np.testing.assert_allclose(found, stripes_of(colour.capture_array()), atol=1)


@pytest.mark.parametrize(
    ("main", "space", "matrix", "levels"),
    [
        ("YUV420", "Rec709", "ITU709", "MPEG"),
        ("YUV420", "Smpte170m", "ITU601", "MPEG"),
        ("YUV420", "Sycc", "ITU601", "JPEG"),
        ("YVU420", "Rec709", "ITU709", "MPEG"),
    ],
)
def test_ffmpeg_reads_our_colour_from_yuv_in_the_streams_coding(
    new_camera, rig, main, space, matrix, levels
):
    import libcamera

    options = {"size": (100, 60), "colour_space": getattr(libcamera.ColorSpace, space)()}
    camera, colour = painted(new_camera, main=main, **options)
    padded = camera.capture_array("main", wait=30)
    assert padded.shape == (90, 128)
    frame = av.VideoFrame.from_ndarray(padded, format="yuv420p")
    if main == "YVU420":
        swapped = np.vstack([padded[:60], padded[75:], padded[60:75]])
        frame = av.VideoFrame.from_ndarray(swapped, format="yuv420p")
    rgb = frame.to_ndarray(format="rgb24", src_colorspace=matrix, src_color_range=levels)[:, :100]
    np.testing.assert_allclose(stripes_of(rgb), stripes_of(colour.capture_array()), atol=3)


@pytest.mark.parametrize(
    ("main", "code"), [("NV12", cv2.COLOR_YUV2RGB_NV12), ("NV21", cv2.COLOR_YUV2RGB_NV21)]
)
def test_opencv_reads_our_colour_from_interleaved_chroma(new_camera, main, code):
    if main not in pytest.importorskip("picamera2.formats").YUV_FORMATS:
        pytest.skip(f"this picamera2 has no {main}")
    camera, colour = painted(new_camera, main=main, size=(100, 60))
    rgb = cv2.cvtColor(camera.capture_buffer("main", wait=30).reshape(90, 128), code)[:, :100]
    np.testing.assert_allclose(stripes_of(rgb), stripes_of(colour.capture_array()), atol=2)


@pytest.mark.parametrize("board", ["pisp", "vc4"])
@pytest.mark.filterwarnings("ignore:the camera delivers")
def test_it_shows_the_crop_that_the_isp_would(new_camera, rig, board):
    rig.board = board
    scene = GREY * (1 + 0.6 * np.sin(np.indices((48, 64)).sum(axis=0) / 2))[..., None]
    controls = FIXED_EXPOSURE | {"ScalerCrop": (2230, 530, 1600, 1200), "ColourGains": (2, 1 / 0.6)}
    camera, _ = painted(new_camera, scene, controls=controls, raw={"size": (252, 190)})
    ours = camera.capture_array("main", wait=30).astype(int)
    camera.pre_callback = None
    wait(camera, 3)
    assert np.ptp(ours) > 60
    assert np.abs(ours - camera.capture_array("main", wait=30)).mean() < 2.5


@pytest.mark.parametrize("size", [(76, 56), (50, 38), (24, 18)])
def test_detail_too_fine_for_the_stream_does_not_alias(new_camera, size):
    period = 1.2 * 252 / size[0]  # in raw pixels; the stream can show nothing under two of its own
    fine = 1 + 0.6 * np.sin(2 * np.pi * np.arange(252) / period)
    camera, colour = painted(
        new_camera, GREY[0, 0] * np.tile(fine[:, None], (190, 1, 1)), size=size
    )
    merely_sampled = cv2.resize(colour.capture_array(), size)
    ripple, plain_ripple = (p[9, 2:-2, 1].std() for p in (camera.capture_array(), merely_sampled))
    assert ripple < 0.4 * plain_ripple


def test_a_slow_painter_stays_near_the_present_and_paints_every_frame(new_camera, monkeypatch):
    camera, colour = painted(
        new_camera, scene=GREY, controls=FIXED_EXPOSURE | {"ColourGains": (4, 1)}
    )
    develop, developed_ns, seen = colour.corrector.process_part, [], []

    def slowly(frame, *rest):
        time.sleep(0.05)
        developed_ns.append(frame.timestamp_ns)
        return develop(frame, *rest)

    def look(request):
        newest = max(
            r.get_metadata()["SensorTimestamp"] for r in camera.completed_requests or [request]
        )
        seen.append((np.ptp(request.make_array("main")), developed_ns[-1:] >= [newest]))

    monkeypatch.setattr(colour.corrector, "process_part", slowly)
    wait(camera, 6)
    camera.post_callback = look
    wait(camera, 30)
    camera.stop()
    assert max(spread for spread, _ in seen) <= 2  # the ISP's own picture is far from grey
    assert all(is_newest for _, is_newest in seen)
    assert colour.repeated_frames >= 5
    assert all(earlier < later for earlier, later in pairwise(developed_ns))


@pytest.mark.parametrize("action", ["always", "error"])
@pytest.mark.parametrize("way", ["paint", "steer"])
def test_an_error_in_a_callback_is_told_once_and_frames_go_on(
    new_camera, recwarn, caplog, way, action
):
    camera = new_camera()
    colour = c2lut.PicameraCorrector(camera, shading=None)
    warnings.simplefilter(action, c2lut.Notice)
    camera.post_callback = lambda request: getattr(colour, way)(request)
    start(camera, raw=None)
    wait(camera, 5)
    told = [
        str(each.message) for each in recwarn if each.category is c2lut.Notice
    ] + caplog.messages
    assert len(told) == 1
    assert "no raw stream" in told[0]
    assert isinstance(colour.error, c2lut.Error)
    camera.stop()
    start(camera)
    wait(camera, 2)
    assert colour.error is None


def test_called_by_the_program_itself_it_raises(new_camera):
    camera = new_camera()
    start(camera, "YUYV")
    request = camera.capture_request()
    with pytest.raises(c2lut.Error, match="not YUYV"):
        c2lut.PicameraCorrector(camera).paint(request)
    request.release()


def test_it_is_denoised_by_the_frames_gain_unless_told_otherwise(new_camera, rig):
    def grain(**options):
        camera = new_camera(scene=GREY / 16, noise=True)
        colour = c2lut.PicameraCorrector(camera, white=WHITE, **options)
        camera.pre_callback = colour.paint
        start(camera, size=(252, 190), controls=FIXED_EXPOSURE | {"AnalogueGain": 8.0})
        pictures = camera.capture_array("main", wait=30), colour.capture_array()
        camera.close()
        return [picture[20:-20, 20:-20, :3].std(axis=(0, 1)).mean() for picture in pictures]

    (painted_grain, captured_grain), (unfiltered_grain, _) = grain(), grain(denoise=0)
    assert painted_grain < 0.35 * unfiltered_grain
    assert captured_grain > unfiltered_grain  # a capture keeps a Corrector's defaults


@pytest.mark.parametrize("size", [(252, 190), (180, 120), (144, 108), (60, 44)])
def test_yuv_shows_the_same_part_as_rgb(new_camera, size):
    scene = GREY * (1 + 0.6 * np.sin(np.indices((48, 64)).sum(axis=0) / 3))[..., None]
    controls = FIXED_EXPOSURE | {"ScalerCrop": (90, 50, 3900, 2900)}
    lumas = []
    for main in ("YUV420", "BGR888"):
        camera, _ = painted(new_camera, scene, main=main, size=size, controls=controls)
        picture = camera.capture_array("main", wait=30)[: size[1], : size[0]]
        lumas.append((picture - 16.0) * 255 / 219 if main == "YUV420" else picture[..., 1])
        camera.close()
    assert np.ptp(lumas[1]) > 60
    assert np.abs(lumas[0] - lumas[1]).mean() < 3
