from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import c2lut
from c2lut.model.lookup import lookup
from tests.kernels.arrays import LAYOUTS, SEEDS, assert_only_written_inside, laid_out

TYPES = st.sampled_from([np.uint8, np.uint16, np.float32])
ODD_FLOATS = [np.nan, np.inf, -np.inf, -0.0, -3, 1, 1e30, 1e-42]


def full_scale(dtype):
    return 1 if dtype == np.float32 else np.iinfo(dtype).max


@given(
    seed=SEEDS,
    points=st.sampled_from([2, 3, 17, 33]),
    size=st.tuples(st.integers(1, 5), st.integers(1, 70) | st.sampled_from([128, 1031])),
    types=st.tuples(TYPES, TYPES),
    layouts=st.tuples(LAYOUTS, LAYOUTS),
    interpolation=st.sampled_from(["tetrahedral", "trilinear"]),
)
def test_any_array_is_within_one_code(backend, seed, points, size, types, layouts, interpolation):
    rng = np.random.default_rng(seed)
    lut = c2lut.Lut(rng.uniform(-0.2, 1.2, (points, points, points, 3)))
    values = (rng.uniform(-0.1, 1.1, (*size, 3)).clip(0, 1) * full_scale(types[0])).astype(types[0])
    if types[0] == np.float32:
        odd = rng.random(values.shape) < 0.2
        values[odd] = rng.choice(ODD_FLOATS, odd.sum())
    rgb, _ = laid_out(values, layouts[0])
    out, memory = laid_out(np.zeros(values.shape, types[1]), layouts[1])
    lut.apply(rgb, out=out, interpolation=interpolation, backend=backend)

    levels = np.nan_to_num(values.astype(float), posinf=1) / full_scale(types[0])
    wanted = lookup(lut.table, 1, levels, interpolation)
    if types[1] == np.float32:
        np.testing.assert_allclose(out, wanted, atol=2e-5)
    else:
        np.testing.assert_allclose(out, wanted.clip(0, 1) * full_scale(types[1]), rtol=0, atol=1)
    assert_only_written_inside(out, memory)


@pytest.mark.parametrize("points", [2, 33, 65, 129])
def test_the_identity_returns_every_8_bit_code(backend, points):
    lut = c2lut.Lut(np.moveaxis(np.indices((points,) * 3), 0, 3) / (points - 1))
    codes = np.arange(256, dtype=np.uint8)
    rgb = np.dstack([[codes] * 2, [codes, codes[::-1]], [codes, np.roll(codes, 99)]])
    np.testing.assert_array_equal(lut.apply(rgb, backend=backend), rgb)


def test_the_domain_moves_the_corners(backend):
    table = np.random.default_rng(0).random((5, 5, 5, 3))
    rgb = np.random.default_rng(1).uniform(-2, 5, (3, 20, 3)).astype(np.float32)
    found = c2lut.Lut(table, -1, (1, 2, 4)).apply(rgb, backend=backend)
    wanted = lookup(table, 1, (rgb + 1) / (2, 3, 5), "tetrahedral")
    np.testing.assert_allclose(found, wanted, atol=1e-5)


def test_threads_and_callers_at_once_change_nothing(backend):
    rng = np.random.default_rng(0)
    lut, rgb = (
        c2lut.Lut(rng.random((9, 9, 9, 3))),
        rng.integers(65536, size=(301, 333, 3), dtype="u2"),
    )
    with ThreadPoolExecutor(3) as callers:
        results = list(callers.map(lambda n: lut.apply(rgb, "u1", n, backend=backend), (1, 2, 3)))
    assert all(np.array_equal(result, results[0]) for result in results[1:])


@pytest.mark.parametrize("interpolation", ["tetrahedral", "trilinear"])
def test_opencolorio_agrees(backend, interpolation):
    ocio = pytest.importorskip("PyOpenColorIO")
    rng = np.random.default_rng(0)
    lut, rgb = c2lut.Lut(rng.random((17, 17, 17, 3))), rng.random((20, 50, 3), np.float32)
    transform = ocio.Lut3DTransform(17)
    transform.setData(lut.table.ravel())
    kinds = {"tetrahedral": ocio.INTERP_TETRAHEDRAL, "trilinear": ocio.INTERP_LINEAR}
    transform.setInterpolation(kinds[interpolation])
    theirs = rgb.copy()
    ocio.Config.CreateRaw().getProcessor(transform).getDefaultCPUProcessor().applyRGB(theirs)
    ours = lut.apply(rgb, interpolation=interpolation, backend=backend)
    np.testing.assert_allclose(ours, theirs, atol=1e-5)
