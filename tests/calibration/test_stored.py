"""version-1.npz holds a chart's shot, a spectrum and a flat field, from the first release."""

from pathlib import Path

import cv2
import numpy as np
import pytest

import c2lut
from c2lut.calibration.record import record_of
from c2lut.white.lamps import calibrated_lamps
from tests.calibration.scenes import error, general, write_raw
from tests.calibration.things import lit

PATH = Path(__file__).with_name("version-1.npz")
# Each lamp's white, and what the first release made of (0.5, 0.3, 0.1) times that white.
RELEASED = (
    ((0.87388, 1.0, 0.97775), (0.38838, 0.40006, 0.06714)),
    ((0.82787, 1.0, 0.35611), (0.36329, 0.32377, 0.00535)),
)


def check_lamps(model, tolerance):
    whites = [lamp.white for lamp in calibrated_lamps(model)]
    for lamp_white, xyz in RELEASED:
        assert np.abs(np.subtract(whites, lamp_white)).max(axis=1).min() < tolerance
        rgb = np.multiply((0.5, 0.3, 0.1), lamp_white)
        assert model.to_xyz(rgb, lamp_white) == pytest.approx(xyz, abs=tolerance)


def test_a_first_release_calibration_opens_whole():
    model = c2lut.load_model(PATH)
    assert model.extras["calibration/version"] == [1]
    check_lamps(model, 1e-4)
    record = record_of(model)
    assert ([shot.edition for shot in record.shots], len(record.spectra)) == (["pre-2014"], 1)


def test_it_takes_another_lamp_and_keeps_what_it_had(cli, tmp_path):
    old = c2lut.load_model(PATH)
    gains = old.extras["shading/gains_rgb"]
    for lamp in ("green", "daylight"):  # at the flat field's size, through the same lens
        rgb = cv2.resize(lit(lamp), (400, 320)) / cv2.resize(gains, (400, 320))
        options = write_raw(tmp_path / f"{lamp}.raw", rgb)
    shots = tmp_path / "green.raw", "--reference", tmp_path / "daylight.raw"
    result = cli("calibrate", *shots, *options, "-m", PATH, "-o", tmp_path / "a.npz")
    assert result.exit_code == 0, result.output
    new = c2lut.load_model(tmp_path / "a.npz")
    check_lamps(new, 0.01)
    assert len(calibrated_lamps(new)) == 3
    assert np.array_equal(new.extras["shading/gains_rgb"], gains)
    assert error(new, "green") < 0.75 * error(general(), "green")
