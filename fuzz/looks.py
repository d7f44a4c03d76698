"""Creative LUTs."""

import numpy as np

import c2lut
from c2lut.lut.look import read_look
from c2lut.sinks.icc import SRGB, icc_profile
from fuzz.target import Target
from tests.files import looks, samples

_CUBE = samples.cube_text(np.full((2, 2, 2, 3), 0.5))
_SHAPED = _CUBE.replace("2\n", "2\nLUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE 0 2\n0 0 0\n1 1 1\n", 1)


def _tables_3dl() -> list[bytes]:
    rows = looks.rows_3dl(looks.table_of(3))
    lustre = f"3DMESH\nMesh 1 12\n0 512 1023\n{rows}\nLUT8\ngamma 1.0\n"
    return [lustre.encode(), f"# OUTPUT RANGE: 12\n{looks.grid_line(2)}{rows}".encode()]


def _pngs() -> list[bytes]:
    hald = looks.codes(looks.hald(looks.table_of(4)))
    return [
        looks.png(looks.codes(looks.hald(looks.table_of(9)), np.uint16)),
        looks.png(looks.codes(looks.tiles(looks.table_of(8), 8))),
        looks.by_pillow(hald, "PNG", "P", icc_profile=icc_profile(SRGB)),
        looks.by_pillow(hald, "BMP"),  # has no checksum to stop a mutation
    ]


def _tiffs() -> list[bytes]:
    hald = looks.hald(looks.table_of(4))
    deep = looks.codes(hald, np.uint16)
    return [
        looks.tiff(hald),
        looks.tiff(deep, compression="zlib"),
        looks.tiff(np.moveaxis(deep, 2, 0), planarconfig="separate"),
        looks.by_pillow(looks.codes(hald), "TIFF", icc_profile=icc_profile(SRGB)),
    ]


# The content tells a look's kind, so the last two suffixes need only differ from raw files'.
TARGETS = {
    "cube": Target(
        c2lut.read_cube, lambda: [_SHAPED.encode(), f"DOMAIN_MAX 1 2 3\n{_CUBE}".encode()]
    ),
    "3dl": Target(read_look, _tables_3dl),
    "hald.png": Target(read_look, _pngs),
    "hald.tif": Target(read_look, _tiffs),
}
