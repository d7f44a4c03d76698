"""Raw files other than DNGs."""

from pathlib import Path

import numpy as np

import c2lut
from fuzz.target import Target

FORMATS = (
    "SRGGB8",
    "SGRBG12",
    "SBGGR10_CSI2P",
    "SGBRG12_CSI2P",
    "SRGGB14_CSI2P",
    "RGGB_PISP_COMP1",
)

_MODEL = c2lut.Model.from_matrix(np.eye(3))


def _dump(path: Path) -> None:
    """The first bytes choose the format and the size. Both back ends must unpack alike."""
    kind, width, height, stride = path.read_bytes()[:4].ljust(4, b"\0")
    format = FORMATS[kind % len(FORMATS)]
    frame = c2lut.read_raw(path, format=format, size=(width, height), stride=stride or 16)
    first, second = (
        c2lut.Corrector(_MODEL, (1, 1, 1), "xyz", backend, 1).process(frame)
        for backend in ("native", "opencv")
    )
    assert np.abs(first - second).max() < 0.01


TARGETS = {
    "raw": Target(
        _dump, lambda: [bytes([kind, 4, 4, 0] + [1] * 60) for kind in range(len(FORMATS))]
    ),
}
