"""The text forms of a white point."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.model.catalog import shipped_names
from c2lut.white.request import PRESET_KELVIN, parse_white
from tests.white.lights import MODEL

gains = st.floats(0.1, 32)
spaces = st.text(" \t", max_size=2)
cases = st.sampled_from([str.lower, str.upper, str.title])


@pytest.mark.parametrize(
    ("value", "kelvin"),
    [("tungsten", 3200), (" Daylight\r\n", 6000), ("3200", 3200), (3200, 3200), ("3200.0", 3200)]
    + [("3200K", 3200), ("3200 k", 3200), ("3200°K", 3200), ("3200 Kelvin", 3200)],
)
def test_presets_and_kelvin_lie_on_the_models_curve(value, kelvin):
    assert parse_white(value, MODEL).white == MODEL.white_at(kelvin)


@pytest.mark.parametrize("name", shipped_names())
def test_every_shipped_model_knows_every_preset_from_warm_to_cool(name):
    model = c2lut.load_model(name)
    whites = [parse_white(preset, model).white for preset in PRESET_KELVIN]
    warmth = [red / blue for red, _, blue in whites]
    assert warmth == sorted(warmth, reverse=True)


@given(gains, gains, st.sampled_from(["", "gains:"]), spaces, cases)
def test_two_numbers_are_red_and_blue_gains(red, blue, prefix, gap, case):
    r, g, b = parse_white(case(f"{gap}{prefix}{gap}{red!r}{gap},{gap}{blue!r}{gap}")).white
    assert (g / r, g / b) == pytest.approx((red, blue))


@given(st.tuples(*[st.floats(0.01, 100)] * 3), st.sampled_from(["{}", "({})", "[ {} ]"]))
def test_a_white_read_back_is_the_same_white(levels, brackets):
    white = parse_white(levels).white
    assert parse_white(brackets.format(", ".join(map(repr, white)))).white == white


@given(st.sampled_from(["rect", "track"]), st.tuples(*[st.integers(1, 9999)] * 4), spaces, cases)
def test_areas_keep_their_pixels(mode, rect, gap, case):
    request = parse_white(case(f"{mode}{gap}:{gap}" + f",{gap}".join(map(str, rect))))
    assert (request.mode, request.rect) == (mode, rect)


WORDS = ["track", "rect", "gains", "auto", "cloudy", "nan", "inf", "1e999", *":,,.-K( 0129"]


@given(st.text(max_size=20) | st.lists(st.sampled_from(WORDS), max_size=10).map("".join))
def test_any_text_is_a_request_or_one_line_of_error(text):
    try:
        white = parse_white(text, MODEL).white
    except c2lut.Error as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert white is None or (max(white) == 1 and min(white) > 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("5,600", "without a comma"),
        ("2,0,1,3", "decimals with a point"),
        ("10,10,20,20", "put rect: before"),
        ("0,0", "gains must be positive"),
        ("32", "32 K is outside"),
        ("sunny", "presets are incandescent, tungsten"),
        ("track:1,2,0,4", "whole pixels"),
        ("track:1,2,3", "X,Y,W,H in whole"),
    ],
)
def test_mistakes_are_named(text, cause):
    with pytest.raises(c2lut.Error, match=cause):
        parse_white(text, MODEL)


def test_gains_typed_as_three_numbers_stay_a_white_but_the_reason_asks():
    request = parse_white("2.4,1,1.6", MODEL)
    assert request.white == pytest.approx((1, 1 / 2.4, 1.6 / 2.4))
    assert request.reason.endswith("if these are gains, write 2.4,1.6")
    assert parse_white("0.42,1,0.61", MODEL).reason == "as given"


def test_a_pair_of_gains_is_shown_its_form():
    with pytest.raises(c2lut.Error, match='"gains:RED,BLUE"'):
        c2lut.Corrector("imx477", white=(2.4, 1.6))
