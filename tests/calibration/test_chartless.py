"""Reading two shots of one scene, and the fit to them."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import c2lut
from c2lut.calibration import validate
from c2lut.calibration.chartless.align import align
from c2lut.calibration.chartless.measure import measure_scene
from c2lut.calibration.chartless.survey import Survey
from c2lut.calibration.expected_spectra import expected_camera
from c2lut.calibration.fit import calibrate
from c2lut.calibration.record import Record, record_of
from c2lut.calibration.view import View
from c2lut.difference import angle_degrees
from tests.calibration.scenes import CURVES, error, general, response, white
from tests.calibration.things import PAINTS, frame, lit


def measured(lamp_rgb, reference_rgb, **facts):
    return measure_scene(frame(lamp_rgb), frame(reference_rgb, **facts), expected_camera(general()))


def fitted(areas):
    return calibrate(Record("test", general(), scenes=(areas,)))


@pytest.fixture(scope="module")
def areas():
    return measured(lit("rgb", shadow=20, nudge=(5, -3, 1)), lit("daylight", shadow=250)).areas


@pytest.mark.parametrize(("lamp", "reference"), [("rgb", "daylight"), ("green", "tungsten")])
@pytest.mark.parametrize("shadows", [(None, None), (20, 250)], ids=["even", "uneven"])
def test_two_shots_give_the_white_and_cut_the_error_on_other_colours(lamp, reference, shadows):
    shots = lit(lamp, shadow=shadows[0], nudge=(5, -3, 1)), lit(reference, shadow=shadows[1])
    as_shot = tuple(white(reference) * (1.04, 1, 0.96))
    model, _, (found,), _ = fitted(measured(*shots, as_shot_white=as_shot).areas)
    assert angle_degrees(found, white(lamp)) < 1
    assert error(model, lamp, told_white=found) < 0.75 * error(general(), lamp)
    assert error(model, "sky") == pytest.approx(error(general(), "sky"), abs=0.1)


@pytest.mark.parametrize("red", [1, 0.02], ids=["rgb", "hardly any red"])
def test_a_nudged_camera_is_aligned(red):
    shots = lit("green", curves=CURVES * (red, 1, 1), nudge=(14, -9, 0)), lit("daylight", shadow=0)
    warp = align(*(Survey.of(View.of(frame(rgb))) for rgb in shots))
    for point in ((40, 40), (200, 130)):
        x, y, scale = warp @ (*point, 1)
        assert (x / scale, y / scale) == pytest.approx((point[0] + 14, point[1] - 9), abs=1)


def test_glare_clipping_and_texture_are_not_measured():
    lamp, reference = lit("rgb"), lit("daylight")
    glare, clipped, texture = np.s_[16:22, 18:24], np.s_[39:66, 39:67], np.s_[71:98, 71:99]
    lamp[glare] += 0.15 * white("rgb")
    lamp[clipped] = 1
    for rgb in (lamp, reference):
        rgb[texture][np.arange(27) % 6 < 3] *= (1, 0.4, 0.2)
    scene = measured(lamp, reference)
    assert not any(scene.used[part].any() for part in (glare, clipped, texture))
    assert len(scene.areas) >= 27
    true_rgb = PAINTS @ response("rgb")
    assert angle_degrees(scene.areas.lamp_rgb[:, None], true_rgb).min(axis=1).max() < 1.5


def test_a_few_things_may_move():
    paints = PAINTS.copy()
    paints[[3, 20]] = paints[[20, 3]]
    model, _, (found,), _ = fitted(measured(lit("rgb", paints), lit("daylight")).areas)
    assert error(model, "rgb", told_white=found) < 0.75 * error(general(), "rgb")


def test_gains_that_were_set_by_hand_are_no_evidence():
    shots, wrong = (lit("rgb"), lit("daylight")), tuple(white("daylight") * (1.1, 1, 0.9))
    manual, absent, trusted = (
        measured(*shots, **facts).areas.reference_white
        for facts in (
            {"as_shot_white": wrong, "as_shot_manual": True},
            {"as_shot_white": None},
            {"as_shot_white": wrong},
        )
    )
    assert manual == pytest.approx(absent)
    assert angle_degrees(absent, white("daylight")) < min(1, angle_degrees(trusted, wrong))
    assert not np.allclose(absent, trusted)


GREYS = np.linspace(0.1, 0.9, 35)[:, None] * np.ones(31)
REFUSALS = {
    "greys": (lambda: (lit("rgb", GREYS), lit("daylight", GREYS)), "too plain"),
    "three colours": (lambda: (lit("rgb", PAINTS[:3]), lit("daylight", PAINTS[:3])), "too plain"),
    "a wall": (lambda: (lit("rgb", PAINTS[:0]), lit("daylight", PAINTS[:0])), "too plain"),
    "all moved": (lambda: (lit("rgb", PAINTS[::-1]), lit("daylight")), "moved"),
    "half moved": (
        lambda: (lit("rgb", np.r_[PAINTS[15::-1], PAINTS[16:]]), lit("daylight")),
        "moved",
    ),
    "turned": (lambda: (lit("rgb", nudge=(0, 0, 40)), lit("daylight")), "moved"),
    "swapped": (lambda: (lit("daylight"), lit("green")), "swapped"),
    "two lamps": (lambda: (lit("rgb"), lit("green")), "daylight or halogen"),
    "one light": (lambda: (lit("daylight", seed=1), lit("daylight")), "same light"),
    "one shot": (lambda: (lit("daylight"), lit("daylight")), "same shot"),
    "dark": (lambda: (lit("rgb", exposure=0), lit("daylight")), "too dark"),
    "clipped": (lambda: (lit("rgb"), lit("daylight", exposure=30)), "clipped"),
    "two sizes": (lambda: (lit("rgb")[:150], lit("daylight")), "is 476x300, but"),
    "tiny": (lambda: (lit("rgb")[:20], lit("daylight")[:20]), "too small"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_unfit_shots_are_refused_with_the_cause(name):
    shots, cause = REFUSALS[name]
    with pytest.raises(c2lut.Error, match=cause):
        measured(*shots())


def test_a_reference_under_tinted_light_is_warned_of():
    tinted = lit("daylight") * (1, 0.8, 1)
    with pytest.warns(c2lut.Notice, match="reference seems to be under coloured light"):
        measured(lit("green"), tinted)


def test_a_given_reference_white_is_warned_of_only_if_the_shot_contradicts_it():
    shots = frame(lit("rgb")), frame(lit("daylight")), expected_camera(general())
    with pytest.warns(c2lut.Notice, match="degrees from the white that the reference shows"):
        measure_scene(*shots, tuple(white("tungsten")))
    with warnings.catch_warnings(action="error"):
        measure_scene(*shots, tuple(white("daylight")))
        measure_scene(*shots)


def test_the_reported_error_is_of_areas_that_the_fit_never_saw(areas, monkeypatch):
    record, fit_lamps, seen = Record("test", general(), scenes=(areas,)), validate.fit_lamps, []

    def watched(record, lamps):
        seen.append(np.isin(areas.lamp_rgb[:, 0], lamps[0].scenes[0].lamp_rgb[:, 0]))
        return fit_lamps(record, lamps)

    monkeypatch.setattr(validate, "fit_lamps", watched)
    before, after = validate.left_out_area_errors(record, calibrate(record), [areas], general())[
        areas
    ]
    assert np.all(np.sum(seen, axis=0) == len(seen) - 1)
    assert 0 < after.min() <= after.mean() < 0.75 * before.mean()


def test_a_model_keeps_its_scene_and_damage_to_that_is_named(areas, tmp_path):
    model = fitted(areas).model
    c2lut.save_model(model, tmp_path / "a.npz")
    again = calibrate(record_of(c2lut.load_model(tmp_path / "a.npz"))).model
    assert again.table(white("rgb")) == pytest.approx(model.table(white("rgb")), abs=1e-3)
    for name, damaged in (("area_lamp_rgb", areas.lamp_rgb[1:]), ("reference_whites", np.ones(2))):
        with pytest.raises(c2lut.Error, match="damaged"):
            record_of(replace(model, extras={**model.extras, f"calibration/{name}": damaged}))
