import numpy as np
import pytest

from c2lut import difference, srgb

colour = pytest.importorskip("colour")


def test_ciede2000_agrees_with_colour_science():
    rng = np.random.default_rng(0)
    first, second = rng.uniform((0, -100, -100), (100, 100, 100), (2, 5000, 3))
    first[:50, 1:] = 0
    np.testing.assert_allclose(
        difference.ciede2000(first, second), colour.delta_E(first, second, "CIE 2000"), atol=1e-9
    )


def test_lab_and_srgb_agree_with_colour_science():
    rgb = np.random.default_rng(0).random((500, 3)) ** 2
    xyz = srgb.decode(rgb) @ srgb.SRGB_TO_XYZ.T
    np.testing.assert_allclose(xyz, colour.sRGB_to_XYZ(rgb), atol=2e-4)
    np.testing.assert_allclose(difference.xyz_to_lab(xyz), colour.XYZ_to_Lab(xyz), atol=1e-9)
    np.testing.assert_allclose(srgb.encode(rgb), colour.models.eotf_inverse_sRGB(rgb), atol=1e-12)


def test_angles():
    assert difference.angle_degrees([(1, 0, 0), (2, 2, 0)], (3, 3, 0)) == pytest.approx([45, 0])
