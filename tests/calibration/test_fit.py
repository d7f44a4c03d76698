from dataclasses import replace

import numpy as np
import pytest

from c2lut.calibration.fit import calibrate, reference_xyz
from c2lut.calibration.record import Record
from c2lut.calibration.validate import left_out_errors
from c2lut.difference import delta_e
from c2lut.srgb import D65_XYZ
from tests.calibration.scenes import LAMPS, error, general, shot, white


def fitted(*shots, spectra=(), base=general):
    return calibrate(Record("test", base()).adding(shots, spectra))


@pytest.fixture(scope="module")
def under_rgb():
    return fitted(shot("rgb")).model


@pytest.mark.parametrize("exposure", [1, 1 / 8])
def test_one_shot_cuts_the_error_off_the_chart(under_rgb, exposure):
    assert error(under_rgb, "rgb", exposure) < 0.7 * error(general(), "rgb", exposure)


def test_greys_stay_grey(under_rgb):
    levels = np.geomspace(0.005, 1, 20)[:, None]
    xyz = under_rgb.to_xyz(levels * white("rgb"), white("rgb"))
    assert delta_e(xyz, levels * D65_XYZ).max() < 0.7


def test_other_lamps_are_left_as_they_were(under_rgb):
    assert error(under_rgb, "sky") == pytest.approx(error(general(), "sky"), abs=0.05)


def test_flare_and_uneven_light_are_found_and_cost_little(under_rgb):
    poor = shot("rgb", 0.6, flare=0.02, light=np.tile(np.linspace(0.85, 1.15, 6), 4)[:, None])
    result = fitted(poor)
    assert result.lightings[poor].flare_rgb.mean() == pytest.approx(0.02, abs=0.005)
    assert error(result.model, "rgb") < error(under_rgb, "rgb") + 0.3


def test_a_patch_in_glare_is_outvoted(under_rgb):
    good = shot("rgb")
    glare = replace(good, patches_rgb=good.patches_rgb + 0.2 * (np.arange(24) == 14)[:, None])
    assert error(fitted(glare).model, "rgb") < error(under_rgb, "rgb") + 0.3


def test_a_measured_spectrum_does_as_a_shot_does():
    model = fitted(spectra=[LAMPS["green"] / LAMPS["green"].max()]).model
    assert error(model, "green") < 0.7 * error(general(), "green")


def test_shots_alone_give_a_model_of_an_unknown_camera():
    model = fitted(shot("tungsten"), base=lambda: None).model
    assert error(model, "tungsten") < 2
    assert error(model, "sky") < 3


def test_the_reported_error_is_of_patches_that_the_fit_never_saw():
    good = shot("rgb")
    record = Record("test", general()).adding([good], [])
    result = calibrate(record)
    errors = left_out_errors(record, result, [good], general())[good]
    seen = delta_e(result.model.to_xyz(good.patches_rgb / 0.8, white("rgb")), reference_xyz(good))
    assert seen.mean() < errors.after.mean() < errors.before.mean()
