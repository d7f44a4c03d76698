"""Each opcode in each list. The expected values follow Adobe's SDK."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.raw.readers.dng.omissions import Omissions
from c2lut.raw.readers.dng.opcodes import read_opcodes
from tests.files import dng_parts as parts
from tests.files.dng_parts import BLACK, FLAT, GREY, WHITE, gain_map, light, opcode_list, vignette

SPAN = WHITE - BLACK
ROWS, COLUMNS = np.indices(FLAT.shape)
DOWN, ACROSS = (ROWS + 0.5) / 64, (COLUMNS + 0.5) / 96
SITES = ROWS % 2 * 2 + COLUMNS % 2
RADIUS_2 = ((ROWS - 31.5) ** 2 + (COLUMNS - 47.5) ** 2) / (32**2 + 48**2)
IN_AREA = (ROWS >= 10) & (ROWS < 40) & (COLUMNS >= 21)
AREA = {"top": 10, "bottom": 40, "left": 21}


@pytest.fixture
def read(tmp_path):
    return lambda *tags, **how: parts.read(parts.write_other(tmp_path / "a.dng", *tags, **how))


def assert_light(result, expected, rtol=0.003):
    frame, warning = result
    np.testing.assert_allclose(light(frame), expected, rtol=rtol)
    assert not warning


@pytest.mark.parametrize("number", [2, 3])
@pytest.mark.parametrize("linear", [False, True])
def test_a_vignette_is_shading_right_into_the_corners(read, number, linear):
    how = {"samples": np.dstack([FLAT] * 3), **parts.LINEAR} if linear else {}
    result = read(opcode_list(number, vignette(1, 0.5, 0, 0, 0.25)), **how)
    gains = 1 + RADIUS_2 + 0.5 * RADIUS_2**2 + 0.25 * RADIUS_2**5
    assert_light(result, GREY * (np.dstack([gains] * 3) if linear else gains))
    assert result[0].shading.max() == pytest.approx(gains.max())


def test_a_large_picture_keeps_a_steep_corner(read):
    samples = np.full((1500, 2000), 1000, np.uint16)
    frame, _ = read(opcode_list(3, vignette(1, 2, centre_xy=(0.4, 0.5))), samples=samples)
    assert frame.shading[-1, -1] == pytest.approx([4] * 3, rel=0.012)
    assert frame.shading[128, 102] == pytest.approx([1] * 3, abs=1e-3)


def test_a_drones_map_has_a_plane_for_each_colour(read):
    grid = [[(1, 1, 1), (3, 2, 1.5)]]
    result = read(opcode_list(3, gain_map(grid, planes=3)))
    assert_light(result, GREY * (1 + ACROSS * np.array([2, 1, 1, 0.5])[SITES]))


def test_planes_count_from_the_pictures_first(read):
    result = read(opcode_list(3, gain_map([[(5, 2)]], plane=1, planes=2)))
    assert_light(result, GREY * np.array([1, 2, 2, 2])[SITES])


def test_a_phones_four_maps_keep_the_two_greens_apart(read):
    edges, where = (3, 2, 2.2, 1.5), {"bottom": 63, "right": 95, "pitch": (2, 2)}
    maps = [gain_map([[1], [edges[s]]], True, top=s // 2, left=s % 2, **where) for s in range(4)]
    assert_light(read(opcode_list(2, *maps)), GREY * (1 + DOWN * (np.array(edges)[SITES] - 1)))


@pytest.mark.parametrize(
    ("number", "opcode", "expected"),
    [
        (1, vignette(1), (1000 * (1 + RADIUS_2) - BLACK) / SPAN),
        (1, gain_map([[2]]), (2000 - BLACK) / SPAN),
        (1, parts.polynomial(100, 0.5, 1e-4), (700 - BLACK) / SPAN),
        (1, parts.table([0, 900], **AREA), np.where(IN_AREA, (900 - BLACK) / SPAN, GREY)),
        (1, parts.per_line(10, range(64)), GREY + ROWS / SPAN),
        (2, gain_map([[1, 2]], **AREA), GREY * (1 + ACROSS * IN_AREA)),
        (2, gain_map([[2]], top=1, pitch=(3, 1)), GREY * (1 + (ROWS % 3 == 1))),
        (2, gain_map([[2]], bottom=0, right=0), GREY * 2),
        (2, parts.polynomial(0.1, 0, 2, **AREA), np.where(IN_AREA, 0.1 + 2 * GREY**2, GREY)),
        (2, parts.table(np.arange(65536) // 2), GREY / 2),
        (2, parts.per_line(11, range(0, 9600, 100)), GREY + COLUMNS * 100 / 65535),
        (2, parts.per_line(12, [2] * 32, top=1, pitch=(2, 1)), GREY * (1 + ROWS % 2)),
        (3, parts.per_line(13, 1 + ACROSS[0], plane=2), GREY * (1 + ACROSS * (SITES == 3))),
        (3, parts.polynomial(0, 2, plane=1), GREY * np.array([1, 2, 2, 1])[SITES]),
    ],
    ids=lambda value: f"opcode{value[3]}" if isinstance(value, bytes) else "",
)
def test_each_list_has_its_own_scale(read, number, opcode, expected):
    assert_light(read(opcode_list(number, opcode)), expected)


def test_each_list_has_its_own_coordinates(read):
    area = (50829, "I", 4, (0, 32, 64, 96))
    crop = (50719, "I", 2, (16, 0)), (50720, "I", 2, (32, 64))
    lists = opcode_list(1, gain_map([[1, 2]])), opcode_list(2, gain_map([[1, 2]], right=64))
    expected = (1000 * (1 + ACROSS) - BLACK) / SPAN * (1 + (COLUMNS - 31.5) / 64)
    assert_light(read(area, *crop, *lists), expected[:, 48:80])


def test_the_first_list_comes_before_the_linearisation_table(read):
    squares = (50712, "H", 64, (np.arange(64) ** 2).tolist())
    result = read(squares, opcode_list(1, parts.polynomial(10, 1)), samples=FLAT // 50)
    assert_light(result, (900 - BLACK) / SPAN)


def test_a_gain_before_a_curve_is_not_put_off(read):
    lists = opcode_list(2, gain_map([[2]])), opcode_list(3, parts.polynomial(0, 0, 1, planes=3))
    assert_light(read(*lists), (2 * GREY) ** 2)


@pytest.mark.parametrize("number", [1, 2])
def test_clipped_samples_stay_clipped_under_a_small_scale(read, number):
    frame, _ = read(opcode_list(number, parts.per_line(12, [0.5] * 64)), samples=FLAT * 0 + WHITE)
    assert light(frame).min() >= 1


@pytest.mark.parametrize(("number", "order"), [(1, "RGGB"), (2, "RGGB"), (3, "GBRG")])
def test_a_trim_before_the_demosaic_moves_the_pattern_along(read, number, order):
    samples = (1000 + 10 * ROWS + COLUMNS).astype(np.uint16)
    result = read(opcode_list(number, parts.trim(3, 4, 61, 90)), samples=samples)
    assert_light(result, (samples[3:61, 4:90] - BLACK) / SPAN)
    assert result[0].layout.order == order


def test_a_vignette_stays_where_it_was_before_a_trim(read):
    result = read(opcode_list(3, vignette(1), parts.trim(3, 5, 41, 61)))
    assert_light(result, GREY * (1 + RADIUS_2[3:41, 5:61]))


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize(
    "opcode", [parts.bad_value(0), parts.bad_places([(9, 8), (-1, 900)], [(0, 40, 64, 42)])]
)
def test_bad_pixels_take_after_their_own_colour(read, number, opcode):
    good = (1000 + 300 * SITES + 4 * COLUMNS).astype(np.uint16)
    samples = good.copy()
    samples[9, 8] = samples[:, 40:42] = 0
    assert_light(read(opcode_list(number, opcode), samples=samples), (good - BLACK) / SPAN)


@pytest.mark.parametrize("opcode", [parts.bad_value(1000), parts.bad_places([], [(0, 0, 35, 35)])])
def test_bad_pixels_with_no_good_ones_near_are_named(read, opcode):
    assert "some bad pixels stay" in read(opcode_list(1, opcode))[1]


def test_a_gain_after_a_warp_is_moved_to_where_things_were_shot(read):
    frame, _ = read(opcode_list(3, parts.warp(1.25), vignette(1)))
    np.testing.assert_allclose(light(frame), GREY * (1 + RADIUS_2 / 1.25**2), rtol=0.003)


@pytest.mark.parametrize(
    ("opcodes", "words"),
    [
        ([parts.warp(1, -0.1)], "WarpRectilinear (the lens's distortion and fringes stay"),
        ([parts.warp(1, -0.1, optional=True)], "up to 5.8 pixels"),  # the corner is 57.7 out
        ([parts.warp(1.01)], "up to 0.6 pixels"),
        ([parts.fisheye(1)], "WarpFisheye (the lens's distortion and fringes stay, at up to 12.4"),
        ([parts.warp_2(1, 1, reciprocal=True)], "up to 28.8 pixels"),
        ([parts.warp_2(1.1, optional=True), parts.warp(1.1)], "DNG: WarpRectilinear2 (the"),
        ([parts.opcode(99, b"abc")], "opcode 99"),
        ([parts.opcode(9, b"abc", optional=True)], "GainMap (damaged)"),
        ([vignette(30)], "FixVignetteRadial (gains beyond 16 times"),
        ([parts.bad_value(0)], "FixBadPixelsConstant (some bad pixels stay)"),
        ([gain_map([[2]], pitch=(2, 2))], "GainMap (changes to single lines"),
        ([parts.per_line(10, [0.1] * 64)], "DeltaPerRow (offsets under one 16-bit step)"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_left_out_is_named(read, opcodes, words):
    assert words in read(opcode_list(3, *opcodes))[1]


@pytest.mark.parametrize("opcodes", [[], [parts.warp(1)], [parts.warp(1.01, optional=True)]])
def test_what_cannot_be_seen_is_not(read, opcodes):
    assert_light(read(opcode_list(3, *opcodes)), GREY)


@pytest.mark.parametrize(
    ("opcodes", "cause"),
    [
        ([vignette(1)] * 65, "65 opcodes, over the limit of 64"),
        ([vignette(1), b""], "OpcodeList3 tag is damaged"),
        ([vignette(np.nan)], "OpcodeList3 tag is damaged"),
        ([gain_map([[1, 2]])[:-4]], "OpcodeList3 tag is damaged"),
        ([gain_map([[1]], pitch=(0, 1))], "OpcodeList3 tag is damaged"),
        ([parts.per_line(12, [1] * 63)], "OpcodeList3 tag is damaged"),
        ([parts.trim(0, 0, 65, 96)], "OpcodeList3 tag is damaged"),
    ],
    ids=lambda value: "",
)
def test_a_damaged_list_is_refused_by_name(read, opcodes, cause):
    with pytest.raises(c2lut.Error, match=cause):
        read(opcode_list(3, *opcodes))


@given(st.integers(1, 14), st.lists(st.sampled_from([0, 1, 2, 64, 2**31, 2**32 - 1]), max_size=40))
def test_any_optional_opcode_is_parsed_or_named(kind, words):
    data = opcode_list(2, parts.opcode(kind, struct.pack(f">{len(words)}I", *words), True))[3]
    omissions = Omissions()
    opcodes = read_opcodes(data, 2, omissions)
    with c2lut.errors.collecting_notices() as notices:
        omissions.warn()
    assert len(opcodes) + len(notices) == 1
