"""Each tag that is applied, and each that is warned of."""

import struct

import cv2
import numpy as np
import pytest
import tifffile

import c2lut
from c2lut.raw.readers.dng.tags import APPLIED, TAG_CODES, WARNED, WITHOUT_EFFECT
from c2lut.raw.thumbnail import camera_rgb
from c2lut.srgb import D65_XYZ
from tests.files import dng_parts as parts
from tests.files.dng_parts import BLACK, FLAT, GREY, WHITE, light, opcode_list, ratios
from tests.files.samples import mosaic, write_dng

WARM = [0.8664, -0.4056, 0.0403, -0.4565, 1.2378, 0.2453, -0.0301, 0.0889, 0.7157]
COOL = [0.7374, -0.2389, -0.0551, -0.5435, 1.3162, 0.2519, -0.1006, 0.1795, 0.6552]
FORWARD = [
    [0.7889, 0.1273, 0.0482, 0.2401, 0.9705, -0.2106, -0.0026, -0.4406, 1.2683],
    [0.6591, 0.3034, 0.0018, 0.1991, 1.0585, -0.2575, -0.0493, -0.0919, 0.9663],
]
UNITS = [1.05, 0.02, 0, 0, 1, 0, 0, 0.03, 0.9], [1.1, 0, 0, 0, 1, 0, 0, 0, 0.95]


def tag(name, kind, *values):
    if kind == "ratio":
        return ratios(TAG_CODES[name], *values)
    if kind in ("s", 7):
        return TAG_CODES[name], kind, 0 if kind == "s" else len(values[0]), values[0]
    return TAG_CODES[name], kind, len(values), values


def absent(name):
    return TAG_CODES[name], "H", 1, None


def light_at(number, x, y):
    data = struct.pack("<H4I", 0, round(x * 1e4), 10000, round(y * 1e4), 10000)
    return tag(f"CalibrationIlluminant{number}", "H", 255), tag(f"IlluminantData{number}", 7, data)


TWO_LIGHTS = (
    *(tag("ColorMatrix1", "ratio", WARM), tag("CalibrationIlluminant1", "H", 17)),
    *(tag("ColorMatrix2", "ratio", COOL), tag("CalibrationIlluminant2", "H", 21)),
    tag("AsShotNeutral", "ratio", 0.55, 1, 0.5),
)
THREE_LIGHTS = (*TWO_LIGHTS, tag("ColorMatrix3", "ratio", COOL), *light_at(3, 0.38, 0.39))
CALIBRATED = (
    *(tag(f"CameraCalibration{n + 1}", "ratio", UNITS[n]) for n in (0, 1)),
    tag("AnalogBalance", "ratio", 1.1, 1, 0.9),
)
FORWARDS = tuple(tag(f"ForwardMatrix{n + 1}", "ratio", FORWARD[n]) for n in (0, 1))
HUE_TABLE = (0, 1, 1, 5, 1.2, 1)


@pytest.fixture
def read(tmp_path):
    return lambda *tags, **how: parts.read(parts.write_other(tmp_path / "a.dng", *tags, **how))


def test_each_tag_has_one_fate_and_the_number_that_tifffile_knows():
    assert len(set(TAG_CODES.values())) == len(APPLIED) + len(WARNED) + len(WITHOUT_EFFECT)
    known = {name: tifffile.TIFF.TAGS.get(name) or code for name, code in TAG_CODES.items()}
    assert known | {"IlluminantData3": 52535} == TAG_CODES  # tifffile has a slip there


