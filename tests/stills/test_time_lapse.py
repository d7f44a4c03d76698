import errno
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.difference import angle_degrees
from c2lut.stills import clock
from c2lut.stills.average import Average
from c2lut.stills.names import Names
from c2lut.stills.steady import Steadier
from tests.calibration.things import frame as frame_of
from tests.live.cameras import FIXED_EXPOSURE, LAMPS, still_life

pytestmark = [
    pytest.mark.filterwarnings("ignore:no tuning file is installed"),
    pytest.mark.filterwarnings("ignore:.*left out"),  # as shots may be on a busy machine
]
DEMO = "--source", "demo", "--size", "160x90"
NOON = datetime(2026, 5, 4, 12, 30, 15)


def names():
    return sorted(str(path) for path in Path().rglob("*") if path.is_file())


def test_a_restart_goes_on_from_the_last_number_of_any_type(cli):
    assert cli("capture", *DEMO, "-o", "p/%04d.jpg", "--count", 2).exit_code == 0
    Path("p/0007.dng").touch()
    assert cli("capture", *DEMO, "-o", "p/%04d.jpg", "--count", 1, "--raw").exit_code == 0
    assert names() == ["p/0000.jpg", "p/0001.jpg", "p/0007.dng", "p/0008.dng", "p/0008.jpg"]


@pytest.mark.parametrize(
    ("pattern", "there", "expected"),
    [
        ("a.jpg", "a-0041.jpg", ["a-0042.jpg", "a-0043.jpg"]),
        ("%d.jpg", "9.jpg", ["10.jpg", "11.jpg"]),
        ("%03d.jpg", "1000.jpg", ["1001.jpg", "1002.jpg"]),
        ("%Y%m%d-%H%M.jpg", "x.jpg", ["20260504-1230.jpg", "20260504-1230_02.jpg"]),
        ("%F/%04d.jpg", "2026-05-03/0019.jpg", ["2026-05-04/0020.jpg", "2026-05-04/0021.jpg"]),
        ("%m%d%02d.jpg", "050307.jpg", ["050408.jpg", "050409.jpg"]),
        (".//[50%%] %02d.jpg", "[50%] 03.jpg", ["[50%] 04.jpg", "[50%] 05.jpg"]),
    ],
)
def test_names(pattern, there, expected):
    Path(there).parent.mkdir(exist_ok=True)
    Path(there).touch()
    handed = Names(pattern, several=True)
    for name in expected:
        (path,) = handed.claim(NOON, [handed.suffix])
        assert str(path) == name
        path.parent.mkdir(exist_ok=True)
        path.touch()


@given(st.text("%dYm04a[*./ ", max_size=10))
def test_any_pattern_is_refused_or_gives_a_free_name(text):
    try:
        handed = Names(f"x{text}x.jpg".replace("..", "."), several=True)
    except c2lut.Error:
        return
    (path,) = handed.claim(NOON, [handed.suffix])
    assert path.suffix == ".jpg"
    assert not path.exists()


def test_delays_do_not_add_up_and_late_shots_are_left_out(monkeypatch):
    now = [0]
    monkeypatch.setattr(clock.time, "monotonic_ns", lambda: int(now[0] * 1e9))
    lapse, due = clock.Clock(10), []
    with pytest.warns(c2lut.Notice, match="left out"):
        for taking_s in (3, 9, 14, 27, 1):
            now[0] = max(now[0], lapse.due_ns / 1e9) + taking_s
            lapse.advance()
            due.append(lapse.due_ns / 1e9)
    assert (due, lapse.missed) == ([10, 20, 30, 60, 70], 2)


def test_no_shot_comes_before_its_time():
    times = []
    with c2lut.StillCamera("demo", size=(160, 90), fps=100) as camera:
        camera.time_lapse(
            "%d.jpg", 0.3, 4, on_shot=lambda still, _: times.append(still.frame.exif.taken_at)
        )
    for index, taken_at in enumerate(times):
        assert (taken_at - times[0]).total_seconds() > 0.3 * index - 0.02


def lit(level, lamp="daylight", covered=False):
    rgb = still_life(lamp) * np.float32(level)
    if covered:
        rgb[30:70, 40:90] *= 0.1
    return frame_of(rgb)


