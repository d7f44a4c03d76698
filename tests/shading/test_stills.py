"""What one frame's fit mends, and what it leaves alone."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import shading as benchmark
from benchmarks.shading import SIDES, bowl, casts_rb, gains_of, linear_frame
from c2lut.demo import clip
from c2lut.gain_grid import MAX_SHADING_GAIN
from c2lut.raw.thumbnail import camera_rgb
from tests.shading.scenes import (
    ACROSS,
    DOWN,
    GREY,
    SIZE,
    TINT,
    cast,
    change,
    painted,
    patches,
    shoot,
    still,
)

AREAS = {
    "half": ACROSS > 0,
    "one side": (ACROSS > 0.7) & (abs(DOWN) < 0.5),
    "both sides": abs(ACROSS) > 0.7,
    "middle": (abs(ACROSS) < 0.6) & (abs(DOWN) < 0.6),
    "disc": np.hypot(ACROSS * 16 / 9, DOWN) < 1.3,
}
COLOURS = {"faint": (1.06, 1, 1), "pastel": (1.15, 1, 0.9), "saturated": (2.5, 0.4, 0.2)}


@pytest.mark.parametrize("board", ["vc4", "pisp"])
def test_the_real_ceiling_ends_neutral_at_its_sides(shared_data, board):
    stock = benchmark.ceiling(shared_data, board)
    before, after = (abs(casts_rb(camera_rgb(f)[0], SIDES)).max() for f in (stock, still(stock)))
    assert after < 0.05 < before


def test_real_scenes_change_little(shared_data):
    assert max(change(still(frame)) for frame in benchmark.cave_scenes(shared_data)) < 0.01
    assert max(benchmark.side_errors(frame)[0] for frame in benchmark.charts(shared_data)) < 0.06


def test_the_demo_clip_is_left_alone_and_mended_when_tinted():
    for frame in clip.frames(SIZE):
        changed, left = benchmark.side_errors(frame)
        assert changed < 0.005 and left < 0.02


@pytest.mark.parametrize("red, blue", [(1.2, 0.92), (0.76, 1), (1, 1.12)])
@pytest.mark.parametrize("exposure", [1, 0.15])
def test_a_tint_is_taken_out_of_a_wall(red, blue, exposure):
    tint = bowl(SIZE, red, blue)
    assert cast(still(shoot(exposure * GREY * tint)), tint) < 0.02


def test_green_and_the_centre_stay():
    own = np.random.default_rng(0).uniform(1, 2, (32, 32, 1)).repeat(3, axis=2)
    frame = shoot(GREY * TINT, shading=own)
    residual = still(frame).shading / frame.shading
    assert np.all(residual[..., 1] == 1)
    assert residual[15:17, 15:17] == pytest.approx(1, abs=0.002)
    assert residual[0, 0, 0] < 0.87


@pytest.mark.parametrize("area", AREAS)
@pytest.mark.parametrize("colour", COLOURS)
def test_coloured_areas_keep_their_colour(area, colour):
    scene = painted(AREAS[area], COLOURS[colour])
    assert change(still(shoot(scene))) < 0.01
    assert cast(still(shoot(scene * TINT))) < 0.03


def test_a_chart_keeps_its_colours():
    assert change(still(shoot(patches(4, 6)))) < 0.005
    assert cast(still(shoot(patches(4, 6) * TINT))) < 0.025


def test_a_sunset_keeps_nearly_all_of_its_gradient():
    assert change(still(shoot(GREY * np.exp(DOWN[..., None] * (0.15, 0, -0.15))))) < 0.035


def test_a_slight_tilt_is_taken_out():
    tilt = np.exp(ACROSS[..., None] * (0.03, 0, 0))
    assert cast(still(shoot(GREY * tilt)), tilt) < 0.01


def test_a_strong_tint_is_only_reduced():
    corner_rgb = gains_of(still(shoot(GREY * bowl(SIZE, 1.6, 1.4))))[0, 0]
    assert np.log(corner_rgb) == pytest.approx((-0.3, 0, -0.15), abs=0.01)


def test_clipped_green_is_not_taken_for_a_tint():
    assert change(still(shoot(GREY * 4.2 / bowl(SIZE, 1.5)[..., :1]))) < 0.005


def test_a_wrong_black_level_in_the_dark_is_not_taken_for_a_tint():
    dark = GREY * 0.006 / bowl(SIZE, 2)[..., :1]
    assert still(linear_frame(dark + 0.001)).shading is None


@pytest.mark.parametrize("colour", [(0, 0, 0), (2, 2, 2), (0.5, 0, 0)])
def test_frames_without_evidence_are_given_back(colour):
    frame = shoot(TINT * colour, shading=np.ones((12, 16, 3)))
    assert still(frame) is frame


@pytest.mark.parametrize("size", [(2, 2), (3, 5), (640, 2), (2, 360), (127, 95)])
def test_tiny_frames_are_given_back(size):
    frame = linear_frame(0.3 * bowl(size))
    assert still(frame) is frame


@pytest.mark.parametrize("size", [(128, 96), (641, 361), (360, 640)])
def test_linear_rgb_of_any_shape_is_mended(size):
    assert cast(still(linear_frame(0.3 * bowl(size))), bowl(size)) < 0.01


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (40, 5)])
def test_a_coarse_grid_keeps_its_own_gains(shape):
    own = np.random.default_rng(0).uniform(1, 2, (*shape, 1)).repeat(3, axis=2)
    frame = shoot(GREY * TINT, shading=own)
    shaded = still(frame)
    assert gains_of(shaded)[..., 1] == pytest.approx(gains_of(frame)[..., 1], rel=1e-4)
    assert cast(shaded) < 0.02


def test_gains_stay_within_a_frames_limits():
    frame = shoot(GREY * bowl(SIZE, 0.8), shading=np.full((12, 16, 3), MAX_SHADING_GAIN))
    shaded = still(frame)
    assert shaded is not frame
    assert replace(shaded).shading is shaded.shading  # it passes RawFrame's checks as it is
