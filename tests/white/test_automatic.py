"""The default white: the camera's own as evidence, and the lamps of a calibration."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.difference import angle_degrees
from c2lut.extras import LAMP_WHITES
from c2lut.white.automatic import automatic_white
from c2lut.white.camera import CameraWhite
from c2lut.white.estimate import estimate
from c2lut.white.scene import SceneTracker
from tests.core.scenes import patches, shoot
from tests.white.lights import BEIGE, COOL, MODEL, PINK, SCENE, WARM, calibrated, status_of

MODELS = {
    "trained": MODEL,
    "curve alone": replace(MODEL, extras={}),
    "matrix alone": c2lut.Model.from_matrix(np.eye(3)),
}
each_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


@each_model
def test_the_cameras_white_settles_a_scene_that_misleads_the_picture(model):
    alone, helped = (status_of(BEIGE * COOL, model, as_shot_white=w) for w in (None, tuple(COOL)))
    assert angle_degrees(alone.white, COOL) > 5
    assert angle_degrees(helped.white, COOL) < angle_degrees(alone.white, COOL) - 2


@each_model
@pytest.mark.parametrize("light", [PINK, (0.15, 1, 0.25), (0.1, 0.3, 1)])
@pytest.mark.parametrize("as_shot", [WARM, COOL], ids=["warm", "cool"])
def test_coloured_light_overrules_the_camera(model, light, as_shot):
    found = [status_of(patches(s) * light, model, as_shot_white=tuple(as_shot)) for s in range(4)]
    assert angle_degrees([status.white for status in found], light).mean() < 4
    assert all("overrules the camera's" in status.reason for status in found)


@each_model
@pytest.mark.parametrize("green", [0.8, 1.25])
def test_a_tinted_lamp_is_not_held_to_the_curve(model, green):
    light = WARM * (1, green, 1)
    found = [status_of(patches(s) * light, model, as_shot_white=tuple(WARM)) for s in range(6)]
    errors = angle_degrees([status.white for status in found], light)
    assert errors.mean() < 0.6 * angle_degrees(WARM, light)


def test_bright_light_is_likelier_to_be_daylight():
    rgb, too_warm = BEIGE * COOL, MODEL.white_at(4000)
    dim, unknown, bright = (
        angle_degrees(status_of(rgb, as_shot_white=too_warm, lux=lux).white, COOL)
        for lux in (1, None, 50_000)
    )
    assert dim > unknown > bright


@pytest.mark.parametrize(
    ("facts", "options", "why"),
    [
        ({"as_shot_white": tuple(COOL), "as_shot_manual": True}, {}, "set rather than measured"),
        ({"as_shot_white": tuple(PINK)}, {}, "too far from the temperature curve"),
        ({"as_shot_white": tuple(COOL)}, {"estimator": "learned"}, "by the learned estimator"),
    ],
)
def test_what_is_no_evidence_changes_nothing(facts, options, why):
    status = status_of(BEIGE * COOL, options=options, **facts)
    assert status.white == status_of(BEIGE * COOL).white
    assert why in status.reason


@pytest.mark.parametrize("manual", [False, True])
def test_as_shot_means_exactly_that(manual):
    facts = {"as_shot_white": tuple(WARM), "as_shot_manual": manual}
    status = status_of(SCENE * PINK, calibrated(WARM * (1, 1, 1.02)), {"white": "as-shot"}, **facts)
    assert (status.white, status.confidence) == (tuple(WARM), None)


@pytest.mark.parametrize("level", [0, 9])
def test_a_black_or_clipped_picture_leaves_the_cameras_white(level):
    status = status_of(np.full_like(SCENE, level), as_shot_white=tuple(WARM))
    assert status.white == tuple(WARM)
    assert status.confidence < 0.3


@each_model
def test_a_shaded_grey_card_that_agrees_with_the_camera_keeps_its_white(model):
    card = np.ones_like(SCENE) * np.geomspace(0.1, 0.8, SCENE.shape[1])[:, None] * COOL
    status = status_of(card, model, as_shot_white=tuple(COOL))
    assert (status.white, "confirms" in status.reason) == (tuple(COOL), True)


def test_a_painted_wall_keeps_its_colour():
    wall = np.full_like(SCENE, 0.5) * (1, 0.75, 0.5) * COOL
    assert angle_degrees(status_of(wall, as_shot_white=tuple(COOL)).white, COOL) < 3


@each_model
def test_pure_red_light_stays_red(model):
    frame = shoot(np.ones_like(SCENE) * (0.5, 0.12, 0.01), as_shot_white=tuple(COOL))
    with pytest.warns(c2lut.Notice, match="almost no blue"):
        red, green, blue = c2lut.Corrector(model, output="linear").process(frame)[8, 8]
    assert red > 3 * max(green, blue)


@given(st.tuples(*[st.floats(1e-3, 1)] * 3), st.none() | st.floats(0, 1e300), st.integers(0, 3))
def test_any_camera_white_and_lux_give_a_valid_white(white, lux, seed):
    decision = automatic_white(patches(seed) * WARM, MODEL, camera=CameraWhite(white, lux))
    assert (min(decision.white) > 0, max(decision.white)) == (True, 1)
    assert 0 < decision.confidence <= 1


@pytest.mark.parametrize("lux", [-1, float("nan"), float("inf"), "400"])
def test_a_bad_lux_is_refused(lux):
    with pytest.raises(c2lut.Error, match="lux is a number"):
        shoot(SCENE, lux=lux)


@pytest.mark.parametrize("as_shot", [None, tuple(COOL)])
def test_each_calibrated_lamp_is_recognised_and_another_light_is_not(as_shot):
    lamps = PINK, np.array([0.15, 1, 0.25])
    for number, lamp in enumerate(lamps, 1):
        status = status_of(SCENE * lamp, calibrated(*lamps), as_shot_white=as_shot)
        assert status.white == pytest.approx(lamp, abs=1e-6)
        assert f"calibrated lamp {number}" in status.reason
    other = [status_of(SCENE * COOL, m, as_shot_white=as_shot) for m in (calibrated(*lamps), MODEL)]
    assert other[0].white == other[1].white


@pytest.mark.parametrize("as_shot", [None, tuple(COOL)])
def test_a_lamp_is_recognised_when_leaves_pull_the_estimate_far_from_it(as_shot):
    leafy = SCENE.copy()
    leafy[: len(leafy) // 2] = (0.08, 0.4, 0.1)
    general, mine = (
        status_of(leafy * PINK, model, as_shot_white=as_shot) for model in (MODEL, calibrated(PINK))
    )
    assert angle_degrees(general.white, PINK) > 8
    assert mine.white == pytest.approx(PINK, abs=1e-6)
    assert "lamp" not in status_of(leafy * COOL, calibrated(PINK), as_shot_white=as_shot).reason


def test_estimate_white_recognises_a_lamp_too():
    assert c2lut.estimate_white(SCENE * PINK, calibrated(PINK)) == pytest.approx(PINK, abs=1e-6)


@pytest.mark.parametrize("whites", [[[1, 0, 1]], [[1, np.nan, 1]], [1, 1, 1], [[1, 1]]])
def test_damaged_lamps_are_named_before_the_first_frame(whites):
    with pytest.raises(c2lut.Error, match=LAMP_WHITES):
        c2lut.Corrector(replace(MODEL, extras={LAMP_WHITES: np.array(whites)}))


def play(corrector, scenes, as_shots):
    for index, (rgb, as_shot) in enumerate(zip(scenes, as_shots, strict=True)):
        corrector.process(shoot(rgb, index, as_shot_white=tuple(as_shot)))
        yield corrector.white


def test_a_stream_follows_a_new_lamp_before_the_camera_does_and_then_rests():
    # A Pi notices within ten frames, and then moves 5% of the way in each.
    lag = 0.95 ** np.maximum(np.arange(240) - 30, 0)[:, None]
    as_shots = 1 / (lag / COOL + (1 - lag) / WARM)
    corrector = c2lut.Corrector(MODEL, background=False)
    whites = list(play(corrector, [SCENE * COOL] * 20 + [SCENE * WARM] * 220, as_shots))
    assert angle_degrees(whites[35:], WARM).max() < 5
    assert angle_degrees(whites[-1], WARM) < 2
    assert len(set(whites[150:])) == 1


def test_a_cameras_wandering_white_does_not_move_a_steady_scene():
    kelvins = 5000 + 400 * np.sin(np.arange(300) / 12)
    corrector = c2lut.Corrector(MODEL, background=False)
    scenes = [SCENE * MODEL.white_at(5000)] * 300
    whites = list(play(corrector, scenes, map(MODEL.white_at, kelvins)))
    assert len(set(whites[90:])) == 1


def test_a_stream_lands_on_a_calibrated_lamp_exactly():
    corrector = c2lut.Corrector(calibrated(PINK), background=False)
    whites = list(play(corrector, [SCENE * COOL] * 10 + [SCENE * PINK] * 20, [COOL] * 30))
    assert whites[-1] == pytest.approx(PINK, abs=1e-6)


def test_a_tracker_takes_an_estimator_that_knows_no_camera():
    tracker = SceneTracker(lambda rgb, valid: estimate(rgb, MODEL, valid=valid), (1.0, 1.0, 1.0))
    white = tracker.observe(SCENE * WARM, np.ones(SCENE.shape[:2], bool), None)
    assert (white, tracker.confidence) == estimate(SCENE * WARM, MODEL)