def background(frame, white):
    rgb = c2lut.raw.thumbnail.camera_rgb(frame)[0][:10].mean(axis=(0, 1))
    return np.log(rgb * frame.digital_gain / white)


def test_what_stays_in_view_keeps_its_brightness_and_colour():
    steadier, day = Steadier(True, True), LAMPS["daylight"]
    off = (day[0] * 1.04, 1.0, day[2] * 0.97)
    shots = [(lit(0.5), day), (lit(0.6, covered=True), off), (lit(0.49), day)]
    shots += [(lit(0.6, covered=True), off)] * 25
    steadied = [steadier.steadied(*shot) for shot in shots]
    steps = np.diff([background(*shot) for shot in steadied], axis=0)
    assert np.abs(steps).max() < 0.016
    assert steadied[-1][1] == off  # and in the end the automatic ones are reached
    assert steadied[-1][0].digital_gain == 1


@pytest.mark.parametrize(
    "levels",
    [(0.1, 0.15, 0.25, 0.4), 0.4 * 1.04 ** np.arange(-30, 1), (0.9, 0.4), (0.4, 0.25, 0.4)],
    ids=["dawn", "slow dawn", "overexposed", "a cloud"],
)
def test_a_badly_exposed_shot_is_not_carried_into_the_next(levels):
    steadier = Steadier(True, True)
    frames = [steadier.steadied(lit(level), LAMPS["daylight"])[0] for level in levels]
    assert frames[-1].digital_gain == pytest.approx(1, abs=0.16)


def test_things_that_move_do_not_hold_the_dawn_back():
    steadier = Steadier(True, True)
    for index in range(20):
        frame = lit(0.1 * 1.07**index, covered=index % 2 == 0)
        frame, _ = steadier.steadied(frame, LAMPS["daylight"])
    assert frame.digital_gain == pytest.approx(1, abs=0.16)


def test_a_shot_that_the_exposure_has_not_caught_up_with_is_put_right():
    steadier = Steadier(True, True)
    steadier.steadied(lit(0.5), LAMPS["daylight"])
    frame, _ = steadier.steadied(lit(0.35), LAMPS["daylight"], is_settled=False)
    assert 0.35 * frame.digital_gain == pytest.approx(0.5, rel=0.03)


def test_each_shot_follows_on_shot_and_a_stopped_camera_can_go_again(rig):
    rig.scene, levels = still_life("daylight"), []

    def move_the_film(still, paths):
        levels.append(still.image("linear").mean())
        time.sleep(0.3)
        rig.scene = still_life("daylight") / (1 + len(levels) % 2)
        if len(levels) == 3:
            camera.stop()

    Path("50%d").mkdir()
    with c2lut.StillCamera(controls=FIXED_EXPOSURE, white="6500K") as camera:
        assert camera.time_lapse("50%d", 0, on_shot=move_the_film) == 3
        assert camera.time_lapse("50%d", 0, np.int64(1), on_shot=move_the_film) == 1
    assert np.divide(levels, levels[0]) == pytest.approx([1, 0.5, 1, 0.5], abs=0.03)
    assert len(list(Path("50%d").iterdir())) == 4
    with pytest.raises(c2lut.Error, match="closed"):
        camera.capture()


def test_a_camera_that_drops_out_of_an_average_gives_the_mean_so_far(cli, rig):
    rig.reset(shrink=8, speed=2, silent_after=60)
    words = "--average", 200, "--timeout", 0.2, "--mode", "252x190", "--fps", 40
    assert "mean of fewer than 200" in cli("capture", "-o", "a.png", *words).output
    assert names() == ["a.png"]


def test_a_new_lamp_and_fixed_settings_are_taken_as_they_are():
    steadier = Steadier(True, True)
    steadier.steadied(lit(0.5), LAMPS["daylight"])
    for level, lamp, white in ((0.002, "daylight", (0.5, 1.0, 0.5)), (0.8, "pink", LAMPS["pink"])):
        frame, used = steadier.steadied(lit(level, lamp), white)
        assert (frame.digital_gain, used) == (1, white)
    fixed = Steadier(False, False)
    fixed.steadied(lit(0.5), LAMPS["daylight"])
    frame, used = fixed.steadied(lit(0.6), LAMPS["daylight"])
    assert (frame.digital_gain, used) == (1, LAMPS["daylight"])


