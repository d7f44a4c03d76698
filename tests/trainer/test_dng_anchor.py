"""Anchoring a camera's curves to the colour matrices of a DNG."""

import numpy as np
import pytest
import tifffile

import c2lut
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.camera import camera_from_curves
from c2lut_trainer.camera.dng import dng_white_points
from tests.calibration.scenes import CHART, CURVES, colour, on_grid
from tests.files.dng_parts import ratios, write_other

MATRIX_1, MATRIX_2 = 50721, 50722
UNIT_1, UNIT_2, UNIT_SIGNATURE = 50723, 50724, 50931
LIGHT_1, LIGHT_2 = 50778, 50779
PLANE_COLOURS, BALANCE, NEUTRAL = 50710, 50727, 50728
FLUORESCENT, A, D65 = 2, 17, 21

OBSERVER = "CIE 1931 2 Degree Standard Observer"
MATRIX = np.array([[0.74, -0.24, -0.06], [-0.54, 1.32, 0.25], [-0.1, 0.18, 0.66]])
UNIT = np.array([[1.1, 0.05, 0], [0, 1, 0], [0, 0.04, 0.85]])
BALANCED = np.diag([1.3, 1, 0.8])
# The trainer's spectra stop at 400 and 700 nm, and the CIE's chromaticities do not.
CLOSE = 0.01


def light(tag, code):
    return tag, "H", 1, code


def write(folder, *tags):
    """MATRIX under D65, unless the tags say otherwise."""
    return write_other(folder / "a.dng", ratios(MATRIX_1, MATRIX), *tags)


def white_under(illuminant, xyz_to_camera):
    """R/G and B/G, from the chromaticity that colour-science gives the illuminant."""
    rgb = xyz_to_camera @ colour.xy_to_XYZ(colour.CCS_ILLUMINANTS[OBSERVER][illuminant])
    return rgb[::2] / rgb[1]


def profile(illuminant):
    """The matrix from XYZ that a maker would fit for CURVES, which keeps the lamp's white."""
    (lamp,) = on_grid([colour.SDS_ILLUMINANTS[illuminant]])
    observer = colour.MSDS_CMFS[OBSERVER][WAVELENGTHS_NM]
    matrix = np.linalg.lstsq(CHART * lamp @ observer, CHART * lamp @ CURVES, rcond=None)[0].T
    return matrix * (lamp @ CURVES / (matrix @ (lamp @ observer)))[:, None]


@pytest.mark.parametrize(
    ("illuminant", "kelvin", "codes"),
    [
        ("A", 2856, (3, 17)),
        ("D50", 5003, (23,)),
        ("D55", 5503, (1, 4, 9, 20)),
        ("D65", 6504, (10, 21)),
        ("D75", 7504, (11, 22)),
    ],
)
def test_a_matrix_gives_the_white_of_its_standard_light(tmp_path, illuminant, kelvin, codes):
    for code in codes:
        (point,) = dng_white_points(write(tmp_path, light(LIGHT_1, code)))
        assert point[0] == kelvin
        assert point[1:] == pytest.approx(white_under(illuminant, MATRIX), rel=CLOSE)


@pytest.mark.parametrize(
    ("tags", "xyz_to_camera"),
    [
        ([ratios(UNIT_1, UNIT), ratios(BALANCE, BALANCED.diagonal())], BALANCED @ UNIT @ MATRIX),
        ([ratios(UNIT_1, UNIT), (UNIT_SIGNATURE, "s", 0, "another reference")], MATRIX),
        ([ratios(MATRIX_1, MATRIX[::-1]), (PLANE_COLOURS, "B", 3, (2, 1, 0))], MATRIX),
    ],
    ids=["a unit's calibration", "one that is not for this profile", "planes in BGR order"],
)
def test_the_other_colour_tags_count_as_the_specification_says(tmp_path, tags, xyz_to_camera):
    (point,) = dng_white_points(write(tmp_path, *tags))
    assert point[1:] == pytest.approx(white_under("D65", xyz_to_camera), rel=CLOSE)


def test_a_fluorescent_lamps_matrix_is_passed_over(tmp_path):
    second = ratios(MATRIX_2, UNIT @ MATRIX), light(LIGHT_2, A)
    (point,) = dng_white_points(write(tmp_path, light(LIGHT_1, FLUORESCENT), *second))
    assert point == pytest.approx([2856, *white_under("A", UNIT @ MATRIX)], rel=CLOSE)


