"""The noise filter."""

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import c2lut
from c2lut.model.generator import matrix_table
from c2lut.pipeline import Pipeline, reference
from c2lut.pipeline.scene import Scene
from c2lut.raw.noise import Noise
from c2lut.srgb import SRGB_TO_XYZ
from tests.kernels.arrays import LAYOUTS, SEEDS, assert_only_written_inside, laid_out
from tests.kernels.frames import FORMATS, TABLE, WHITE, flat, pipeline_for, random_frame, shot

# The result is the camera's own RGB, so that errors are the filter's alone.
PLAIN = matrix_table(SRGB_TO_XYZ, 2, 1)
GAIN_8 = Noise(61, 34_000)
WAYS = {
    "bilinear": {},
    "best": {"demosaic": "best"},
    "half": {"half": True},
    "quad": {"demosaic": "quad"},
    "quad_half": {"demosaic": "quad", "half": True},
}


def noisy(rgb, rng, **facts):
    spread = np.sqrt(GAIN_8.shot * rgb * 61376 + GAIN_8.floor) / 61376
    level = rgb + spread * rng.standard_normal(rgb.shape)
    # Lifted, since `shot` would cut the noise at black.
    return c2lut.RawFrame(shot(level + 1 / 16).data - 3836, "SRGGB16", black_level=4096, **facts)


def develop(frame, backend, way, denoise=1.0):
    pipeline = Pipeline(PLAIN, 1, (1, 1, 1), output="linear", backend=backend)
    return pipeline.process(frame, denoise=denoise, noise=GAIN_8, **WAYS[way])


@settings(max_examples=80)
@given(
    seed=SEEDS,
    name=st.sampled_from(FORMATS),
    size=st.tuples(st.integers(4, 70), st.integers(4, 20))
    | st.sampled_from([(387, 9), (449, 6), (770, 5), (12, 391)]),
    way=st.sampled_from(list(WAYS)),
    output=st.sampled_from(["linear", "linear", "yuv420"]),
    layout=LAYOUTS,
)
def test_any_frame_matches_the_reference(backend, seed, name, size, way, output, layout):
    rng, (width, height) = np.random.default_rng(seed), size
    scene = cv2.resize(rng.uniform(5000, 40000, (2, 1 + width // 10)), (3 * width, height))
    samples = scene + np.sqrt(GAIN_8.shot * scene) * rng.standard_normal(scene.shape)
    samples[rng.random(scene.shape) < 0.01] = rng.choice([0, 55000])
    frame = random_frame(rng, name, size, layout, samples.astype(np.uint16))
    wanted = reference.process(Scene(TABLE, 2, WHITE, output), frame, way, GAIN_8)
    out, memory = laid_out(
        np.zeros(wanted.shape, "u1" if output == "yuv420" else "f4"), "unaligned"
    )
    pipeline = pipeline_for(backend, output)
    errors = np.abs(pipeline.process(frame, out, denoise=1, noise=GAIN_8, **WAYS[way]) - wanted)
    # The weights have five bits, which is worth a twentieth of the noise at most.
    brightest = max(np.abs(wanted).max(), 1)
    mean, most = (0.6, 16) if output == "yuv420" else (2e-3 * brightest, 0.05 * brightest)
    assert errors.mean() < mean
    assert errors.max() < most
    assert_only_written_inside(out, memory)


@pytest.mark.parametrize("way", list(WAYS))
@pytest.mark.parametrize("colour", [(0.2, 0.3, 0.1), (0.02, 0.012, 0.01)])
def test_noise_falls_and_the_mean_colour_stays(backend, way, colour):
    frame = noisy(flat(colour), np.random.default_rng(0))
    before, after = (develop(frame, backend, way, strength) for strength in (0, 1))
    assert np.all(after.std(axis=(0, 1)) < 0.35 * before.std(axis=(0, 1)))
    np.testing.assert_allclose(after.mean(axis=(0, 1), dtype="f8"), colour, rtol=0.01)


@pytest.mark.parametrize("way", ["best", "quad"])
@pytest.mark.parametrize("other", [(0.4, 0.4, 0.4), (0.35, 0.2, 0.05)], ids=["grey", "colour"])
def test_an_edge_keeps_its_steepness(backend, way, other):
    light = np.where(np.arange(64)[:, None] < 33, (0.2, 0.2, 0.2), other) * np.ones((200, 1, 1))
    found = develop(noisy(light, np.random.default_rng(0)), backend, way)
    wanted = develop(shot(light), backend, way, 0)
    np.testing.assert_allclose(found.mean(axis=0), wanted.mean(axis=0), atol=0.015)


@pytest.mark.parametrize("way", ["best", "quad"])
def test_stuck_pixels_go(backend, way):
    frame = noisy(flat((0.2, 0.3, 0.15)), np.random.default_rng(0))
    sound = develop(frame, backend, way)
    for site in range(4):
        frame.data[21 + site // 2, 20 + 21 * site] = 0
        frame.data[61 + site // 2, 20 + 21 * site] = 65472
    before, after = (np.abs(develop(frame, backend, way, n) - sound) for n in (0, 1))
    assert before.max() > 0.3
    assert after.max() < 0.02


def test_a_star_and_a_thin_line_are_not_taken_for_stuck_pixels(backend):
    light = np.zeros((40, 64))
    light[10, 10] = light[11, 31] = 2
    light[np.arange(20, 38), np.arange(30, 48)] = 1
    frame = shot((cv2.GaussianBlur(light, (0, 0), 0.7) + 0.02)[..., None] * np.ones(3))
    np.testing.assert_allclose(*(develop(frame, backend, "best", n) for n in (1, 0)), atol=0.03)


@pytest.mark.parametrize("way", ["bilinear", "best"])
def test_what_is_left_of_the_noise_draws_no_grid(backend, way):
    green = develop(noisy(flat((0.2, 0.2, 0.2)), np.random.default_rng(0)), backend, way)[..., 1]
    assert np.std(green[::2, 1::2] - green[1::2, ::2]) < 0.6 * np.std(green)


@pytest.mark.parametrize("way", ["best", "quad"])
def test_a_highlight_whose_noise_has_clipped_stays_white(backend, way):
    frame = noisy(flat((0.65, 0.92, 0.65)), np.random.default_rng(0))
    frame.data[frame.data > 61000] = 65472  # as on a sensor whose pixels fill unevenly
    pipeline = pipeline_for(backend)
    before, after = (pipeline.process(frame, denoise=n, noise=GAIN_8, **WAYS[way]) for n in (0, 1))
    assert after[..., 1].mean() > before[..., 1].mean() - 8


def test_a_lamps_weak_colour_does_not_bleed_past_an_edge(backend):
    white, scene = (0.18, 1, 0.47), np.full((200, 64, 3), 0.06)
    scene[:, :32, 0] = 0.8
    frame = noisy(cv2.GaussianBlur(scene, (0, 0), 0.8) * white, np.random.default_rng(0))
    pipeline = Pipeline(PLAIN, 1, white, output="linear", backend=backend)
    red = pipeline.process(frame, demosaic="quad", denoise=1, noise=GAIN_8)[..., 0].mean(axis=0)
    assert red[34:].max() < 0.075


@pytest.mark.parametrize("way", ["best", "quad"])
def test_the_step_from_black_to_white_is_not_smoothed(backend, way):
    codes = np.tile(np.where(np.arange(64) < 32, 0, 65535).astype(np.uint16), (16, 1))
    frame = c2lut.RawFrame(codes, "SRGGB16", white_level=65535)
    np.testing.assert_allclose(*(develop(frame, backend, way, n) for n in (1, 0)), atol=0.02)