# For each tag: others that it needs, and a value that must change the frame.
CHANGES = [
    ((), tag("SubTileBlockSize", "H", 2, 2)),
    ((), tag("RowInterleaveFactor", "H", 2)),
    ((), tag("ColumnInterleaveFactor", "H", 2)),
    ((), tag("CFAPattern", "B", 2, 1, 1, 0)),
    ((), tag("CFAPlaneColor", "B", 2, 1, 0)),
    ((), tag("LinearizationTable", "H", 0, 500)),
    ((tag("BlackLevel", "H", 9, 9, 90, 90),), tag("BlackLevelRepeatDim", "H", 1, 4)),
    ((), tag("BlackLevel", "H", 9)),
    ((), tag("BlackLevelDeltaH", "ratio", range(96))),
    ((), tag("BlackLevelDeltaV", "ratio", range(64))),
    ((), tag("WhiteLevel", "H", 4000)),
    *(((), opcode_list(number, parts.vignette(1))) for number in (1, 2, 3)),
    ((), tag("BaselineExposure", "ratio", 1)),
    ((), tag("BaselineExposureOffset", "ratio", 1)),
    ((), tag("ActiveArea", "H", 0, 0, 32, 32)),
    ((tag("DefaultCropSize", "H", 8, 8),), tag("DefaultCropOrigin", "H", 8, 8)),
    ((), tag("DefaultCropSize", "H", 8, 8)),
    ((), tag("DefaultUserCrop", "ratio", 0, 0, 0.5, 0.5)),
    ((), tag("Orientation", "H", 3)),
    ((), tag("AnalogBalance", "ratio", 2, 1, 1)),
    ((), tag("AsShotNeutral", "ratio", 0.6, 1, 0.6)),
    ((absent("AsShotNeutral"),), tag("AsShotWhiteXY", "ratio", 0.35, 0.35)),
    (CALIBRATED, tag("CameraCalibrationSignature", "s", "one")),
    (CALIBRATED, tag("ProfileCalibrationSignature", "s", "one")),
]
for number, others in ((1, TWO_LIGHTS), (2, TWO_LIGHTS), (3, THREE_LIGHTS)):
    CHANGES += [
        (others, tag(f"ColorMatrix{number}", "ratio", np.add(WARM, COOL) / 2)),
        (others, tag(f"ForwardMatrix{number}", "ratio", FORWARD[0])),
        (others, tag(f"CameraCalibration{number}", "ratio", UNITS[0])),
        (others, tag(f"CalibrationIlluminant{number}", "H", 13)),
        ((*others, *light_at(number, 0.44, 0.4)), light_at(number, 0.35, 0.36)[1]),
    ]
NAMES = {code: name for name, code in TAG_CODES.items()}


def test_no_applied_tag_lacks_a_case():
    assert {NAMES[change[0]] for _, change in CHANGES} | {"CFARepeatPatternDim"} == set(APPLIED)


@pytest.mark.parametrize(("others", "change"), CHANGES, ids=[NAMES[c[0]] for _, c in CHANGES])
def test_each_applied_tag_changes_the_frame(read, others, change):
    def described(*tags):
        frame, warning = read(*tags, samples=mosaic())
        assert not warning
        facts = frame.format, frame.orientation, frame.digital_gain, frame.as_shot_white
        return facts, light(frame).tobytes(), frame.rgb_to_xyz.round(4).tolist()

    assert described(*others, change) != described(*others)


# For each tag: its type, a value that changes the picture, and one that does not.
WARNINGS = {
    "DNGBackwardVersion": ("B", (1, 8, 0, 0), (1, 7, 1, 0)),
    "CFALayout": ("H", (2,), (1,)),
    "DefaultScale": ("ratio", (1, 2), (1.5, 1.5)),
    "LinearResponseLimit": ("ratio", (0.8,), (1,)),
    "ColorimetricReference": ("H", (1,), (0,)),
    "AsShotProfileName": ("s", ("Vivid",), ("Plain",)),
    "ProfileToneCurve": ("f", (0, 0, 0.2, 0.4, 1, 1), (0, 0, 1, 1)),
    **{f"ProfileHueSatMapData{n}": ("f", HUE_TABLE, (0, 1, 1) * 2) for n in (1, 2, 3)},
    "ProfileLookTableData": ("f", HUE_TABLE, (0, 1, 1) * 2),
}


@pytest.mark.parametrize("name", WARNED)
def test_each_warned_tag_is_named_if_its_value_matters(read, name):
    kind, matters, harmless = WARNINGS.get(name, (7, (bytes(80),), None))
    profiles = tag("ExtraCameraProfiles", "I", 8), tag("ProfileName", "s", "Plain")
    assert f"DNG: {name} ({WARNED[name][1]})" in read(*profiles, tag(name, kind, *matters))[1]
    assert not read(*profiles, tag(name, kind, *harmless) if harmless else absent(name))[1]


def test_all_that_is_left_out_shares_one_line(read):
    tables = [tag(f"ProfileHueSatMapData{n}", "f", *HUE_TABLE) for n in (1, 2)]
    frame, warning = read(*TWO_LIGHTS, *FORWARDS, *tables, opcode_list(3, parts.warp(1.1)))
    assert "\n" not in warning
    assert all(name in warning for name in ("Data1, ProfileHueSatMapData2", "Warp", "Forward"))
    assert np.array_equal(frame.rgb_to_xyz, read(*TWO_LIGHTS)[0].rgb_to_xyz)


