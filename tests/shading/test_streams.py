"""How the residual moves from frame to frame, and the thread that fits it."""

import gc
import threading
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.shading import FRAME_NS, bowl, gains_of
from c2lut.raw.frame import SensorView
from c2lut.shading import stream
from tests.shading.scenes import GREY, SIZE, TINT, Camera, cast, change, patches, shoot

WALL = GREY * TINT


def threads():
    return {thread for thread in threading.enumerate() if thread.name == "c2lut-shading"}


def test_the_first_frame_is_mended_at_once():
    assert cast(Camera(background=True).show(WALL)[0]) < 0.015


@pytest.mark.parametrize("exposure", [1, 0.1])
def test_a_new_tint_is_followed_smoothly_and_then_the_grid_stands_still(exposure):
    camera = Camera()
    frames = camera.show(exposure * GREY, 10) + camera.show(exposure * WALL, 200)
    gains = np.log([gains_of(frame) for frame in frames])
    assert cast(frames[55]) < 0.02
    assert abs(np.diff(gains, axis=0)).max() < 0.01
    assert all(frame.shading is frames[80].shading for frame in frames[80:])


def test_an_unchanging_picture_keeps_its_first_grid():
    camera, frame = Camera(), shoot(WALL)
    frames = [camera.send(replace(frame, shading=np.ones((12, 16, 3)))) for _ in range(60)]
    assert all(frame.shading is frames[0].shading for frame in frames)


def test_a_right_grid_is_passed_on_as_it_is():
    own = bowl((32, 18), 1.2, 1) ** -1
    frames = Camera().show(GREY * bowl(SIZE, 1.2, 1), 30, shading=own)
    assert all(frame.shading is own for frame in frames)


@pytest.mark.parametrize("scene", [0 * GREY, 9 * GREY, patches(14, 25) * TINT])
def test_the_residual_outlasts_scenes_that_cannot_show_it(scene):
    camera = Camera()
    camera.show(WALL, 30)
    assert cast(camera.show(scene, 240)[-1]) < 0.02


def test_a_new_grid_is_used_at_once_and_its_residual_follows():
    camera = Camera()
    camera.show(WALL, 30)
    frames = camera.show(WALL, 60, shading=2 / bowl((32, 18)))
    assert np.all(frames[0].shading[..., 1] == 2)
    assert cast(frames[-1]) < 0.015


def test_a_residual_is_not_held_for_a_grid_that_has_gone():
    camera = Camera()
    camera.show(WALL, 30)
    assert cast(camera.show(patches(30, 53) * TINT, 60, shading=1 / bowl((32, 18)))[-1]) < 0.02


@pytest.mark.parametrize(
    "facts",
    [
        {"size": (320, 360)},
        {"view": SensorView(crop=(0.2, 0.2, 0.6, 0.6))},
        {"view": SensorView(flips=(True, False))},
        {"format": "SBGGR10_CSI2P"},
    ],
)
def test_a_new_sensor_mode_starts_afresh(facts):
    camera = Camera()
    camera.show(WALL, 5)
    assert camera.show(GREY, **facts)[0].shading is None


@pytest.mark.parametrize("frame_ns", [0, -FRAME_NS, 10**15])
def test_a_clock_that_stops_or_jumps_does_not_stop_it(frame_ns):
    camera = Camera()
    camera.show(GREY, 5)
    camera.frame_ns = frame_ns
    assert cast(camera.show(WALL, 60)[-1]) < 0.02


def test_a_still_neither_uses_nor_changes_the_stream():
    camera = Camera()
    before = camera.show(WALL, 60)[-1]
    assert change(camera.shading.shaded(shoot(GREY))) == 0
    assert camera.show(WALL)[0].shading is before.shading


def test_the_thread_works_on_a_copy_and_the_frames_do_not_wait_for_it(monkeypatch):
    camera, fit, gate = Camera(background=True), stream.fit_residual, threading.Event()
    camera.show(GREY)
    monkeypatch.setattr(stream, "fit_residual", lambda sample: gate.wait(10) and fit(sample))
    for frame in camera.show(WALL, 30):
        assert frame.shading is None
        frame.data[:] = 0
    gate.set()
    camera.shading.close()
    assert change(camera.show(0 * GREY, 30)[-1]) > 0.05
    camera.shading.close()


@pytest.mark.parametrize("by_closing", [True, False])
def test_the_thread_starts_late_and_ends(by_closing):
    others, camera = threads(), Camera(background=True)
    camera.show(WALL)
    assert threads() <= others
    camera.show(WALL, 5)
    (thread,) = threads() - others
    assert thread.daemon
    if by_closing:
        camera.shading.close()
    else:
        del camera
        gc.collect()
        thread.join(10)
    assert not thread.is_alive()


@pytest.mark.parametrize("by_closing", [True, False])
def test_an_error_on_the_thread_is_raised_once(monkeypatch, by_closing):
    camera = Camera(background=True)
    camera.show(GREY)
    monkeypatch.setattr(stream, "fit_residual", lambda sample: 1 / 0)
    camera.frame_ns = 10**9
    camera.show(GREY)
    camera.frame_ns = FRAME_NS
    camera.shading._background._job.exception(10)
    with pytest.raises(ZeroDivisionError):
        camera.shading.close() if by_closing else camera.show(GREY)
    camera.shading.close()
