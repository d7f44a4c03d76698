import threading
from dataclasses import replace

import numpy as np
import pytest

import c2lut
from c2lut.demo import clip
from c2lut.difference import angle_degrees
from tests.core.scenes import DAYLIGHT, TUNGSTEN, patches, shoot

SCENE = patches()


@pytest.fixture(params=["learned", "grey-world"])
def corrector(request):
    return c2lut.Corrector("imx477", estimator=request.param, background=False, threads=1)


def play(corrector, scenes, start=0):
    whites = []
    for index, rgb in enumerate(scenes, start):
        corrector.process(shoot(rgb, index))
        whites.append(corrector.white)
    return whites


def test_a_steady_noisy_scene_builds_one_table_in_1000_frames(corrector):
    play(corrector, [SCENE * DAYLIGHT] * 1000)
    assert corrector.status.tables_built == 1


@pytest.mark.parametrize("scene", [SCENE, np.full_like(SCENE, 0.4)], ids=["patches", "flat"])
@pytest.mark.parametrize("switch_at", [10, 11, 12])
def test_a_new_lamp_settles_in_half_a_second_without_a_flash(corrector, scene, switch_at):
    whites = play(corrector, [scene * DAYLIGHT] * switch_at + [scene * TUNGSTEN] * 40)
    left = angle_degrees(whites, whites[-1])
    assert angle_degrees(whites[-1], TUNGSTEN) < 4
    assert left[switch_at + 13] == 0
    assert np.all(np.diff(left) <= 1e-9)
    assert np.abs(np.diff(left)).max() < left[0] / 2


def test_a_new_lamp_settles_while_the_camera_moves(corrector):
    views = [np.roll(SCENE, 6 * index, axis=1) for index in range(45)]
    whites = play(corrector, [v * (DAYLIGHT if i < 30 else TUNGSTEN) for i, v in enumerate(views)])
    assert angle_degrees(whites[-1], TUNGSTEN) < 4


def test_the_demo_clip_follows_each_lamp():
    corrector = c2lut.Corrector("imx477", background=False)
    for index, frame in enumerate(clip.frames((320, 180), per_light=15)):
        corrector.process(replace(frame, timestamp_ns=index * 10**9 // 30))
        if index % 15 == 14:
            assert angle_degrees(corrector.white, frame.as_shot_white) < 5


@pytest.mark.parametrize("width", [32, 64, 128])
def test_a_coloured_object_passing_does_not_move_the_white(corrector, width):
    scenes = []
    for right in range(0, 128 + width + 40, 4):
        scenes.append(SCENE.copy())
        scenes[-1][:, max(right - width, 0) : right] = (0.7, 0.1, 0.05)
    play(corrector, [scene * DAYLIGHT for scene in scenes])
    assert corrector.status.tables_built == 1


@pytest.mark.parametrize("level", [0, 3])
def test_black_or_clipped_frames_keep_the_last_good_white(corrector, level):
    normal = [SCENE * DAYLIGHT] * 30
    play(corrector, normal + [np.full_like(SCENE, level)] * 150 + normal)
    assert corrector.status.tables_built == 1


def test_a_flash_or_an_exposure_change_does_not_move_the_white(corrector):
    normal = [SCENE * DAYLIGHT] * 9
    play(corrector, normal + [SCENE * TUNGSTEN] * 2 + normal + [SCENE * DAYLIGHT / 3] * 40)
    assert corrector.status.tables_built == 1


def test_a_black_start_takes_the_first_real_picture(corrector):
    whites = play(corrector, [SCENE * 0] * 10 + [SCENE * TUNGSTEN] * 5)
    assert angle_degrees(whites[-1], TUNGSTEN) < 4


def test_a_slow_drift_is_followed(corrector):
    shares = np.linspace(0, 1, 300)
    whites = play(corrector, [SCENE * DAYLIGHT ** (1 - s) * TUNGSTEN**s for s in shares])
    assert angle_degrees(whites[-1], TUNGSTEN) < 5


def test_lock_holds_and_unlock_follows(corrector):
    corrector.lock()
    whites = play(corrector, [SCENE * DAYLIGHT] + [SCENE * TUNGSTEN] * 30)
    assert (len(set(whites)), corrector.status.mode) == (1, "locked")
    corrector.unlock()
    assert angle_degrees(play(corrector, [SCENE * TUNGSTEN], 31)[0], TUNGSTEN) < 4
    assert corrector.status.mode == "auto"


def test_stills_take_effect_at_once_and_black_ones_do_not(corrector):
    corrector.process(shoot(SCENE * DAYLIGHT))
    corrector.process(shoot(SCENE * TUNGSTEN))
    corrector.process(shoot(SCENE * 0))
    assert angle_degrees(corrector.white, TUNGSTEN) < 4
    assert corrector.status.tables_built == 2


def test_frames_flow_while_a_table_is_stuck():
    model, building, release = c2lut.load_model("imx477"), threading.Event(), threading.Event()

    class Stuck:
        def table(self, white, gamma):
            if white == pytest.approx(TUNGSTEN):
                building.set()
                release.wait(60)
            return model.generator.table(white, gamma)

    with c2lut.Corrector(replace(model, generator=Stuck()), "as-shot") as corrector:
        frame = shoot(SCENE * TUNGSTEN, 0, as_shot_white=tuple(DAYLIGHT))
        before = corrector.process(frame)
        frame = replace(frame, as_shot_white=tuple(TUNGSTEN))
        corrector.process(frame)
        assert building.wait(60)
        for _ in range(5):
            np.testing.assert_array_equal(corrector.process(frame), before)
        release.set()
    np.testing.assert_array_equal(
        corrector.process(frame), c2lut.Corrector(model, TUNGSTEN).process(frame)
    )


def test_a_given_white_wins_over_an_estimate_in_flight():
    with c2lut.Corrector("imx477") as corrector:
        for index in range(0, 200, 4):
            corrector.white = "auto"
            corrector.process(shoot(SCENE * DAYLIGHT, index))
            corrector.white = (1, 1, 1)
            corrector.close()
            assert corrector.white == (1, 1, 1)
