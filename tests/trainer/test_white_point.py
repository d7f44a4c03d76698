"""Fitting the trust in a camera's white, the simulated Pi, and the white-point experiment."""

import json

import numpy as np
import pytest

from c2lut.difference import angle_degrees
from c2lut.white.camera import Trust
from c2lut.white.chroma import to_chroma, to_rgb
from c2lut_trainer.estimator.datasets import Captures, read_captures
from c2lut_trainer.estimator.pi_balance import pi_white
from c2lut_trainer.estimator.trust import fit_trust, shipped_loci
from tests.white.lights import COOL, MODEL, PINK, SCENE, WARM


def test_a_simulated_pi_finds_ordinary_light_and_cannot_reach_coloured_light():
    valid = np.ones(SCENE.shape[:2], bool)
    warm, cool, pink = (pi_white(SCENE * w, valid, MODEL.locus) for w in (WARM, COOL, PINK))
    assert angle_degrees([warm, cool], [WARM, COOL]).max() < 2.5
    assert angle_degrees(pink, PINK) > 15
    assert angle_degrees(pink, MODEL.white_at(MODEL.locus.kelvin_of(pink))) < 3


@pytest.mark.parametrize("spread", [0.06, 0.15])
def test_the_fit_recovers_how_far_a_camera_errs(spread):
    rng, count = np.random.default_rng(0), 300
    whites = np.array([MODEL.white_at(kelvin) for kelvin in 1e6 / rng.uniform(140, 380, count)])
    as_shot = to_rgb(to_chroma(whites) + np.outer(rng.laplace(0, spread, count), (1, 0)))
    unused, sensors = np.zeros(count), np.full(count, "imx477")
    captures = Captures(unused, unused, whites, as_shot, sensors, unused, unused)
    assert fit_trust(captures, {"imx477": MODEL.locus}).spread == pytest.approx(spread, rel=0.15)


def test_the_shipped_trust_is_the_fit_to_the_pi_scenes(shared_data):
    captures = read_captures(shared_data)
    fitted = fit_trust(captures, shipped_loci(captures))
    assert vars(Trust()) == pytest.approx(vars(fitted), rel=0.1)


def test_the_experiment_reports_each_set_and_each_quarter(cli, shared_data, tmp_path):
    (tmp_path / "brief.toml").write_text(
        """kind = "white-point"
        title = "Brief"
        folds = [[1]]
        recipe = { scenes = 200, steps = 30 }
        default_as_shot_degrees = 0.01
        default_over_learned_coloured_degrees = 10
        at_most_as_shot = 5
        at_most_coloured = 5
        at_most_other_cameras = 5
        """
    )
    options = "--data", shared_data, "--cache", tmp_path, "-o", tmp_path
    assert cli("evaluate", tmp_path / "brief.toml", *options).exit_code == 0
    results = json.loads((tmp_path / "brief/results.json").read_text())
    assert [check["met"] for check in results["checks"]] == [False, True, True, True]
    errors, _, quarters, _ = (table["rows"] for table in results["tables"])
    assert {row[1] for row in errors} == {np.sum(read_captures(shared_data).contributor == 1)}
    assert [row[1] for row in quarters] == [1, 2, 3, 4] * 4
