import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from benchmarks.precision import MAX_MEAN, MAX_P99
from benchmarks.tone import (
    BACKENDS,
    HUE_SPACES,
    display_p3_rim_rgb,
    errors_by_exposure,
    grey_codes,
    pi_codes,
    surfaces_rgb,
    turn_degrees,
)
from c2lut import native, srgb
from c2lut.difference import delta_e, xyz_to_lab
from c2lut.pipeline import OUTPUTS
from c2lut.pipeline.scene import Scene
from c2lut.pipeline.tone import camera_tone

WHITE = (0.5, 1.0, 0.625)
SEEDS = st.integers(0, 2**32 - 1)


@pytest.fixture(params=list(BACKENDS))
def backend(request):
    if request.param == "native" and native.choose("auto") != "native":
        pytest.skip("needs the native kernels")
    return request.param


def toned_scene(output="srgb", **options):
    model = c2lut.load_model("imx477")
    return Scene(model.table(WHITE), model.gamma, WHITE, output, tone="camera", **options)


def developed(backend, scene, balanced_rgb):
    rgb = (balanced_rgb * WHITE).astype(np.float32)[None]
    out = np.empty(rgb.shape, OUTPUTS[scene.output])
    BACKENDS[backend](scene).apply(rgb, out, 1)
    return out[0].astype(np.float64)


def colours(seed, least=-0.5):
    """Colours of any hue and saturation, each with its peak at 1."""
    rng = np.random.default_rng(seed)
    rgb = rng.uniform(least, 1, (100, 3))
    rgb[np.arange(100), rng.integers(3, size=100)] = 1
    return rgb


def xyz(rgb):
    return rgb @ srgb.SRGB_TO_XYZ.T


def saturation(rgb):
    return np.ptp(rgb, axis=-1) / rgb.max(axis=-1)


def test_greys_get_the_codes_of_the_pi():
    codes = grey_codes(np.array([0.01, 0.05, 0.16, 0.5]))
    np.testing.assert_allclose(codes, [13, 50, 117, 205], atol=2)


def test_the_whole_curve_lies_between_those_of_the_two_pis(shared_data):
    linear = np.linspace(0, 1, 300) ** 2
    both = np.array([pi_codes(shared_data, platform, linear) for platform in ("vc4", "pisp")])
    codes = grey_codes(linear)
    np.testing.assert_allclose(codes, codes.clip(both.min(axis=0), both.max(axis=0)), atol=1.5)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_black_white_and_greys_are_exact(dtype):
    toned = camera_tone(np.array([-1, 0, 0.003, 0.2, 0.9, 1, 7], dtype)[:, None].repeat(3, axis=1))
    assert np.ptp(toned, axis=1).max() == 0
    assert toned[[0, 1, -2, -1], 0].tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
