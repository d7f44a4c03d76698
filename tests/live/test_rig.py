"""The routes that run the rig, on the real picamera2 over the simulated camera."""

import io
import json
import threading
import time
import tomllib

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut import srgb
from c2lut.demo import clip
from c2lut.server.bodies import read_changes
from tests.live.cameras import FIXED_EXPOSURE, still_life


def level(picture):
    """Of the wall at the top."""
    return srgb.decode(picture[: len(picture) // 8] / np.iinfo(picture.dtype).max).mean()


def frames_in(video):
    with av.open(io.BytesIO(video)) as container:
        return sum(1 for _ in container.decode())


def now(live, name, value, share=0.05):
    live.wait_for(lambda status: status["settings"]["now"][name] == pytest.approx(value, rel=share))


def test_time_gain_and_focus_go_to_the_camera_and_back_to_automatic(rig, served):
    rig.reset(shrink=8, speed=4, sensor="imx708")
    live = served()
    live.wait_for(lambda status: status["frames"] > 60)
    now(live, "focus", 3)
    automatic_us = live.json("/settings")["now"]["exposure_us"]
    answer = live.json("/settings", '{"exposure_us": 200000, "gain": 2, "focus": 0}')
    assert (answer["exposure_us"], answer["gain"], answer["focus"]) == (200_000, 2, 0)
    for name in ("exposure_us", "gain", "focus"):
        now(live, name, answer[name])
    assert live.json("/status")["source"]["fps"] == 5
    assert live.json("/histogram")["clipped"]["green"] > 0.9
    live.json("/settings", "exposure_us=auto&gain=auto&focus=auto")
    now(live, "exposure_us", automatic_us, 0.15)
    now(live, "focus", 3)
    assert live.json("/status")["source"]["fps"] == 30
    assert live.json("/histogram")["clipped"]["green"] < 0.01


def test_a_long_exposure_is_cut_short_by_the_next_setting(rig, served):
    live = served(controls=FIXED_EXPOSURE)
    live.json("/settings", "exposure_us=200000000")
    time.sleep(0.5)  # for it to begin
    live.json("/settings", "exposure_us=5000")
    now(live, "exposure_us", 5000)
    assert rig.openings == 1


def test_stops_that_the_isp_cannot_show_stay_out_of_its_still(rig, served):
    live = served(backend="isp", controls=FIXED_EXPOSURE, white="6500K")
    before = level(live.picture("/still.png"))
    assert "does nothing" in live.json("/settings", "exposure=2")["warnings"][0]
    assert level(live.picture("/still.png")) == pytest.approx(before, rel=0.02)


def test_sigterm_ends_a_downloaded_recording_whole(stream):
    live = stream()
    with live.open("/recording.mp4") as download:
        live.wait_for(lambda status: status["outputs"]["recording"]["written"] >= 5)
        live.process.terminate()
        assert frames_in(download.read()) >= 5
    assert live.process.wait(30) == 0


def test_saving_keeps_the_other_keys_of_the_file(rig, served, tmp_path):
    path = tmp_path / "settings.toml"
    path.write_text('FPS = 20\nTone = "camera"\n[controls]\nAeMeteringMode = 1\nanaloguegain = 3')
    served(folder=str(tmp_path)).json("/settings/save", method="POST")
    saved = tomllib.loads(path.read_text())
    assert (saved["fps"], saved["tone"], saved["controls"]) == (20, "linear", {"AeMeteringMode": 1})


def test_only_what_applies_is_offered_and_a_bad_change_changes_nothing(rig, served, stream):
    live = served()
    before = live.json("/settings")
    assert set(before["limits"]) == {"exposure_us", "gain", "exposure", "denoise", "tone"}
    for bad in ("focus=2", "gain=99", "gain=nan", "tone=warm", "gian=2", '{"gain": true}', "2", ""):
        assert live.ask("/settings", f"denoise=3&{bad}" if "=" in bad else bad)[0] == 400, bad
    assert live.json("/settings", json.dumps(before))["denoise"] == 1
    assert set(stream().json("/settings")["limits"]) == {"exposure", "denoise", "tone"}


@given(st.text('{}[]":,=&gain 1\n\\ud', max_size=30))
def test_any_body_is_read_or_refused(text):
    try:
        assert all(isinstance(name, str) for name in read_changes(text.encode()))
    except c2lut.Error as error:
        assert "gain=2" in str(error)


def test_the_histogram_is_of_the_raw_levels(rig, served):
    rig.scene = np.full((8, 8, 3), (0.0625, 0.26, 0.57), np.float32)
    rig.scene[:, :2, 0] = 2
    histogram = served(controls=FIXED_EXPOSURE, exposure=2, white=(1.0, 1.0, 1.0)).json(
        "/histogram"
    )
    for channel, expected in (("green", 0.26), ("blue", 0.57)):
        peak = np.argmax(histogram["shares"][channel])
        assert histogram["edges"][peak] < expected < histogram["edges"][peak + 1]
    assert list(histogram["clipped"].values()) == pytest.approx([0.25, 0, 0], abs=0.02)


@pytest.mark.parametrize(
    "options",
    [{}, {"controls": FIXED_EXPOSURE, "exposure": -1.5}, {"backend": "isp"}],
    ids=["automatic", "fixed", "isp"],
)
def test_a_still_is_full_size_looks_as_the_stream_does_and_the_stream_goes_on(rig, served, options):
    rig.reset(shrink=8, speed=4, binned_sensitivity=2, scene=still_life("pink"))
    live = served(mode="252x190", **options)
    live.wait_for(lambda status: status["frames"] > 60)  # for the exposure to settle
    before, still = live.picture(), live.picture("/still.tiff?average=2")
    assert (still.shape, still.dtype) == ((380, 504, 3), np.uint16)
    wall = still[:40].mean(axis=(0, 1))
    assert np.ptp(wall) < 0.06 * wall.mean()
    if "backend" not in options:  # the ISP has a tone curve of its own
        assert level(still) == pytest.approx(level(before), rel=0.08)
    after = live.picture()
    assert after.shape == before.shape
    assert level(after) == pytest.approx(level(before), rel=0.08)
    assert rig.openings == 1


def test_a_still_without_the_memory_for_it_leaves_the_stream_running(rig, served):
    live = served(mode="252x190", buffers=2)
    rig.memory_mb = 0.7
    code, text = live.ask("/still.jpg")
    assert code == 503
    assert b"too little camera memory" in text
    assert live.picture().shape == (190, 252, 3)


def test_a_second_slow_job_is_told_what_is_running(rig, served):
    live, answers = served(), []
    first = threading.Thread(target=lambda: answers.append(live.ask("/still.dng?average=20")))
    first.start()
    live.wait_for(lambda status: status["busy"] == "taking a still")
    code, text = live.ask("/calibration/chart", method="POST")
    first.join()
    assert (code, answers[0][0]) == (409, 200)
    assert b"busy taking a still" in text


def test_without_a_folder_there_are_only_downloads(stream, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    live = stream()
    for path in ("/still.jpg", "/recording", "/settings/save"):
        code, text = live.ask(path, method="POST")
        assert (code, b"--folder" in text) == (409, True)
    with live.open("/recording.mp4") as download:
        live.wait_for(lambda status: status["outputs"]["recording"]["written"] >= 5)
        assert live.ask("/recording.mp4")[0] == 409
        assert not live.json("/recording", method="DELETE")["running"]
        assert frames_in(download.read()) >= 5
    live.open("/recording.mp4").close()
    live.wait_for(lambda status: not status["recording"]["running"])
    assert live.picture("/still.png").shape == (180, 320, 3)
    assert not list(tmp_path.iterdir())


def test_the_folder_holds_our_own_files_up_to_its_cap(stream, tmp_path):
    (tmp_path / "notes.txt").write_bytes(bytes(2_000_000))
    (tmp_path / "still-20200101-000000.jpg").symlink_to(tmp_path / "notes.txt")
    live = stream("--folder", tmp_path, "--folder-cap", 1, "--bitrate", 1)
    kept = [live.json("/still.tiff", method="POST")["name"] for _ in range(2)]
    code, text = live.ask("/still.tiff", method="POST")
    assert (code, b"cap of 1 MB" in text) == (507, True)
    assert sorted(file["name"] for file in live.json("/files")["files"]) == sorted(kept)
    assert live.ask(f"/files/{kept[0]}")[1] == (tmp_path / kept[0]).read_bytes()
    for name in ("notes.txt", "still-20200101-000000.jpg", "..%2Fnotes.txt"):
        assert live.ask(f"/files/{name}")[0] == live.ask(f"/files/{name}", None, "DELETE")[0] == 404
    live.json(f"/files/{kept[0]}", method="DELETE")

    (tmp_path / kept[1]).write_bytes(bytes(750_000))
    live.json("/settings", "denoise=0")
    name = live.json("/recording", method="POST")["name"]
    assert live.ask(f"/files/{name}", method="DELETE")[0] == 409
    recording = live.wait_for(lambda status: not status["recording"]["running"])["recording"]
    assert "cap of 1 MB" in recording["fault"]
    assert (tmp_path / name).stat().st_size <= 250_000
    assert frames_in((tmp_path / name).read_bytes()) >= 1
    assert live.picture().shape == (180, 320, 3)
    (tmp_path / kept[1]).write_bytes(bytes(995_000 - (tmp_path / name).stat().st_size))
    live.json("/recording", method="POST")  # with no room for a frame, it leaves no file
    live.wait_for(lambda status: not status["recording"]["running"])
    assert len(list(tmp_path.iterdir())) == 4


def test_the_next_start_looks_the_same(stream, fake_env, tmp_path):
    (tmp_path / "a.toml").write_text('flip = "h"\ntone = "linear"\n[controls]\nlensposition = 1')
    env, words = (
        fake_env(sensor="imx708"),
        ("-c", tmp_path / "a.toml", "--folder", tmp_path / "kept"),
    )
    live = stream(*words, "--token", "a-token-for-the-tests", env=env)
    live.ask = lambda *given, ask=live.ask: ask(
        *given, Authorization="Bearer a-token-for-the-tests"
    )
    changes = {"exposure_us": 4000, "gain": 1.5, "focus": "auto", "exposure": 0.5, "tone": "camera"}
    live.json("/settings", json.dumps(changes))
    live.json("/white", "3500K")
    live.json("/settings/save", method="POST")
    (tmp_path / "got.toml").write_bytes(downloaded := live.ask("/settings.toml")[1])
    assert "token" not in tomllib.loads(downloaded.decode())
    pictures = []
    for again in (live, stream(*words, env=env), stream("-c", tmp_path / "got.toml", env=env)):
        assert again.json("/settings").items() >= changes.items()
        now(again, "focus", 3)
        now(again, "exposure_us", 4000)
        pictures.append(again.picture().astype(int))
        again.process.terminate()
        assert b"LensPosition counts only" not in again.process.communicate()[1]
    assert max(np.abs(pictures[0] - other).mean() for other in pictures[1:]) < 1.5
    assert stream(*words, "--tone", "linear", env=env).json("/settings")["tone"] == "linear"


def test_a_flat_field_is_applied_to_stream_and_stills_kept_and_undone(
    rig, served, stream, tmp_path
):
    radius = np.hypot(*np.meshgrid(np.linspace(-1, 1, 64), np.linspace(-1, 1, 48)))
    field = np.float32(0.5) * (1 - 0.2 * radius[..., None] ** 2) * clip.true_white("daylight")
    rig.reset(shrink=4, speed=4, scene=field)
    live = served(mode="332x246", folder=str(tmp_path))  # a crop of the sensor

    def unevenness(path):
        return np.ptp(live.picture(path)[8:-8, 8:-8, 1].astype(float))

    for step in ("apply", "undo", "lamp"):
        assert live.ask(f"/calibration/{step}", method="POST")[0] == 409
    code, text = live.ask("/calibration/chart", method="POST")
    assert code == 400
    assert b"found no ColorChecker" in text
    result = live.json("/calibration/flat", method="POST")["result"]
    assert unevenness("/snapshot.jpg") > 8
    assert not live.json("/calibration/apply", method="POST")["warnings"]
    assert max(unevenness("/snapshot.jpg"), unevenness("/still.png")) <= 3
    live.json("/settings/save", method="POST")
    assert stream("--folder", tmp_path).json("/model")["has_flat_field"]
    live.json("/calibration/undo", method="POST")
    assert unevenness("/snapshot.jpg") > 8
    assert live.ask(f"/files/{result['name']}", method="DELETE")[0] == 409


def test_a_config_describes_a_headerless_file_beside_it(stream, cli, tmp_path):
    frame = clip.frames((320, 180))[0]
    frame.data.tofile(tmp_path / "a.raw")
    config = f'source = "a.raw"\nformat = "{frame.format}"\nsize = "320x180"\nblack-level = 4096\n'
    (tmp_path / "a.toml").write_text(config + 'model = "imx477"')
    usual, darker = (
        level(stream("--config", tmp_path / "a.toml", "--exposure", stops).picture())
        for stops in (0, -1)
    )
    assert darker / usual == pytest.approx(0.5, rel=0.03)
    words = "stream", "-c", tmp_path / "a.toml", "--frames", 1, "--port", 0
    assert "demo 1280x720" in cli(*words, "--source", "demo").output
