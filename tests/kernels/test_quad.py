"""The quad demosaic."""

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import c2lut
from c2lut import srgb
from c2lut.pipeline import OUTPUTS, Pipeline, reference
from c2lut.pipeline.scene import Scene
from c2lut.raw.formats import BAYER_ORDERS
from c2lut.raw.noise import Noise
from tests.kernels.arrays import LAYOUTS, SEEDS, assert_only_written_inside, laid_out
from tests.kernels.frames import FORMATS, TABLE, WHITE, flat, pipeline_for, random_frame, shot

NOISE = Noise(60, 30_000)
NEGATIVE = c2lut.Lut(1 - np.moveaxis(np.indices((2, 2, 2)), 0, 3))


def develop(frame, backend, output="srgb", demosaic="quad"):
    return pipeline_for(backend, output).process(frame, demosaic=demosaic)


@settings(max_examples=100)
@given(
    seed=SEEDS,
    name=st.sampled_from(FORMATS),
    width=st.integers(2, 70) | st.sampled_from([128, 385, 515, 1100]),
    height=st.integers(2, 9) | st.just(131),
    output=st.sampled_from(list(OUTPUTS)),
    half=st.sampled_from([False, False, True]),
    layouts=st.tuples(LAYOUTS, LAYOUTS),
    interpolation=st.sampled_from(["tetrahedral", "trilinear"]),
)
def test_any_frame_matches_the_reference(
    backend, seed, name, width, height, output, half, layouts, interpolation
):
    half = half and min(width, height) >= 4
    width = width if height < 100 else min(width, 40)
    frame = random_frame(np.random.default_rng(seed), name, (width, height), layouts[0])
    scene = Scene(TABLE, 2, WHITE, output, interpolation)
    wanted = reference.process(scene, frame, "quad_half" if half else "quad")
    out, memory = laid_out(
        np.zeros(wanted.shape, OUTPUTS[output]), "unaligned" if output == "yuv420" else layouts[1]
    )
    pipeline = pipeline_for(backend, output, interpolation)
    found = pipeline.process(frame, out, half=half, demosaic="quad")
    if output == "srgb16":
        found, wanted = srgb.decode(found / 65535), srgb.decode(wanted / 65535)
    # Samples have 15 bits. Where a dark block holds a bright pixel, its error is multiplied.
    usual = 3 if OUTPUTS[output] == np.uint8 else 2e-3 * max(np.abs(wanted).max(), 1)
    errors = np.abs(found - wanted)
    assert np.percentile(errors, 99) < usual
    assert errors.max() < 5 * usual
    assert_only_written_inside(out, memory)


@pytest.mark.parametrize("order", BAYER_ORDERS)
@pytest.mark.parametrize("output", list(OUTPUTS))
def test_a_flat_colour_is_what_the_bilinear_demosaic_gives(backend, order, output):
    frame = shot(flat((0.3, 0.25, 0.06))[:8, :34], order)
    found, wanted = (develop(frame, backend, output, name) for name in ("quad", "bilinear"))
    tolerance = {"u1": 1, "u2": 64, "f4": 3e-4}[OUTPUTS[output].str[1:]]
    np.testing.assert_allclose(found, wanted, rtol=0, atol=tolerance)


@pytest.mark.parametrize("output", ["srgb", "srgb16"])
@pytest.mark.parametrize(
    "options", [{}, {"tone": "camera"}, {"look": NEGATIVE}], ids=["plain", "tone", "negative"]
)
def test_grey_detail_comes_out_as_if_each_pixel_were_looked_up(backend, options, output):
    rows, columns = np.indices((24, 64))
    light = (0.3 + 0.25 * np.sin(columns * 0.5 + rows * 0.3))[..., None] * WHITE
    pipeline = Pipeline(TABLE, 2, WHITE, output=output, backend=backend, **options)
    pair = pipeline.process(shot(light), demosaic="quad"), pipeline.apply(light.astype("f4"))
    found, wanted = (image[4:-4, 4:-4, 1] * (255 / np.iinfo(image.dtype).max) for image in pair)
    assert np.abs(np.diff(wanted)).max() > 20  # so that a block's own code would be far off
    assert np.abs(found - wanted).max() <= 3


