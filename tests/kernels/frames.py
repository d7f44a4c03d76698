"""Raw frames for the kernel tests."""

from functools import cache

import numpy as np

import c2lut
from c2lut.pipeline import Pipeline
from c2lut.raw.formats import BAYER_ORDERS, parse_format
from c2lut.raw.pack import pack
from tests.kernels.arrays import camera_table, laid_out

TABLE, WHITE = camera_table(), (0.5, 1.0, 0.625)
PACKINGS = ("8", "10", "12", "14", "16", "10_CSI2P", "12_CSI2P", "14_CSI2P")
FORMATS = [f"S{order}{packing}" for order in BAYER_ORDERS for packing in PACKINGS]
FORMATS += [f"{order}_PISP_COMP1" for order in BAYER_ORDERS] + ["LINEAR_RGB16"] * 3


@cache
def pipeline_for(backend, output="srgb", interpolation="tetrahedral"):
    """Kept, since an emulated processor takes longer over a table than over a test's frame."""
    return Pipeline(TABLE, 2, WHITE, output=output, interpolation=interpolation, backend=backend)


def shot(rgb, order="RGGB", **facts):
    rows, columns = np.indices(rgb.shape[:2])
    channel = np.array(["RGB".index(colour) for colour in order])[2 * (rows % 2) + columns % 2]
    codes = np.rint(rgb[rows, columns, channel].clip(0, 1) * (65472 - 4096) + 4096)
    return c2lut.RawFrame(codes.astype(np.uint16), f"S{order}16", black_level=4096, **facts)


def flat(rgb):
    return np.broadcast_to(rgb, (120, 160, 3))


def random_frame(rng, name, size, memory_layout, samples=None):
    """Any levels, shading and gain. `samples` are on the 16-bit scale; COMP1 is always random."""
    layout, (width, height) = parse_format(name), size
    if layout.packing == "comp1":
        rows = rng.integers(256, size=(height, layout.row_bytes(width)), dtype=np.uint8)
    else:
        shape = (height, width * (3 if layout.order == "RGB" else 1))
        if samples is None:
            samples = rng.integers(rng.choice([9000, 40000, 65536]), size=shape, dtype="u2")
        rows = pack(samples[:, : shape[1]], layout)
    return c2lut.RawFrame(
        laid_out(rows, memory_layout)[0],
        name,
        size,
        rng.uniform(1000, 5000, 4).tolist(),
        shading=rng.uniform(1, 2, (*rng.integers(1, 6, 2), 3)) if rng.integers(2) else None,
        digital_gain=rng.choice([0.8, 1, 1.7]),
    )
