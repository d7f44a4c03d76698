"""The C side must refuse a wrong buffer by itself, whatever Python has let through."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from c2lut.lut import nodes
from c2lut.native import job
from tests.kernels.arrays import assert_only_written_inside, laid_out

NODES = nodes.float_nodes(np.zeros((3, 3, 3, 3), np.float32))
OCTAVES = nodes.light_nodes(np.zeros((41, 41, 41, 3), np.float32))
SAMPLES = job.Samples(
    np.zeros((4, 10), np.uint8), job.Source.RAW_CSI2P, (8, 4), [0] * 4, [1] * 4, 10
)
GREYS = np.linspace(0, 1, 257, dtype=np.float32)
SOUND = {
    "samples": SAMPLES,
    "nodes": NODES,
    "out": np.zeros((4, 8, 3), np.float32),
    "target": job.Target.FLOAT,
    "interpolation": "tetrahedral",
    "threads": 1,
    "gains": np.ones((2, 2, 4), np.float32),
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"samples": SAMPLES._replace(size=(9, 4))}, "input"),
        ({"samples": SAMPLES._replace(size=(8, -4))}, "input"),
        ({"samples": SAMPLES._replace(bits=12)}, "input"),
        ({"samples": SAMPLES._replace(bits=11)}, "settings"),
        ({"out": np.zeros((3, 8, 3), np.float32)}, "output"),
        ({"out": np.zeros((4, 8, 3), np.uint16)}, "output"),
        ({"nodes": NODES._replace(points=4)}, "table"),
        ({"nodes": NODES._replace(data=NODES.data[::-1])}, "table"),
        ({"gains": np.ones((2, 2, 3), np.float32)}, "gains"),
        ({"method": job.Method.QUAD}, "greys"),
        ({"method": job.Method.QUAD, "nodes": NODES._replace(greys=GREYS[::-1])}, "greys"),
        ({"method": job.Method.QUAD_HALF}, "output"),
    ],
)
def test_a_wrong_size_is_refused(instruction_set, change, message):
    job.run(**SOUND)
    with pytest.raises(ValueError, match=message):
        job.run(**SOUND | change)


@settings(max_examples=300)
@given(
    field=st.sampled_from(["source", "bits", "red_site", "grid", "points", "target", "method"]),
    value=st.integers(-2, 17) | st.sampled_from([2**31 - 1, -(2**31)]),
    level=st.floats(width=32),
)
def test_no_setting_reaches_outside_the_output(instruction_set, field, value, level):
    out, memory = laid_out(SOUND["out"], "padded")
    samples = SAMPLES._replace(black=[level] * 4, scale=[level] * 4)
    call = SOUND | {"samples": samples, "out": out, "gains": np.full((2, 2, 4), level, "f4")}
    owner = next((key for key in ("samples", "nodes") if field in call[key]._fields), None)
    call |= {owner: call[owner]._replace(**{field: value})} if owner else {field: value}
    with suppress(ValueError):
        job.run(**call)
    assert_only_written_inside(out, memory)


@settings(max_examples=60)
@given(
    numbers=st.lists(st.floats(width=32) | st.floats(0, 2, width=32), min_size=6, max_size=6),
    method=st.sampled_from(list(job.Method)),
    is_8_bit=st.booleans(),
)
def test_no_level_takes_the_kernels_for_blocks_outside_their_memory(
    instruction_set, numbers, method, is_8_bit
):
    black, scale, shot, floor, gain, grey = numbers
    data = np.random.default_rng(0).integers(256, size=(4, 10), dtype=np.uint8)
    samples = SAMPLES._replace(data=data, black=[black] * 4, scale=[scale] * 4)
    table = (OCTAVES if is_8_bit else NODES)._replace(
        greys=np.full(257, grey, "f4"), bends_greys=True
    )
    shape = (2, 4, 3) if "HALF" in method.name else (4, 8, 3)
    out, memory = laid_out(np.zeros(shape, np.uint8 if is_8_bit else np.float32), "padded")
    target = job.Target.SRGB8 if is_8_bit else job.Target.FLOAT
    gains = np.full((2, 2, 4), gain, "f4")
    job.run(
        samples._replace(tolerance=(shot, floor)),
        table,
        out,
        target,
        "tetrahedral",
        1,
        gains,
        method,
    )
    assert_only_written_inside(out, memory)
