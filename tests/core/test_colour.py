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


# Of the pairs of Sharma, Wu and Dalal (2005): blues, neutrals, either side of a hue's wrapping,
# large differences, and real surfaces down to near black.
SHARMA = [
    ((50, 2.6772, -79.7751), (50, 0, -82.7485), 2.0425),
    ((50, 3.1571, -77.2803), (50, 0, -82.7485), 2.8615),
    ((50, 2.8361, -74.02), (50, 0, -82.7485), 3.4412),
    ((50, -1.3802, -84.2814), (50, 0, -82.7485), 1.0),
    ((50, 0, 0), (50, -1, 2), 2.3669),
    ((50, 2.49, -0.001), (50, -2.49, 0.0009), 7.1792),
    ((50, 2.49, -0.001), (50, -2.49, 0.001), 7.1792),
    ((50, 2.49, -0.001), (50, -2.49, 0.0011), 7.2195),
    ((50, 2.49, -0.001), (50, -2.49, 0.0012), 7.2195),
    ((50, -0.001, 2.49), (50, 0.0009, -2.49), 4.8045),
    ((50, -0.001, 2.49), (50, 0.001, -2.49), 4.8045),
    ((50, -0.001, 2.49), (50, 0.0011, -2.49), 4.7461),
    ((50, 2.5, 0), (50, 0, -2.5), 4.3065),
    ((50, 2.5, 0), (73, 25, -18), 27.1492),
    ((50, 2.5, 0), (61, -5, 29), 22.8977),
    ((50, 2.5, 0), (56, -27, -3), 31.903),
    ((50, 2.5, 0), (58, 24, 15), 19.4535),
    ((50, 2.5, 0), (50, 3.1736, 0.5854), 1.0),
    ((60.2574, -34.0099, 36.2677), (60.4626, -34.1751, 39.4387), 1.2644),
    ((22.7233, 20.0904, -46.694), (23.0331, 14.973, -42.5619), 2.0373),
    ((90.9257, -0.5406, -0.9208), (88.6381, -0.8985, -0.7239), 1.5381),
    ((2.0776, 0.0795, -1.135), (0.9033, -0.0636, -0.5514), 0.9082),
]


@pytest.mark.parametrize(("first", "second", "expected"), SHARMA)
def test_ciede2000_gives_sharmas_published_values(first, second, expected):
    found = difference.ciede2000([first, second], [second, first])
    assert found == pytest.approx(expected, abs=5e-5)
