"""`steer` and `--backend isp`, against the simulated ISP."""

import json

import cv2
import numpy as np
import pytest

import c2lut
from c2lut import srgb
from c2lut.demo import clip
from c2lut.difference import angle_degrees, delta_e
from c2lut.raw.thumbnail import camera_rgb
from tests.live.cameras import LAMPS, grey_of, start, still_life, wait, wait_until_settled

pytestmark = pytest.mark.filterwarnings("ignore:no tuning file is installed")


def steered(new_camera, scene, options=(), **settings):
    camera = new_camera(scene=scene, speed=6, **settings)
    colour = c2lut.PicameraCorrector(camera, **dict(options))
    camera.post_callback = colour.steer
    start(camera)
    wait_until_settled(camera, colour)
    return camera, colour


def white_in(metadata):
    red, blue = metadata["ColourGains"]
    return 1 / red, 1, 1 / blue


def xyz_of(picture):
    return srgb.decode(picture / 255) @ srgb.SRGB_TO_XYZ.T


@pytest.mark.parametrize("board", ["pisp", "vc4"])
def test_the_hardware_comes_near_the_table_under_pink_leds(new_camera, board):
    scene = np.maximum(camera_rgb(clip.frames((256, 192))[2])[0], 0)
    camera, colour = steered(new_camera, cv2.GaussianBlur(scene, (0, 0), 1), board=board)
    assert angle_degrees(colour.corrector.white, clip.true_white("pink LEDs")) < 4

    def distance_from_the_table():
        request = camera.capture_request()
        table = cv2.resize(colour.process(request), (128, 96), interpolation=cv2.INTER_AREA)
        hardware = request.make_array("main")
        request.release()
        return np.median(delta_e(xyz_of(hardware), xyz_of(table)))  # edges differ by the demosaic

    assert distance_from_the_table() < 1
    colour.corrector.lock()
    colour.close()
    wait(camera, 90)
    assert distance_from_the_table() > 8


def test_a_new_lamp_is_followed_without_a_flash_and_greys_stay_grey(new_camera, rig):
    camera, colour = steered(new_camera, still_life("daylight"), board="vc4")
    log = []

    def note(request):
        log.append((request.get_metadata(), grey_of(request.make_array("main"))))

    camera.pre_callback = note
    before = wait(camera, 2) and log[-1][1].mean()
    rig.scene = still_life("blue")
    wait(camera, 100)
    camera.stop()
    assert angle_degrees(white_in(log[-1][0]), LAMPS["blue"]) < 3
    np.testing.assert_allclose(log[-1][1] / log[-1][1].mean(), 1, atol=0.1)
    gains = np.log([facts["ColourGains"] for facts, _ in log])
    matrices = np.reshape([facts["ColourCorrectionMatrix"] for facts, _ in log], (-1, 3, 3))
    assert np.abs(np.diff(gains, axis=0)).max() < 0.35 * np.ptp(gains, axis=0).max()
    np.testing.assert_allclose(matrices.sum(axis=2), 1, atol=1e-6)
    assert max(grey @ srgb.SRGB_TO_XYZ[1] for _, grey in log) < 2 * before


def test_a_steady_scene_is_left_alone_and_seldom_read(new_camera, monkeypatch):
    camera, colour = steered(new_camera, still_life("pink"), noise=True)
    first, reads, follow = wait(camera, 100), [], colour.corrector.follow
    monkeypatch.setattr(colour.corrector, "follow", lambda frame: reads.append(follow(frame)))
    last = wait(camera, 150)
    assert all(first[key] == last[key] for key in ("ColourGains", "ColourCorrectionMatrix"))
    assert 15 <= len(reads) <= 30  # in five seconds


@pytest.mark.parametrize(
    ("board", "lamp", "level"),
    [("pisp", (0.04, 0.25, 1), 1), ("pisp", (0.1, 0.3, 1), 0.005), ("vc4", (1, 0.06, 0.5), 1)],
    ids=["a gain past 16", "the same with digital gain", "a lift past 10"],
)
@pytest.mark.filterwarnings("ignore::c2lut.Notice")
def test_greys_stay_grey_past_the_hardwares_gains(new_camera, board, lamp, level):
    scene = still_life("daylight") / LAMPS["daylight"] * lamp * level
    camera, _ = steered(new_camera, scene, {"white": lamp}, board=board)
    assert (wait(camera, 40)["DigitalGain"] > 2) == (level < 1)
    grey = grey_of(camera.capture_array())
    np.testing.assert_allclose(grey / grey.mean(), 1, atol=0.03)
    assert 0.11 < grey.mean() < 0.22


@pytest.mark.filterwarnings("ignore:this light lacks green")
@pytest.mark.parametrize("locked", [False, True])
def test_other_things_get_their_own_matrix_unless_the_white_is_locked(new_camera, rig, locked):
    colours = np.random.default_rng(0).uniform(0.1, 0.3, (6, 8, 3)).repeat(8, 0).repeat(8, 1)
    lamp = np.array([0.9, 0.35, 1])
    camera, colour = steered(new_camera, colours * (1, 0.5, 0.3) * lamp, {"white": lamp})
    if locked:
        colour.corrector.unlock()
        colour.corrector.lock()
    before = wait(camera, 70)["ColourCorrectionMatrix"]
    rig.scene = colours * (0.3, 0.7, 1) * lamp
    assert (wait(camera, 130)["ColourCorrectionMatrix"] == before) == locked