def test_a_grey_edge_is_sharper_than_bilinear_and_no_more_coloured(backend):
    rows, columns = np.indices((64, 64))
    step = np.where(columns + 0.2 * rows < 38, 0.05, 0.7)
    light = cv2.GaussianBlur(step, (0, 0), 0.6)
    truth, frame = 255 * srgb.encode(light), shot(light[..., None] * WHITE)
    quad, plain = (develop(frame, backend, "yuv420", name) for name in ("quad", "bilinear"))
    assert np.std(quad[:64] - truth) < 0.85 * np.std(plain[:64] - truth)
    assert np.abs(quad[64:] - 128.0).mean() < 1.05 * np.abs(plain[64:] - 128.0).mean()


def test_the_edge_of_a_clipped_highlight_is_not_pink(backend):
    rows, columns = np.indices((64, 64))
    light = np.where(np.hypot(rows - 31, columns - 31) < 20, 5, 0.05)[..., None] * WHITE
    rgb = develop(shot(light), backend).astype(float)
    assert (rgb[..., 0] + rgb[..., 2] - 2 * rgb[..., 1]).mean() < 1


def test_a_low_white_level_loses_no_shadows(backend):
    codes = np.full((8, 32), 70, np.uint16) + np.arange(32, dtype=np.uint16) // 8
    low = c2lut.RawFrame(codes, "SRGGB16", black_level=64, white_level=1023)
    full = c2lut.RawFrame(codes, "SRGGB10", black_level=4096)
    found, wanted = (develop(frame, backend, "linear") for frame in (low, full))
    np.testing.assert_allclose(found, wanted, atol=1e-5)


def test_threads_change_nothing(backend):
    frame = shot(np.random.default_rng(0).random((400, 390, 3)) ** 3 * 1.02, analogue_gain=8.0)
    pipeline = pipeline_for(backend, "yuv420")
    pair = (pipeline.process(frame, threads=n, demosaic="quad", denoise=1) for n in (1, 3))
    np.testing.assert_array_equal(*pair)


def test_at_half_size_an_edge_is_as_steep_as_binned_and_far_less_coloured(backend):
    rows, columns = np.indices((64, 64))
    light = cv2.GaussianBlur(np.where(columns + 0.2 * rows < 38, 0.05, 0.7), (0, 0), 0.6)
    frame, truth = shot(light[..., None] * WHITE), cv2.resize(light, (32, 32))
    pipeline = pipeline_for(backend, "linear")
    quad, binned = (pipeline.process(frame, half=True, demosaic=d) for d in ("quad", "bilinear"))
    assert np.abs(quad[..., 1] - truth).mean() < np.abs(binned[..., 1] - truth).mean()
    assert np.ptp(quad, axis=2).mean() < 0.6 * np.ptp(binned, axis=2).mean()


@pytest.mark.parametrize("output", ["srgb", "yuv420", "linear"])
@pytest.mark.parametrize(("method", "noise"), [("quad", None), ("quad", NOISE), ("best", NOISE)])
def test_a_last_tile_of_one_column_is_developed(backend, output, method, noise):
    frame = shot(np.random.default_rng(0).uniform(0.1, 0.13, (5, 1921, 3)) * WHITE)
    wanted = reference.process(Scene(TABLE, 2, WHITE, output), frame, method, noise)
    options = {"demosaic": method, "denoise": noise is not None, "noise": noise}
    found = pipeline_for(backend, output).process(frame, **options)
    np.testing.assert_allclose(found, wanted, rtol=0, atol=3e-3 if output == "linear" else 1.5)
