"""Creative LUTs."""

import numpy as np

import c2lut
from fuzz.target import Target
from tests.files import samples

_CUBE = samples.cube_text(np.full((2, 2, 2, 3), 0.5))
_SHAPED = _CUBE.replace("2\n", "2\nLUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE 0 2\n0 0 0\n1 1 1\n", 1)

TARGETS = {
    "cube": Target(
        c2lut.read_cube, lambda: [_SHAPED.encode(), f"DOMAIN_MAX 1 2 3\n{_CUBE}".encode()]
    ),
}
