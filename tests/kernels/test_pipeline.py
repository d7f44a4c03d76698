import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import c2lut
from c2lut.pipeline import OUTPUTS, Pipeline, reference
from c2lut.pipeline.scene import Scene
from c2lut.raw.formats import BAYER_ORDERS
from tests.kernels.arrays import LAYOUTS, SEEDS, assert_only_written_inside, camera_table, laid_out
from tests.kernels.frames import FORMATS, TABLE, WHITE, flat, pipeline_for, random_frame, shot


def assert_close(found, wanted, output):
    if OUTPUTS[output] == np.uint8:
        # Eight-bit output reads a resampled table: a code and a half, for any colour whatever.
        np.testing.assert_allclose(found, wanted, rtol=0, atol=1.5)
    else:
        scale = 65535 if output == "srgb16" else max(np.abs(wanted).max(), 1)
        np.testing.assert_allclose(found / scale, wanted / scale, rtol=0, atol=5e-4)


@settings(max_examples=120)
@given(
    seed=SEEDS,
    name=st.sampled_from(FORMATS),
    width=st.integers(4, 70) | st.sampled_from([128, 515, 1100]),
    height=st.integers(4, 9) | st.just(131),
    output=st.sampled_from(list(OUTPUTS)),
    method=st.sampled_from(["bilinear", "best", "half"]),
    layouts=st.tuples(LAYOUTS, LAYOUTS),
    interpolation=st.sampled_from(["tetrahedral", "trilinear"]),
)
def test_any_frame_matches_the_reference(
    backend, seed, name, width, height, output, method, layouts, interpolation
):
    width = width if height < 100 else min(width, 40)
    frame = random_frame(np.random.default_rng(seed), name, (width, height), layouts[0])
    wanted = reference.process(Scene(TABLE, 2, WHITE, output, interpolation), frame, method)
    out, memory = laid_out(
        np.zeros(wanted.shape, OUTPUTS[output]), "unaligned" if output == "yuv420" else layouts[1]
    )
    pipeline = pipeline_for(backend, output, interpolation)
    how = {"half": True} if method == "half" else {"demosaic": method}
    assert_close(pipeline.process(frame, out, **how), wanted, output)
    assert_only_written_inside(out, memory)


@given(
    seed=SEEDS,
    size=st.tuples(st.integers(2, 5), st.integers(2, 70)),
    dtype=st.sampled_from([np.uint16, np.float32]),
    output=st.sampled_from(list(OUTPUTS)),
    layout=LAYOUTS,
    gamma=st.sampled_from([1, 2]),
)
def test_any_linear_image_matches_the_reference(backend, seed, size, dtype, output, layout, gamma):
    rng, table = np.random.default_rng(seed), camera_table(33, gamma)
    values = (rng.random((*size, 3)) ** 2 * (65535 if dtype == np.uint16 else 1)).astype(dtype)
    if dtype == np.float32:
        values.flat[rng.integers(values.size, size=5)] = np.nan, np.inf, -np.inf, -1, 1e30
    pipeline = Pipeline(table, gamma, WHITE, output=output, backend=backend)
    wanted = reference.apply(Scene(table, gamma, WHITE, output), values)
    assert_close(pipeline.apply(laid_out(values, layout)[0]), wanted, output)


@given(seed=SEEDS, width=st.integers(2, 300), output=st.sampled_from(["srgb", "yuv420"]))
def test_every_instruction_set_is_within_one_code_of_plain_c(instruction_set, seed, width, output):
    frame = shot(np.random.default_rng(seed).uniform(0, 1.05, (5, width, 3)) ** 3)
    pipeline = pipeline_for("native", output)
    found = pipeline.process(frame).astype(int)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("C2LUT_INSTRUCTIONS", "portable")
        assert np.abs(found - pipeline.process(frame)).max() <= 1


@pytest.mark.parametrize("how", [{}, {"demosaic": "quad"}, {"demosaic": "quad", "denoise": 1}])
@pytest.mark.parametrize("digital_gain", [0.8, 1, 2])
@pytest.mark.parametrize("level", [(1, 1, 1), (1, 2, 1.25)])
def test_clipped_highlights_stay_white(backend, digital_gain, level, how):
    shading = np.random.default_rng(0).uniform(1, 1.3, (2, 3, 3))
    frame = shot(flat(level), digital_gain=digital_gain, shading=shading)
    assert pipeline_for(backend).process(frame, **how).min() >= 254


@pytest.mark.parametrize("demosaic", ["bilinear", "quad"])
def test_a_colour_above_white_keeps_its_hue(backend, demosaic):
    pipeline = Pipeline(camera_table(), 2, WHITE, output="linear", backend=backend)
    edge, above = (
        pipeline.process(shot(flat((0.5, 0.2, 0.1)) * gain), demosaic=demosaic) for gain in (1, 1.8)
    )
    np.testing.assert_allclose(above, 1.8 * edge, atol=2e-3)


@pytest.mark.parametrize("interpolation", ["tetrahedral", "trilinear"])
def test_greys_stay_grey_from_black_to_white(backend, interpolation):
    model = c2lut.load_model("imx477")
    ramp = (np.linspace(0, 1, 500)[None, :, None] ** 2 * WHITE).astype(np.float32)
    options = {"interpolation": interpolation, "backend": backend}
    codes = Pipeline(model.table(WHITE), model.gamma, WHITE, **options).apply(ramp)[0].astype(int)
    # Tetrahedra read only the grey nodes. Trilinear cells also read coloured ones.
    slack = 0 if interpolation == "tetrahedral" else 1
    assert np.abs(codes - np.median(codes, axis=1, keepdims=True)).max() <= slack
    assert (codes[0].max(), codes[-1].min()) == (0, 255)
    assert np.diff(codes[:, 1]).min() >= 0


@pytest.mark.parametrize("order", BAYER_ORDERS)
def test_red_is_red_in_every_order_and_output(backend, order):
    frame = shot(flat((0.3, 0.03, 0.02)), order)
    for output, channel in {"srgb": 0, "srgb_bgr": 2, "srgb16": 0, "linear": 0, "xyz": 0}.items():
        image = pipeline_for(backend, output).process(frame)
        assert np.all(image.argmax(axis=2) == channel)


def test_the_best_demosaic_halves_false_colour_at_edges(backend):
    stripes = np.repeat(np.tile([0.1, 0.6], 10), 5)[None, :, None] * np.ones((12, 1, 1)) * WHITE
    pipeline = pipeline_for(backend)
    plain, best = (pipeline.process(shot(stripes), demosaic=name) for name in ("bilinear", "best"))
    assert np.ptp(best, axis=2).mean() < np.ptp(plain, axis=2).mean() / 2


def test_threads_change_nothing(backend):
    frame = shot(np.random.default_rng(0).random((270, 380, 3)))
    pipeline = pipeline_for(backend)
    np.testing.assert_array_equal(*(pipeline.process(frame, threads=count) for count in (1, 3)))


def test_a_look_is_folded_into_the_table(backend):
    grid = np.moveaxis(np.indices((9, 9, 9)), 0, 3) / 8
    look = c2lut.Lut(0.1 + 0.6 * grid + 0.2 * grid[..., ::-1] ** 2)
    rgb = (np.random.default_rng(0).uniform(0.2, 0.5, (9, 40, 3)) * WHITE).astype(np.float32)
    folded = Pipeline(TABLE, 2, WHITE, backend=backend, look=look).apply(rgb)
    after = look.apply(pipeline_for(backend, "srgb16").apply(rgb))
    assert np.abs(folded - after / 257).mean() < 0.5