def test_the_cameras_exposure_hunts_but_the_pictures_and_the_lens_do_not(rig):
    rig.reset(shrink=8, speed=10, sensor="imx708", scene=still_life("daylight"))
    stills = []

    def disturb(still, paths):
        stills.append(still)
        rig.scene = still_life("daylight").copy()
        rig.scene[30:70, 40:90] *= 0.1 if len(stills) % 2 else 1
        rig.focus_dioptres += 0.1

    with c2lut.StillCamera() as camera:
        camera.time_lapse("%04d.jpg", 0.5, 4, on_shot=disturb)
        assert camera.source.metadata["LensPosition"] == 3
    times_us = [still.frame.exif.exposure_us for still in stills]
    levels = np.log([still.image("linear")[4:30].mean() for still in stills])
    assert max(times_us) > 1.08 * min(times_us)
    assert np.abs(np.diff(levels)).max() < 0.03
    assert angle_degrees([still.white for still in stills], stills[0].white).max() < 0.5


def unplugged_after_one_shot(rig, failed_openings, count, stop_at=None):
    """How many pictures a time-lapse writes, with the camera away for some attempts."""

    def unplug(still, paths):
        if len(names()) == 1:
            rig.silent_after, rig.silent_openings = 0, rig.openings + failed_openings
            camera.source._camera.camera._frames_left = 0
        if len(names()) == stop_at:
            camera.stop()

    with c2lut.StillCamera(timeout=0.05, fps=40, mode="252x190") as camera:
        return camera.time_lapse("%d.jpg", 0.5, count, on_shot=unplug)


def test_it_outlasts_more_reopenings_than_a_stream_would(rig):
    with pytest.warns(c2lut.Notice, match="reopening"):
        pictures = unplugged_after_one_shot(rig, failed_openings=7, count=None, stop_at=3)
    assert pictures == 3
    assert rig.openings >= 9


def test_a_camera_that_stays_away_ends_a_counted_run(rig):
    with pytest.warns(c2lut.Notice), pytest.raises(c2lut.Error, match="went silent"):
        unplugged_after_one_shot(rig, failed_openings=1000, count=3)
    assert "0.jpg" in names()


def test_a_full_disk_ends_it_in_one_line_with_only_whole_files(cli, monkeypatch):
    calls = []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) == 6:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    result = cli("capture", *DEMO, "-o", "%d.png", "--raw", "--count", 9)
    assert result.exit_code == 1
    assert "2.png: cannot write: No space left" in result.output.splitlines()[-1]
    assert names() == ["0.dng", "0.png", "1.dng", "1.png", "2.dng"]


def test_sigterm_ends_it_with_0_and_no_debris(fake_env):
    words = [sys.executable, "-m", "c2lut", "capture", "-o", "%d.jpg", "--interval", "600"]
    with subprocess.Popen(words, env=fake_env(), stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "Wrote 0.jpg\n"
        time.sleep(0.2)
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0
    assert names() == ["0.jpg"]


@given(st.integers(1, 256), st.sampled_from([12, 16]), st.integers(0, 99))
def test_the_average_is_the_exact_mean(count, bits, seed):
    random = np.random.default_rng(seed)
    mosaics = random.integers(2**bits - 2 ** (seed % bits + 1), 2**bits, (count, 4, 4), np.uint16)
    frames = [c2lut.RawFrame(mosaic, f"SGRBG{bits}", black_level=4096) for mosaic in mosaics]
    average = Average(frames[0])
    for frame in frames[1:]:
        average.add(frame)
    mean = average.finish()
    assert np.abs(mean.data - mosaics.mean(axis=0) * 2 ** (16 - bits)).max() <= 0.5
    assert (mean.format, mean.clip_level) == ("SGRBG16", frames[0].clip_level)


def test_an_exposure_that_moves_while_averaging_leaves_the_brightness():
    def shot(gain):
        return replace(lit(0.2 * gain), analogue_gain=gain, digital_gain=2 / gain)

    average = Average(shot(1.0))
    average.add(shot(2.0))
    expected = background(shot(1.0), (1, 1, 1))
    assert background(average.finish(), (1, 1, 1)) == pytest.approx(expected, abs=0.005)
