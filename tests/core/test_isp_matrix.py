"""The one matrix that stands in for a table."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import c2lut
from c2lut import srgb
from c2lut.difference import delta_e
from c2lut.isp.matrix import MatrixFitter

MODEL = c2lut.load_model("imx477")
COLOURS = np.random.default_rng(0).uniform(0.15, 0.4, (300, 3))


def fitted_to(matrix, colours=COLOURS):
    model = c2lut.Model.from_matrix(srgb.SRGB_TO_XYZ @ matrix)
    return MatrixFitter(model, (1, 1, 1)).fit(colours)


def test_a_table_that_is_a_matrix_gives_it_back():
    matrix = np.array([[1.9, -0.7, -0.2], [-0.3, 1.8, -0.5], [0.1, -0.6, 1.5]])
    np.testing.assert_allclose(fitted_to(matrix), matrix, atol=1e-3)


def test_past_the_limit_it_is_fitted_within_it_and_not_cut():
    matrix = np.array([[11, -9, -1], [-0.3, 1.8, -0.5], [0.1, -0.6, 1.5]])
    near_grey = 0.3 + (COLOURS - 0.275) / 8
    found = fitted_to(matrix, near_grey)
    assert np.abs(found).max() == pytest.approx(7.99, abs=0.01)

    def error(other):
        shown, wanted = ((near_grey @ m.T).clip(0, 1) @ srgb.SRGB_TO_XYZ.T for m in (other, matrix))
        return delta_e(shown, wanted).mean()

    assert error(found) < 0.5 * error(matrix.clip(-8, 8))


def test_the_scenes_own_colours_fit_better_than_typical_ones():
    fitter, leaves = MatrixFitter(MODEL, (0.9, 0.35, 1)), COLOURS * (0.5, 1, 0.4)
    own, typical = fitter.errors([fitter.fit(leaves), fitter.fit()], leaves)
    assert own < 0.7 * typical


@settings(max_examples=25)
@given(
    white=st.tuples(*[st.floats(0.01, 1)] * 3),
    colours=st.lists(st.tuples(*[st.floats(-0.1, 20)] * 3), max_size=5),
)
def test_greys_stay_grey_within_the_limits_for_any_light_and_scene(white, colours):
    matrix = MatrixFitter(MODEL, white).fit(np.reshape(colours, (-1, 3)))
    np.testing.assert_allclose(matrix.sum(axis=1), 1, atol=1e-9)
    assert np.abs(matrix).max() < 8
