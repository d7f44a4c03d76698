from dataclasses import replace

import numpy as np
import pytest
import torch

import c2lut
from c2lut.difference import delta_e
from c2lut.model.generator import node_levels
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS, planck
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.camera import camera_from_curves
from c2lut_trainer.evaluation.scoring import method_of, score
from c2lut_trainer.networks.ccm_cct import CcmCct
from c2lut_trainer.recipe import RECIPES
from c2lut_trainer.training.build import build_network
from c2lut_trainer.training.loop import fit
from c2lut_trainer.training.loss import LOSSES
from tests.calibration.scenes import CHART, CURVES, LAMPS, error, general
from tests.files.samples import tuning_text

BRIEF = replace(RECIPES["default"], steps=100, lamps_per_step=32)


@pytest.mark.parametrize("name", ["default", "paper"])
def test_numpy_builds_the_table_that_torch_trained(camera, corpus, name):
    recipe = replace(RECIPES[name], steps=60, points=17, rank=9)
    network = fit(camera, corpus, recipe)
    model = c2lut.Model("test", network.generator(), network.gamma, recipe.max_gain)
    levels = node_levels(17, network.gamma)
    nodes = np.stack(np.meshgrid(levels, levels, levels, indexing="ij"), axis=-1)
    for white in np.array([(0.5, 1, 0.7), (1, 0.2, 0.05), (0.1, 0.3, 1)]):
        in_torch = method_of(network, recipe.max_gain)(nodes.reshape(-1, 3) * white, white)
        assert np.abs(model.table(white) - in_torch.reshape(nodes.shape)).max() < 1e-5


def test_the_papers_model_starts_as_the_identity(camera, corpus):
    rgb = np.random.default_rng(0).random((100, 3))
    network = build_network(camera, corpus, RECIPES["paper"])
    assert np.abs(method_of(network, 16)(rgb, np.ones(3)) - rgb).max() < 0.01


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        *((name, {}) for name in RECIPES),
        ("paper", {"network": "dense", "points": 9, "rank": 9}),
        ("paper", {"light_input": "cct", "points": 17}),
    ],
)
def test_every_network_learns(camera, corpus, name, changes):
    recipe = replace(RECIPES[name], steps=200, lamps_per_step=32, **changes)
    before, after = (
        score(method_of(network, 16), CURVES, corpus.lamps["bulb"][:20], CHART).delta_e.mean()
        for network in (build_network(camera, corpus, recipe), fit(camera, corpus, recipe))
    )
    assert after < 0.85 * before


def test_the_loss_is_ciede2000_for_small_errors():
    first = (
        np.random.default_rng(0).uniform(0.5, 1, (500, 31))
        * CHART[np.arange(500) % 18]
        @ XYZ_D65_WEIGHTS
    )
    second = first * np.random.default_rng(1).uniform(0.98, 1.02, first.shape)
    loss = LOSSES["ciede2000"](*(torch.tensor(xyz.T[None]).float() for xyz in (first, second)))
    assert loss.numpy().ravel() == pytest.approx(delta_e(first, second), rel=0.03, abs=0.01)


def test_ccm_cct_reads_the_temperature_of_black_bodies_and_is_good_under_them(corpus):
    usual, lamps = CcmCct(CURVES, corpus.reflectances), np.array([planck(3000), planck(5000)])
    assert 1e6 / usual.mireds(lamps @ CURVES) == pytest.approx([3000, 5000], rel=0.03)
    assert score(usual.to_xyz, CURVES, lamps, CHART).delta_e.max() < 3


def test_an_interrupted_training_ends_as_an_unbroken_one(camera, corpus, tmp_path, monkeypatch):
    def interrupt(done, total, error):
        raise KeyboardInterrupt

    monkeypatch.setattr("c2lut_trainer.training.loop._SAVE_EVERY_S", 0)
    with pytest.raises(KeyboardInterrupt):
        fit(camera, corpus, BRIEF, tmp_path, interrupt)
    reports = []
    resumed = fit(camera, corpus, BRIEF, tmp_path, lambda done, *_: reports.append(done))
    assert reports == [100]
    assert torch.equal(resumed.amounts, fit(camera, corpus, BRIEF).amounts)
    assert not torch.equal(resumed.amounts, fit(camera, corpus, replace(BRIEF, seed=1)).amounts)


def test_curves_that_each_peak_at_one_are_anchored_or_warned_of(tmp_path):
    path, white = tmp_path / "a.csv", planck(3000) @ CURVES
    np.savetxt(path, np.column_stack([WAVELENGTHS_NM, CURVES / CURVES.max(axis=0)]))
    with pytest.warns(c2lut.Notice, match="each channel peaks at the same height"):
        camera_from_curves(path)
    anchored = camera_from_curves(path, [(3000, *white[::2] / white[1])])
    assert anchored.curves == pytest.approx(CURVES / CURVES.max(), abs=0.01)


def test_the_command_trains_from_curves_and_own_lamps_with_no_data_set(cli, curves_file, tmp_path):
    np.savetxt(tmp_path / "lamp.csv", np.column_stack([WAVELENGTHS_NM, LAMPS["rgb"]]))
    options = "--lamps", tmp_path / "lamp.csv", "--data", tmp_path / "none", "--cache", tmp_path
    result = cli(
        "train", "--camera", curves_file, "--steps", 400, *options, "-o", tmp_path / "a.npz"
    )
    assert result.exit_code == 0, result.output
    model = c2lut.load_model(tmp_path / "a.npz")
    assert (model.camera, model.sensitivities) == ("mine", "measured")
    assert "Lamps: lamp.csv" in model.sources
    assert error(model, "rgb") < 0.7 * error(general(), "rgb")


def test_the_command_trains_from_a_tuning_file_alone(cli, tmp_path):
    (tmp_path / "mine.json").write_text(tuning_text())
    options = "--steps", 50, "--cache", tmp_path, "-o", tmp_path / "a.npz"
    assert cli("train", "--tuning", tmp_path / "mine.json", *options).exit_code == 0
    model = c2lut.load_model(tmp_path / "a.npz")
    assert model.sensitivities == "estimated"
    assert model.locus.white_at(4500) == pytest.approx((0.55, 1, 0.55), abs=0.01)


@pytest.mark.parametrize(("name", "cause"), [("imx219_noir", "infrared"), ("imx296_mono", "mono")])
def test_noir_and_mono_tunings_get_a_clear_message(cli, shared_data, tmp_path, name, cause):
    path = next(shared_data.glob(f"tuning/*/{name}.json"))
    result = cli("train", "--tuning", path, "-o", tmp_path / "a.npz")
    assert result.exit_code == 1
    assert cause in result.output.replace(name, "")