@pytest.mark.parametrize(
    ("tag", "cause"),
    [
        (light(LIGHT_1, FLUORESCENT), "no colour matrix for daylight or tungsten"),
        ((MATRIX_1, "H", 1, None), "no colour matrix for daylight or tungsten"),
        (ratios(MATRIX_1, np.ones(12)), "not a sound DNG of an RGB camera"),
        (ratios(NEUTRAL, 1, 1), "not a sound DNG of an RGB camera"),
        (ratios(MATRIX_1, np.zeros(9)), "what its matrices give must be white points"),
        (ratios(NEUTRAL, np.insert(white_under("D65", MATRIX), 1, 1)), "follows the shot's white"),
    ],
)
def test_a_dng_that_cannot_anchor_is_refused_with_the_cause(curves_file, tmp_path, tag, cause):
    with pytest.raises(c2lut.Error, match=rf"a\.dng: .*{cause}"):
        camera_from_curves(curves_file, write(tmp_path, tag))


def test_a_missing_file_is_told_from_a_damaged_one(tmp_path):
    with pytest.raises(c2lut.Error, match=r"a\.dng: cannot read this DNG: No such file"):
        dng_white_points(tmp_path / "a.dng")
    path = write(tmp_path)
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(c2lut.Error, match=r"a\.dng: not a sound DNG"):
        dng_white_points(path)


def test_the_command_restores_the_gains_of_curves_that_each_peak_at_one(cli, tmp_path):
    warm = ratios(MATRIX_1, profile("A")), light(LIGHT_1, A)
    dng = write(tmp_path, *warm, ratios(MATRIX_2, profile("D65")), light(LIGHT_2, D65))
    np.savetxt(tmp_path / "c.csv", np.column_stack([WAVELENGTHS_NM, CURVES / CURVES.max(axis=0)]))
    (tmp_path / "small.toml").write_text("recipe = { network = 'tucker', steps = 1 }")
    options = tmp_path / "small.toml", "--cache", tmp_path, "-o", tmp_path / "a.npz"
    result = cli("train", "--camera", tmp_path / "c.csv", "--anchor", dng, *options)
    assert result.exit_code == 0, result.output
    model = c2lut.load_model(tmp_path / "a.npz")
    assert model.notes["camera"]["anchors"] == ["a.dng"]
    (white,) = on_grid([colour.SDS_ILLUMINANTS["D50"]]) @ CURVES
    assert model.locus.white_at(5003) == pytest.approx(white / white.max(), rel=CLOSE)


def test_a_real_phones_daylight_white_is_libraws(shared_data):
    rawpy = pytest.importorskip("rawpy")
    path = shared_data / "raw/other/lg_g4_adobe_lossy_linear.dng"
    with rawpy.imread(str(path)) as raw:
        red, green, blue, _ = raw.daylight_whitebalance
    points = dng_white_points(path)
    assert points[:, 0].tolist() == [6504, 2856]
    assert points[0, 1:] == pytest.approx([green / red, green / blue], rel=CLOSE)


def test_a_real_cameras_two_matrices_and_its_calibration_give_two_whites(shared_data):
    path = shared_data / "raw/other/sony_a7c_adobe_jxl_rotated.dng"
    with tifffile.TiffFile(path) as file:
        warm, cool, warm_unit, cool_unit = (
            np.divide(*np.reshape(file.pages.first.tags[code].value, (9, 2)).T).reshape(3, 3)
            for code in (MATRIX_1, MATRIX_2, UNIT_1, UNIT_2)
        )
    tungsten, daylight = dng_white_points(path)
    assert tungsten == pytest.approx([2856, *white_under("A", warm_unit @ warm)], rel=CLOSE)
    assert daylight == pytest.approx([6504, *white_under("D65", cool_unit @ cool)], rel=CLOSE)


def test_no_real_pi_dng_is_taken_as_an_anchor(shared_data):
    paths = list(shared_data.glob("raw/pi/imx296_*.dng"))
    assert len(paths) >= 2
    for path in paths:
        with pytest.raises(c2lut.Error, match="follows the shot's white balance"):
            dng_white_points(path)
