import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import c2lut
from c2lut.choices import ESTIMATORS
from c2lut.difference import angle_degrees
from c2lut.white.estimate import estimate
from c2lut_trainer.estimator import attach
from tests.core.scenes import DAYLIGHT, patches

MODEL = c2lut.load_model("imx477")


@pytest.mark.parametrize("method", ESTIMATORS)
@pytest.mark.parametrize("white", [DAYLIGHT, (1, 0.3, 0.9), (0.1, 1, 0.25)])
def test_whites_on_and_off_the_temperature_curve_are_found(method, white):
    errors = [
        angle_degrees(c2lut.estimate_white(patches(seed) * white, MODEL, method), white)
        for seed in range(5)
    ]
    assert np.mean(errors) < 5


@pytest.mark.parametrize("method", ESTIMATORS)
def test_exposure_type_and_clipped_or_dark_areas_matter_little(method):
    rgb = patches() * DAYLIGHT
    expected = c2lut.estimate_white(rgb, MODEL, method)
    framed = np.vstack([np.full_like(rgb[:32], (0.8, 1, 1)), rgb, np.zeros_like(rgb[:32])])
    for other in (rgb / 4, (rgb * 65535).astype(np.uint16), framed):
        assert angle_degrees(c2lut.estimate_white(other, MODEL, method), expected) < 1.5


def test_confidence_falls_with_the_evidence():
    noise = np.random.default_rng(0).normal(0, 0.002, (96, 128, 3))
    varied, plain, black = (
        estimate(rgb * DAYLIGHT + noise, MODEL).confidence for rgb in (patches(), 0.5, 0)
    )
    assert varied > 0.5 > plain > 0.05 > black


@given(arrays(np.float32, (2, 2, 3), elements=st.floats(width=32, max_value=2) | st.just(np.nan)))
def test_any_picture_gives_a_valid_white(colours):
    white, confidence = estimate(colours.repeat(16, 0).repeat(16, 1), MODEL)
    assert min(white) > 0
    assert max(white) == 1
    assert 0 <= confidence <= 1


def test_it_beats_grey_world_on_a_camera_that_it_never_saw(shared_data):
    with np.load(shared_data / "white-balance/nus_nikond40_64.npz") as scenes:
        images, whites = scenes["images"], scenes["white"]

    model = attach(c2lut.Model.from_matrix(np.eye(3)), np.zeros((0, 3)), [])
    learned, plain = (
        angle_degrees([estimate(rgb, model, method).white for rgb in images], whites).mean()
        for method in ("learned", "grey-world")
    )
    assert learned < 0.9 * plain
