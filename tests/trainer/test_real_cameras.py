"""The parts of the recipe that prepare a model for real cameras and real light."""

from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.difference import angle_degrees
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut.srgb import XYZ_TO_SRGB
from c2lut_trainer.builtin.reflectances import shifted
from c2lut_trainer.data.lamps import width_nm
from c2lut_trainer.evaluation.scoring import method_of, score
from c2lut_trainer.networks.base import tensor
from c2lut_trainer.recipe import RECIPES, Recipe
from c2lut_trainer.training import flaws
from c2lut_trainer.training.batches import Batches
from c2lut_trainer.training.loop import fit
from c2lut_trainer.training.objective import TameMatrices
from tests.calibration.scenes import CHART, CURVES, bell

TRUSTING = replace(
    RECIPES["default"],
    steps=200,
    lamps_per_step=64,
    curve_error=0,
    regret_weight=0,
    fallback_weight=0,
    max_slope=0,
)
WHITES = np.array([(1, 0.3, 0.8), (1, 0.5, 0.1), (0.15, 1, 0.4), (0.1, 0.4, 1)])


@pytest.fixture(scope="module")
def trusting(camera, corpus):
    return fit(camera, corpus, TRUSTING)


def slope_at_grey(network, white):
    """By differences of the whole method, and not through the network's own `slopes`."""
    nudged = 0.2 + 0.002 * np.vstack([np.eye(3), -np.eye(3)])
    rgb = method_of(network, 64)(nudged * white, white) @ XYZ_TO_SRGB.T
    return np.linalg.norm((rgb[:3] - rgb[3:]) / 0.004, 2)


def test_a_brief_training_still_gives_each_white_its_own_table(trusting):
    assert np.ptp([slope_at_grey(trusting, white) for white in WHITES]) > 0.3


def test_max_slope_flattens_the_table(camera, corpus):
    recipes = (replace(TRUSTING, max_slope=limit, angle_weight=0) for limit in (0, 0.5))
    networks = (fit(camera, corpus, recipe) for recipe in recipes)
    free, bounded = (max(slope_at_grey(network, w) for w in WHITES) for network in networks)
    assert bounded < 0.85 * free


def test_the_networks_own_slopes_agree_with_differences(trusting):
    own = trusting.slopes(tensor(WHITES), np.random.default_rng(0)).detach().median(dim=1).values
    assert own.numpy() == pytest.approx([slope_at_grey(trusting, w) for w in WHITES], rel=0.35)


def test_colours_that_no_surface_has_fall_back_to_the_tame_matrix(camera, corpus, trusting):
    tamed = fit(camera, corpus, replace(TRUSTING, fallback_weight=100))
    pure, whites = torch.eye(3).expand(len(WHITES), 3, 3), tensor(WHITES)
    tame = TameMatrices(camera).to_xyz(pure, whites)
    free, bounded = ((net(pure, whites) - tame).abs().mean().item() for net in (trusting, tamed))
    assert bounded < 0.3 * free


def test_training_for_wrong_curves_helps_on_a_camera_that_has_them(camera, corpus, trusting):
    wary = fit(camera, corpus, replace(TRUSTING, curve_error=2, regret_weight=1))
    cameras = flaws.wrong_curves(np.stack([CURVES] * 12), 3, np.random.default_rng(7))
    lamps = corpus.lamps["thinned"][:30]
    trusting_error, wary_error = (
        np.mean([score(method_of(net, 64), curves, lamps, CHART).delta_e for curves in cameras])
        for net in (trusting, wary)
    )
    assert wary_error < 0.97 * trusting_error


def test_estimated_curves_are_trusted_less_than_measured_ones(camera, corpus):
    recipe = replace(RECIPES["default"], lamps_per_step=1000, misjudged_share=0)
    one_lamp = replace(corpus, lamps={"bulb": corpus.lamps["bulb"][:1]})
    measured, estimated = (
        Batches(replace(camera, sensitivities=kind), one_lamp, recipe).draw(0).whites.log().std(0)
        for kind in ("measured", "estimated")
    )
    assert estimated.norm() > 2 * measured.norm()


@pytest.mark.parametrize("error", [1, 3])
def test_wrong_curves_are_as_far_off_as_they_are_said_to_be(error):
    curves = np.column_stack([bell(peak, 12) for peak in (620, 550, 480)])
    wrong = flaws.wrong_curves(np.stack([curves] * 2000), error, np.random.default_rng(0))
    green = wrong[:, np.abs(WAVELENGTHS_NM - 550) <= 40, 1]
    centres_nm = green @ np.arange(510, 591, 10) / green.sum(axis=1)
    assert centres_nm.std() == pytest.approx(4 * error, rel=0.15)
    leaks = wrong[:, WAVELENGTHS_NM >= 590, 2].sum(axis=1)
    leaks /= wrong[:, WAVELENGTHS_NM >= 590, 0].sum(axis=1)
    assert np.percentile(leaks, 84) == pytest.approx(0.03 * error, rel=0.15)


@given(st.floats(-30, 30))
def test_a_shift_moves_a_band_by_that_much(shift_nm):
    moved = shifted(bell(550, 20)[None], np.array([[shift_nm]]))[0]
    assert moved @ WAVELENGTHS_NM / moved.sum() == pytest.approx(550 + shift_nm, abs=0.01)


def test_estimated_whites_err_by_two_degrees_and_only_in_their_share():
    whites = np.tile([0.5, 1, 0.6], (20000, 1))
    errors = angle_degrees(flaws.estimated_whites(whites, 0.25, np.random.default_rng(0)), whites)
    assert np.mean(errors > 1e-4) == pytest.approx(0.25, abs=0.02)
    assert errors[errors > 1e-4].mean() == pytest.approx(2, abs=0.15)


def test_flare_lifts_black_by_its_share_of_white():
    scenes = np.tile(np.float32([0, 0.5]), (5000, 3, 1))
    veiled = flaws.add_flare(scenes, 0.01, np.random.default_rng(0))
    assert veiled[..., 0].mean() == pytest.approx(0.01, rel=0.05)


def test_filtered_light_is_broader_than_bulbs_and_grow_lights_lack_green(corpus):
    filtered, grow = corpus.lamps["filtered"], corpus.lamps["grow"]
    assert min(filtered.min(), grow.min()) >= 0
    assert np.median(width_nm(filtered)) > 1.3 * np.median(width_nm(corpus.lamps["bulb"]))
    green_share = grow[:, np.abs(WAVELENGTHS_NM - 545) < 30].sum(axis=1) / grow.sum(axis=1)
    assert np.percentile(green_share, 40) < 0.03


def test_a_recipe_for_ones_own_lamps_alone_gets_no_modelled_ones():
    stock = {f"{kind}_share": 0 for kind in ("thinned", "even", "ordinary", "natural", "bulb")}
    assert [kind for kind, share in Recipe(**stock).lamp_shares.items() if share] == ["own"]
    assert sum(Recipe(own_share=0).lamp_shares.values()) == pytest.approx(1)
    with pytest.raises(c2lut.Error, match="add up to more than 1"):
        Recipe(filtered_share=0.7, grow_share=0.7)