def test_the_cameras_own_white_counts_but_our_gains_do_not(new_camera, rig):
    camera, colour = steered(new_camera, still_life("daylight"))
    wait(camera, 120)
    assert colour.corrector.status.reason.startswith("the camera's own")
    rig.scene = still_life("pink")
    wait(camera, 40)
    assert colour.corrector.status.reason == "estimated from the picture alone"


def test_without_the_matrix_control_the_gains_alone_are_steered(new_camera, rig):
    with pytest.warns(c2lut.Notice, match="only the white is steered"):
        camera, colour = steered(new_camera, still_life("pink"), old_libcamera=True)
    assert angle_degrees(white_in(wait(camera, 1)), LAMPS["pink"]) < 3
    assert colour.error is None


@pytest.mark.parametrize("when", ["running", "stopped", "as-shot", "frozen by the program"])
def test_the_automatic_white_balance_is_given_back(new_camera, when):
    camera, colour = steered(new_camera, still_life("pink"))
    ours = wait(camera, 1)
    if when == "stopped":
        camera.stop()
        colour.close()
        start(camera)
    elif when == "as-shot":
        colour.corrector.white = "as-shot"
    else:
        camera.set_controls({} if when == "running" else {"AwbEnable": False})
        colour.close()
    theirs = wait(camera, 60)
    assert angle_degrees(white_in(theirs), white_in(ours)) > 8
    assert theirs["ColourCorrectionMatrix"] != ours["ColourCorrectionMatrix"]


@pytest.mark.filterwarnings("error::c2lut.Notice", "ignore:no tuning file is installed")
def test_it_is_settled_only_once_the_pictures_have_the_new_white(new_camera):
    camera, colour = steered(new_camera, still_life("daylight"))
    wait(camera, 100)
    for white, is_daylight in (("rect:40,44,10,10", False), ("as-shot", True)):
        colour.corrector.white = white
        assert not colour.settled
        apart = angle_degrees(white_in(wait_until_settled(camera, colour)), LAMPS["daylight"])
        assert (apart < 2) == is_daylight
        assert colour.error is None


def test_exposure_is_still_put_right_once_the_callback_is_taken_away(new_camera, rig):
    camera, colour = steered(new_camera, still_life("blue"), board="vc4")
    camera.post_callback, camera.pre_callback = None, colour.paint
    rig.scene = still_life("daylight")
    wait(camera, 60)
    wait_until_settled(camera, colour)
    assert 0.13 < grey_of(camera.capture_array()).mean() < 0.22


def test_the_programs_own_gains_wait_until_it_is_closed(new_camera):
    camera, colour = steered(new_camera, still_life("pink"))
    camera.set_controls({"ColourGains": (2.0, 2.0)})
    assert angle_degrees(white_in(wait(camera, 12)), LAMPS["pink"]) < 3
    colour.close()
    assert wait(camera, 12)["ColourGains"] == (2, 2)


def test_a_still_in_another_mode_is_steered_too(new_camera):
    camera, _ = steered(new_camera, still_life("pink"))
    still = camera.create_still_configuration({"size": (128, 96)}, raw={"format": "SRGGB12"})
    grey = grey_of(camera.switch_mode_and_capture_array(still))
    np.testing.assert_allclose(grey / grey.mean(), 1, atol=0.1)


def snapshot(live, view="c2lut"):
    data = np.frombuffer(live.ask(f"/snapshot.jpg?view={view}")[1], np.uint8)
    return cv2.imdecode(data, cv2.IMREAD_COLOR)[..., ::-1].astype(float)


@pytest.mark.parametrize("board", ["pisp", "vc4"])
def test_a_stream_has_the_same_page_and_routes(stream, fake_env, board):
    live = stream("--backend", "isp", env=fake_env(board=board))
    status, daylight = live.json("/status"), snapshot(live)
    assert (status["backend"], status["size"]) == ("isp", [252, 190])
    assert np.abs(daylight - snapshot(live, "usual")).mean() < 5
    live.json("/white", "tungsten")  # answers once the pictures have it
    red, _, blue = snapshot(live).mean(axis=(0, 1)) / daylight.mean(axis=(0, 1))
    assert blue > 1.3 * red


def test_a_zoomed_stream_tells_the_page_what_it_shows(stream, fake_env):
    words = ("--backend", "isp", "--control", "ScalerCrop=2028,0,2028,1520", "--half")
    status = stream(*words, env=fake_env()).json("/status")
    assert (status["source"]["shown"], status["size"]) == ([126, 0, 126, 95], [126, 94])
    assert status["views"] == ["c2lut"]


def test_the_profile_and_a_recording_run_and_survive_a_reopening(cli, rig, tmp_path):
    rig.scene, rig.silent_after, rig.silent_openings = still_life("pink"), 70, 1
    words = ("--backend", "isp", "--frames", 60, "--timeout", 0.1, "-o", tmp_path / "a.mp4")
    summary = json.loads(cli("profile", *words, "--json").stdout)
    assert (summary["backend"], summary["source"]["reopened"]) == ("isp", 1)
    video, frames = cv2.VideoCapture(str(tmp_path / "a.mp4")), 0
    while (picture := video.read()[1]) is not None:
        assert np.ptp(grey_of(cv2.resize(picture, (128, 96)))) < 0.04
        frames += 1
    assert frames > 50


@pytest.mark.parametrize(
    ("words", "message"),
    [(("--source", "demo"), "needs the camera"), (("--look", "a.cube"), "cannot apply a table")],
)
def test_what_the_isp_cannot_do_is_refused(cli, words, message):
    result = cli("stream", "--port", 0, "--backend", "isp", *words)
    assert (result.exit_code, message in result.output) == (1, True)
