"""What holds for every shipped model, and for files stored by earlier releases."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import c2lut
from c2lut.difference import delta_e
from c2lut.srgb import D65_XYZ, XYZ_TO_SRGB

NAMES = ["ov5647", "imx219", "imx477", "imx708", "imx708_wide", "imx296", "imx500"]
INVISIBLE = 1  # CIEDE2000
SURFACES = np.random.default_rng(0).uniform(0.1, 0.6, (50, 1)) * np.exp(
    np.random.default_rng(1).normal(0, 0.2, (50, 3))
)


@pytest.fixture(scope="module", params=NAMES)
def model(request):
    assert len((files("c2lut") / f"models/{request.param}.npz").read_bytes()) < 10**6
    return c2lut.load_model(request.param)


def colours(model, white):
    return model.to_xyz(SURFACES * white / np.max(white), white)


def test_a_sweep_of_temperatures_has_no_jump(model):
    swept = np.array([colours(model, model.locus.white_at(1e6 / m)) for m in range(125, 501, 3)])
    assert delta_e(swept[1:], swept[:-1]).mean(axis=1).max() < INVISIBLE


def test_the_table_changes_smoothly_under_any_light(model):
    rng = np.random.default_rng(0)
    for white in rng.uniform(0.1, 1, (40, 3)):
        nearby = white * np.exp(rng.normal(0, 0.002, 3))
        assert delta_e(colours(model, white), colours(model, nearby)).mean() < INVISIBLE


@pytest.mark.parametrize("white", [(1, 1e-9, 1e-9), (0.01, 0.6, 0.01), (1e-4, 1e-4, 1)])
def test_monochrome_light_is_named_and_gives_finite_colours(model, white):
    assert "cannot be recovered" in model.light_warning(white)
    assert min(model.limit_white(white)) >= 1 / 64
    assert np.abs(model.table(white)).max() < 20


def test_white_is_d65_under_any_light(model):
    for white in np.random.default_rng(0).uniform(0.05, 1, (10, 3)):
        assert model.table(white)[-1, -1, -1] == pytest.approx(D65_XYZ, abs=1e-3)


def test_no_light_makes_the_table_steep_at_grey(model):
    # Noise and wrong curves are amplified by this slope. Training's bound of 8 is a soft one.
    for white in np.random.default_rng(0).uniform(0.1, 1, (100, 3)):
        white /= white.max()
        grey, steps = 0.18 * white, 0.002 * np.diag(white)
        change_xyz = model.to_xyz(grey + steps, white) - model.to_xyz(grey - steps, white)
        assert np.linalg.norm(change_xyz @ XYZ_TO_SRGB.T / 0.004, 2) < 9


def test_an_estimated_sensor_stays_near_its_factory_matrices_on_their_curve(model):
    if model.sensitivities == "measured":
        pytest.skip("its curves are evidence enough to differ")
    factory = c2lut.Model(model.camera, model.locus)
    for white in map(model.locus.white_at, (3000, 4000, 5600)):
        assert delta_e(colours(model, white), colours(factory, white)).mean() < 2.5


def test_a_calibrated_model_of_format_version_1_opens_whole():
    model = c2lut.load_model(Path(__file__).with_name("version-1.npz"))
    assert {name.partition("/")[0] for name in model.extras} == {
        "calibration",
        "camera",
        "estimator",
        "shading",
    }
    assert model.to_xyz(np.array([0.3, 0.2, 0.1]), (0.87, 1.0, 0.98)) == pytest.approx(
        [0.25219, 0.24452, 0.08736], abs=1e-4
    )
    assert c2lut.estimate_white(np.tile(SURFACES, (50, 1, 1)), model) == pytest.approx(
        [1.0, 0.9558, 0.9303], abs=1e-3
    )
