"""The device's own colorimetry, against colour-science."""

import numpy as np
import pytest

from c2lut.difference import delta_e
from c2lut.spectra.colorimetry import D65, XYZ_D65_WEIGHTS, planck
from c2lut.spectra.files import WAVELENGTHS_NM, read_spectra

colour = pytest.importorskip("colour")
pytestmark = pytest.mark.filterwarnings("ignore")


def saved(folder, distribution):
    path = folder / "spectrum.csv"
    np.savetxt(path, np.c_[distribution.wavelengths, distribution.values], delimiter=",")
    return path


def test_d65():
    expected = colour.SDS_ILLUMINANTS["D65"][WAVELENGTHS_NM]
    np.testing.assert_allclose(D65, expected / expected.max(), atol=1e-4)


@pytest.mark.parametrize("kelvin", [1800, 2856, 12000])
def test_black_bodies(kelvin):
    expected = colour.colorimetry.planck_law(WAVELENGTHS_NM * 1e-9, kelvin)
    np.testing.assert_allclose(planck(kelvin), expected / expected.max(), rtol=1e-6)


def test_chart_colours_from_files(tmp_path):
    for patch in colour.SDS_COLOURCHECKERS["ColorChecker N Ohta"].values():
        expected = colour.sd_to_XYZ(patch, illuminant=colour.SDS_ILLUMINANTS["D65"]) / 100
        found = read_spectra(saved(tmp_path, patch), "reflectance").values[0] @ XYZ_D65_WEIGHTS
        assert delta_e(found, expected) < 0.25


@pytest.mark.parametrize("name", ["FL2", "FL11", "LED-RGB1", "HP1"])
def test_spiky_lamps_keep_their_chromaticity(tmp_path, name):
    lamp = colour.SDS_ILLUMINANTS[name]
    xyz = (read_spectra(saved(tmp_path, lamp)).values[0] / D65) @ XYZ_D65_WEIGHTS
    expected = colour.XYZ_to_xy(colour.sd_to_XYZ(lamp))
    np.testing.assert_allclose(xyz[:2] / xyz.sum(), expected, atol=3e-3)