@pytest.mark.parametrize(
    ("tags", "words"),
    [
        ([tag("BaselineExposure", "ratio", 9)], "BaselineExposure (all beyond 6 stops)"),
        ([tag("BaselineExposure", "ratio", 1, 2)], "BaselineExposure (damaged)"),
        ([tag("ForwardMatrix1", "ratio", [1] * 9)], "ForwardMatrix (damaged)"),
        ([tag("DefaultUserCrop", "ratio", 0.6, 0, 0.5, 1)], "DefaultUserCrop (damaged)"),
        ([tag("DefaultCropSize", "H", 200, 8)], "a crop that does not fit"),
        ([tag("BlackLevelDeltaH", "ratio", 1, 2)], "their mean is used"),
        ([*TWO_LIGHTS, *light_at(2, 0, 0), tag("IlluminantData2", 7, b"\1" * 40)], "Data2 (a"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_an_applied_tag_is_named_where_it_cannot_be_applied(read, tags, words):
    assert words in read(*tags)[1]


# The row for X, from Adobe's DNG SDK 1.7.1, moved from D50 to D65 by Bradford's matrix.
@pytest.mark.parametrize(
    ("tags", "row"),
    [
        ((), (0.6310, 0.2442, 0.0752)),
        (CALIBRATED, (0.6327, 0.2664, 0.0514)),
        ((*CALIBRATED, tag("CameraCalibrationSignature", "s", "other")), (0.6319, 0.2618, 0.0567)),
        ((*CALIBRATED, *FORWARDS), (0.6709, 0.1892, 0.0903)),
        ((tag("CalibrationIlluminant2", "H", 0),), (0.6065, 0.3083, 0.0357)),
        (light_at(2, 0.38, 0.38), (0.6528, 0.1828, 0.1149)),
    ],
)
def test_matrices_agree_with_adobes(read, tags, row):
    frame, _ = read(*TWO_LIGHTS, *tags)
    assert frame.rgb_to_xyz[0] == pytest.approx(row, abs=1e-3)
    assert frame.rgb_to_xyz.sum(axis=1) == pytest.approx(D65_XYZ)


def test_a_white_given_as_xy_goes_through_the_matrix_of_its_own_light(read):
    lamp = tag("AsShotWhiteXY", "ratio", 0.4476, 0.4074)
    white = np.reshape(WARM, (3, 3)) @ (0.4476, 0.4074, 0.145)
    frame, _ = read(*TWO_LIGHTS, absent("AsShotNeutral"), lamp)
    assert frame.as_shot_white == pytest.approx(white / white.max(), abs=1e-3)


def test_the_order_of_the_planes_is_that_of_the_matrices_and_not_of_the_mosaic(read):
    plain, _ = read(tag("ColorMatrix1", "ratio", COOL))
    upturned = tag("ColorMatrix1", "ratio", np.reshape(COOL, (3, 3))[::-1])
    neutral = tag("AsShotNeutral", "ratio", 0.7, 1, 0.5)
    frame, _ = read(upturned, neutral, tag("CFAPlaneColor", "B", 2, 1, 0))
    assert (frame.format, frame.as_shot_white) == (plain.format, plain.as_shot_white)
    assert frame.rgb_to_xyz == pytest.approx(plain.rgb_to_xyz)


def test_a_pattern_is_read_by_its_stated_shape(read):
    twice = tag("CFAPattern", "B", *np.tile([[1, 0], [2, 1]], (2, 2)).ravel().tolist())
    assert read(twice, tag("CFARepeatPatternDim", "H", 4, 4))[0].layout.order == "GRBG"
    with pytest.raises(c2lut.Error, match="not a 2x2 Bayer"):
        read(tag("CFARepeatPatternDim", "H", 1, 4))


def test_black_follows_each_row_column_and_site(read):
    rng = np.random.default_rng(0)
    pattern, rows, columns = (rng.integers(0, 40, shape) for shape in ((4, 4), (1100, 1), 16))
    black = np.tile(pattern, (275, 4)) + rows + columns
    frame, _ = read(
        tag("BlackLevelRepeatDim", "H", 4, 4),
        tag("BlackLevel", "H", *pattern.ravel().tolist()),
        tag("BlackLevelDeltaV", "ratio", rows),  # over 1024, where tifffile's value falls short
        tag("BlackLevelDeltaH", "ratio", columns),
        samples=(black + np.where(rows < 20, 200, -5)).clip(0).astype(np.uint16),
    )
    expected = np.where(rows < 20, 200, -5) / (WHITE - black.max()) + 0 * columns
    assert light(frame) == pytest.approx(expected, rel=0.01)


def test_each_plane_has_its_own_white(read):
    whites = np.array([4095, 3000, 2000])
    samples = np.dstack([FLAT] * 3)
    frame, _ = read(tag("WhiteLevel", "H", *whites.tolist()), samples=samples, **parts.LINEAR)
    assert light(frame)[5, 5] == pytest.approx((1000 - BLACK) / (whites - BLACK), rel=0.002)


def test_the_users_crop_lies_within_the_default_one(read):
    crop = tag("DefaultCropOrigin", "H", 8, 4), tag("DefaultCropSize", "H", 80, 40)
    frame, _ = read(*crop, tag("DefaultUserCrop", "ratio", 0.25, 0.5, 1, 0.75), samples=mosaic())
    assert np.array_equal(frame.data, mosaic()[14:44, 48:68])


@pytest.mark.parametrize(
    ("make", "model", "software", "stops", "gain"),
    [
        ("DJI", "FC8482", "10.08", 1, 2),
        ("Maker", "Other", "tool", -1.5, 2**-1.5),
        ("RaspberryPi", "PiDNG / PiCamera2", "PiDNG", 1, 1),
        ("RaspberryPi", "imx708", "PiDNG", 1, 1),
        ("Rasp", "Other", "PiDNG", 1, 1),
        ("Raspberry Pi", "imx477", "Adobe DNG Converter", 1, 1),
        ("Raspberry Pi", "imx477", "c2lut", 2, 4),
    ],
)
def test_baseline_exposure_is_gain_but_for_pidngs(tmp_path, make, model, software, stops, gain):
    tags = tag("Make", "s", make), tag("BaselineExposure", "ratio", stops)
    path = write_dng(tmp_path / "a.dng", FLAT, *tags, model=model, software=software)
    frame, warning = parts.read(path)
    assert (frame.digital_gain, warning) == (pytest.approx(gain), "")


def test_a_negative_exposure_darkens_greys_and_leaves_blown_highlights_white(tmp_path, cli):
    samples = np.rint(BLACK + np.tile([[0.5, 1], [1, 0.7]], (32, 48)) * 0.72 * (WHITE - BLACK))
    samples[:, 48:] = WHITE
    stops = tag("BaselineExposure", "ratio", -1.5), tag("BaselineExposureOffset", "ratio", -0.5)
    path = parts.write_other(tmp_path / "a.dng", *stops, samples=samples.astype(np.uint16))
    assert cli("correct", path, "-o", tmp_path / "a.png", "-w", "as-shot").exit_code == 0
    picture = cv2.imread(str(tmp_path / "a.png"))
    assert picture[30, 20] == pytest.approx([118] * 3, abs=1)  # 18% grey
    assert picture[:, 52:].min() >= 254


def test_exposure_does_not_reach_what_a_calibration_measures(read):
    plain, brighter = (read(tag("BaselineExposure", "ratio", stops))[0] for stops in (0, 3))
    for found, expected in zip(camera_rgb(brighter), camera_rgb(plain), strict=True):
        assert np.array_equal(found, expected)


def test_other_pictures_are_named_and_a_raw_previews_tags_are_its_own(tmp_path):
    def picture(kind, photometric, *tags):
        return {"subfiletype": kind, "photometric": photometric, "extratags": tags}

    shared = tag("DNGVersion", "B", 1, 5, 0, 0), tag("ColorMatrix1", "ratio", COOL)
    curve = opcode_list(2, parts.polynomial(0, 0, 1))
    levels = tag("BlackLevel", "H", BLACK), tag("WhiteLevel", "H", WHITE)
    path = parts.write_nested(
        tmp_path / "a.dng",
        (np.dstack([FLAT] * 3), picture(1, 34892, *shared, curve)),
        (np.dstack([np.tile(FLAT, 2)] * 3), picture(16, 34892)),
        (FLAT, picture(0, 32803, tag("CFAPattern", "B", 0, 1, 1, 2), *levels)),
        (FLAT > 0, picture(4, 4)),
    )
    frame, warning = parts.read(path)
    assert light(frame) == pytest.approx(np.full(FLAT.shape, GREY), rel=0.002)
    assert "an enhanced picture" in warning
    assert "a transparency mask" in warning