@pytest.mark.parametrize("shape", [(3,), (0, 3), (2, 5000, 3)])
def test_shape_and_type_are_kept_and_the_input_is_left_alone(shape, dtype):
    rgb = np.random.default_rng(0).uniform(-0.3, 2, shape).astype(dtype)
    before, toned = rgb.copy(), camera_tone(rgb)
    assert (toned.shape, toned.dtype) == (shape, dtype)
    np.testing.assert_array_equal(rgb, before)
    backwards = camera_tone(rgb.reshape(-1, 3)[::-1].astype(np.float64))[::-1].reshape(shape)
    np.testing.assert_allclose(toned, backwards, atol=5 * np.finfo(dtype).eps + 1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_extreme_values_land_in_range_without_a_warning(dtype):
    sizes = [1e-40, 1e-13, 1e-11, 1e-4, 1, 1 + 1e-7, 300, 1e30, np.inf]
    values = np.array([0, *sizes, *np.negative(sizes)], dtype)
    with np.errstate(all="raise", under="ignore"):
        toned = camera_tone(np.stack(np.meshgrid(values, values, values), axis=-1))
    assert (toned.min(), toned.max()) == (0, 1)


@given(SEEDS)
def test_more_exposure_is_always_brighter(seed):
    toned = camera_tone(colours(seed, least=-1) * np.geomspace(1e-4, 16, 150)[:, None, None])
    luminance = xyz(toned)[..., 1]
    assert np.diff(luminance, axis=0).min() > 0


@given(SEEDS, st.floats(0.01, 3))
def test_a_small_step_in_any_direction_stays_small(seed, exposure):
    rgb = colours(seed) * exposure
    line = np.linspace(rgb[:10], rgb[10:20], 1000)
    step = np.abs(line[1] - line[0]).max(axis=-1, keepdims=True)
    assert (np.abs(np.diff(camera_tone(line), axis=0)) / step).max() < 4


@given(SEEDS, st.floats(0.001, 0.4))
def test_colours_inside_the_gamut_keep_their_proportions_below_the_highlights(seed, exposure):
    rgb = colours(seed, least=0.04)
    toned = camera_tone(rgb * exposure)
    np.testing.assert_allclose(toned / toned.max(axis=1, keepdims=True), rgb, atol=0.005)


@pytest.mark.parametrize("space", HUE_SPACES)
def test_real_surfaces_keep_their_hue_at_any_exposure(shared_data, space):
    rgb = surfaces_rgb(shared_data) * 2.0 ** np.arange(-3, 2)[:, None, None]
    each_channel = srgb.decode(pi_codes(shared_data, "pisp", rgb) / 255)
    turn = turn_degrees(rgb, camera_tone(rgb), space)
    assert turn.mean() < min(0.6, turn_degrees(rgb, each_channel, space).mean() / 5)
    # CIELAB's straight toe turns a dark colour that has only been dimmed.
    assert np.percentile(turn, 99) < (6 if space == "CIELAB" else 4)


def test_skin_keeps_its_colour_and_pales_in_a_highlight(shared_data):
    skin = surfaces_rgb(shared_data, "skin_hyspex")
    skin /= skin.max(axis=1, keepdims=True)
    lit, shining = camera_tone(0.6 * skin), camera_tone(1.5 * skin)
    assert (saturation(lit) / saturation(skin)).min() > 0.9
    assert np.median(saturation(shining) / saturation(skin)) < 0.7
    assert turn_degrees(skin, shining, "Oklab").max() < 1


@pytest.mark.parametrize("exposure", [0.05, 0.5, 1, 2])
def test_colours_outside_the_gamut_keep_their_hue_and_stay_vivid(exposure):
    rgb = exposure * display_p3_rim_rgb()
    toned = camera_tone(rgb)
    turn, clipped = (turn_degrees(rgb, each, "Oklab") for each in (toned, rgb.clip(0, 1)))
    assert turn.mean() < clipped.mean() / 4
    assert turn.max() < (2.5 if exposure <= 1 else 8)
    assert saturation(toned).min() > (0.97 if exposure <= 1 else 0.8)


def test_shades_that_clipping_would_merge_stay_apart():
    brighter = np.multiply.outer([1, 1.3, 1.7, 2.2], np.eye(3))
    purer = 0.5 * np.eye(3) - np.multiply.outer([0, 0.03, 0.06, 0.09], 1 - np.eye(3))
    for shades in (brighter, purer):
        toned = xyz(camera_tone(shades))
        assert delta_e(toned[1:], toned[:-1]).min() > 0.5


def test_highlights_roll_off():
    steps = np.diff(
        xyz_to_lab(xyz(camera_tone(np.outer([0.5, 0.75, 1, 1.25], [1, 0.5, 0.2]))))[:, 0]
    )
    assert steps[0] > 1.5 * steps[1] > 2.25 * steps[2] > 0


def test_the_table_is_within_the_limits_of_precision(shared_data, backend):
    for errors in errors_by_exposure(shared_data, backend).values():
        assert errors.mean() <= MAX_MEAN
        assert np.percentile(errors, 99) <= MAX_P99


@pytest.mark.parametrize("interpolation", ["tetrahedral", "trilinear"])
def test_baked_greys_follow_the_curve_and_clipped_ones_are_white(backend, interpolation):
    linear = np.linspace(0, 1, 500) ** 2
    balanced = np.vstack([np.outer(linear, np.ones(3)), np.reciprocal(WHITE)])
    codes = developed(backend, toned_scene(interpolation=interpolation), balanced)
    tetrahedral = interpolation == "tetrahedral"
    assert np.ptp(codes, axis=1).max() <= (0 if tetrahedral else 2)
    assert np.abs(codes[:-1, 1] - grey_codes(linear)).max() < (1.1 if tetrahedral else 3)
    assert (codes[0].max(), codes[-2:].min()) == (0, 255)
    assert np.diff(codes[:, 1]).min() >= 0


def test_every_output_is_the_same_toned_light(backend):
    balanced = np.random.default_rng(0).uniform(0, 0.9, (2000, 3))
    light = developed(backend, toned_scene("linear"), balanced)
    assert light.min() >= 0 and light.max() <= 1
    found = developed(backend, toned_scene("xyz"), balanced)
    np.testing.assert_allclose(found, xyz(light), atol=1e-4)
    for output, full_scale, order in (
        ("srgb", 255, 1),
        ("srgb_bgr", 255, -1),
        ("srgb16", 65535, 1),
    ):
        codes = developed(backend, toned_scene(output), balanced)[:, ::order]
        assert delta_e(xyz(srgb.decode(codes / full_scale)), found).mean() < MAX_MEAN


def test_the_tone_comes_before_a_look(backend):
    halved = c2lut.Lut(np.moveaxis(np.indices((2, 2, 2)), 0, 3) / 2)
    linear = np.array([0.01, 0.05, 0.5, 1])
    codes = developed(backend, toned_scene(look=halved), np.outer(linear, np.ones(3)))
    np.testing.assert_allclose(codes[:, 1], grey_codes(linear) / 2, atol=1)


def test_the_default_tone_leaves_the_table_alone():
    table = c2lut.load_model("imx477").table(WHITE)
    scene = Scene(table, 2, WHITE, "xyz")
    assert scene.baked()[0] is table
    assert scene.keeps_excess
    assert not toned_scene("xyz").keeps_excess
