"""The scenes that the white estimator is trained on: captured, relit and painted."""

import numpy as np
import pytest

from c2lut.difference import angle_degrees
from c2lut.raw.frame import CLIP_SHARE
from c2lut.spectra.colorimetry import planck
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut.white.zones import SIDE
from c2lut_trainer.estimator import relight
from c2lut_trainer.estimator.datasets import read_palette
from c2lut_trainer.estimator.painter import Painter
from c2lut_trainer.estimator.scenes import KINDS, Studio, expose
from tests.calibration.scenes import CHART, CURVES, LAMPS
from tests.trainer import reference_set

CAPTURES, PALETTE = reference_set.captures(), reference_set.palette()
RESPONSE = relight.balanced_response(LAMPS["daylight"], CURVES)
ALL_ZONES = np.ones((SIDE, SIDE), bool)


def test_a_relit_chart_is_near_the_chart_under_that_lamp_and_grey_stays_grey():
    lift = relight.lifts(CAPTURES, PALETTE)[0]
    as_shot = CHART @ relight.balanced_response(planck(CAPTURES.cct[0]), CURVES)
    bulb = relight.balanced_response(LAMPS["rgb"], CURVES)
    relit, unchanged = (
        angle_degrees(rgb, CHART @ bulb).mean() for rgb in (as_shot @ lift @ bulb, as_shot)
    )
    assert relit < 0.6 * unchanged
    assert np.ones(3) @ lift @ bulb == pytest.approx(1)


def test_an_rgb_bulb_has_an_led_of_each_colour_and_coloured_lamps_have_unit_power():
    rng = np.random.default_rng(0)
    bulbs = np.array([relight.rgb_bulb(PALETTE.single_leds, rng) for _ in range(300)])
    bands = np.split(bulbs, np.searchsorted(WAVELENGTHS_NM, (495, 580)), axis=1)
    assert [band.sum(axis=1).mean() for band in bands] == pytest.approx([1 / 3] * 3, abs=0.04)
    lamps = np.array([relight.coloured_lamp(PALETTE, rng) for _ in range(50)])
    assert lamps.min() > 0
    assert lamps.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_scene_is_a_picture_that_can_be_exposed(kind):
    studio = Studio(CAPTURES, PALETTE, 0)
    for _ in range(20):
        rgb, valid = studio.draw(kind, RESPONSE)
        assert rgb.shape == (SIDE, SIDE, 3)
        assert np.isfinite(rgb).all()
        assert valid.mean() > 0.5
        assert rgb[valid].mean() > 1e-3
        assert np.ptp(rgb[valid][:, 1]) > 0


def test_painted_scenes_have_the_colours_of_their_subjects():
    painter = Painter(PALETTE.reflectances, np.random.default_rng(0))
    red, green, blue = np.mean([painter.leaves(RESPONSE) for _ in range(30)], axis=(0, 1, 2))
    assert green > 1.1 * max(red, blue)
    slides = np.array([painter.bright_field(RESPONSE) for _ in range(30)]).reshape(30, -1, 3)
    brightest = slides[np.arange(30), slides.sum(axis=2).argmax(axis=1)]
    assert np.median(angle_degrees(brightest, np.ones(3))) < 1
    charts = np.array([painter.chart(RESPONSE) for _ in range(30)])
    assert 0.4 < np.mean(angle_degrees(charts, np.ones(3)) < 2) < 0.9


def test_a_scenes_label_is_the_colour_of_its_grey_surfaces(monkeypatch):
    grey = np.ones((SIDE, SIDE, 3)), ALL_ZONES
    monkeypatch.setattr(Studio, "draw", lambda *_: grey)
    studio = Studio(CAPTURES, PALETTE, 0)
    scenes, whites = zip(*(studio.scene() for _ in range(40)), strict=True)
    seen = np.array([zones.mean(zones.rgb).ravel() for zones in scenes])
    assert angle_degrees(seen, np.array(whites)).max() < 0.5
    assert angle_degrees(np.array(whites), whites[0]).max() > 25


@pytest.mark.parametrize("as_shot", [True, False])
def test_a_capture_loses_its_own_light_and_keeps_its_invalid_zones_out(monkeypatch, as_shot):
    monkeypatch.setattr("c2lut_trainer.estimator.scenes._OBJECT_SHARE", 0)
    grey = reference_set.captures()
    grey.images[:] = 10000 * grey.white[:, None, None]
    grey.images[~grey.valid] = (65535, 0, 0)
    studio = Studio(grey, PALETTE, 0)
    pictures = [studio.draw("capture", RESPONSE, as_shot) for _ in range(40)]
    tints = [angle_degrees(rgb[valid], np.ones(3)).max() for rgb, valid in pictures]
    assert max(tints) < 0.1


def test_exposure_leaves_out_the_zones_that_clip():
    rgb = np.full((SIDE, SIDE, 3), 7.0)
    rgb[0] = 700
    exposed, valid = expose(rgb, ALL_ZONES, np.random.default_rng(0))
    assert not valid[0].any()
    assert valid[1:].all()
    assert 0.05 < exposed[valid].min() < exposed[valid].max() < CLIP_SHARE


def test_a_seed_decides_the_scenes():
    first, again, other = (Studio(CAPTURES, PALETTE, seed).scene()[0].rgb for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_contributors_scenes_are_all_on_one_side_of_a_split():
    rest, theirs = CAPTURES.split([1])
    assert (set(rest.contributor), set(theirs.contributor)) == ({0, 2}, {1})
    assert np.array_equal(theirs.images, CAPTURES.images[1::3])


def test_the_palette_has_no_test_camera_and_no_lamp_at_the_edge_of_the_visible(tmp_path):
    palette = read_palette(reference_set.write(tmp_path))
    (other,) = palette.other_cameras
    assert other == pytest.approx(reference_set.OTHER_CURVES / reference_set.OTHER_CURVES.max())
    assert palette.single_leds == pytest.approx(PALETTE.single_leds, abs=1e-3)
