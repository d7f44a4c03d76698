"""Each parser that we wrote, as a function of bytes, with inputs to start from.

A target may return or raise c2lut.Error. Anything else is a finding.
"""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import imagecodecs
import numpy as np

import c2lut
from c2lut import config
from c2lut.live.settings import Settings
from c2lut.raw.dng import jpeg
from c2lut.raw.metadata import frame_facts, read_metadata
from c2lut.raw.recipe import Recipe, read_recipe
from c2lut.raw.tuning import read_tuning
from c2lut.spectra.files import read_camera, read_spectra
from tests.files import samples

FORMATS = (
    "SRGGB8",
    "SGRBG12",
    "SBGGR10_CSI2P",
    "SGBRG12_CSI2P",
    "SRGGB14_CSI2P",
    "RGGB_PISP_COMP1",
)

_FOLDER = tempfile.TemporaryDirectory()
_MODEL = c2lut.Model.from_matrix(np.eye(3))


class Target(NamedTuple):
    parse: Callable[[Path], object]
    seeds: Callable[[], list[bytes]]


def run(name: str, data: bytes) -> None:
    path = Path(_FOLDER.name, f"input.{name}")
    path.write_bytes(data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            TARGETS[name].parse(path)
        except c2lut.Error as error:
            assert "\n" not in str(error), "a message is one line"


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


def _jpeg(path: Path) -> None:
    data = path.read_bytes()
    if (header := jpeg.read_header(data)).lossless:
        jpeg.decode_lossless(data, header)


def _dngs() -> list[bytes]:
    path, small = Path(_FOLDER.name, "seed.dng"), samples.mosaic(16, 16)
    layouts = [{}, {"tile": (16, 16), "compression": "zlib"}, {"bitspersample": 12}]
    gains = samples.gain_map([[1, 2], [2, 1]])
    return [samples.write_dng(path, small, gains, **layout).read_bytes() for layout in layouts]


def _exported(suffix: str) -> list[bytes]:
    from c2lut_export import export_model
    from tests.export.models import random_model

    path = Path(_FOLDER.name, f"seed.{suffix}")
    export_model(random_model(points=4, hidden=(2,), cores=2, rank=2), path)
    return [path.read_bytes()]


def _spectra() -> list[bytes]:
    rows = [(nm, nm / 700, 1 - abs(nm - 550) / 200, 400 / nm) for nm in range(400, 701, 20)]
    columns = "nm,r,g,b\n" + "".join("{},{:.2f},{:.2f},{:.2f}\n".format(*row) for row in rows)
    across = "\n".join(";".join(f"{v:.1f}" for v in line) for line in zip(*rows, strict=True))
    return [columns.encode(), across.replace(".", ",").encode("utf-16")]


_CUBE = samples.cube_text(np.full((2, 2, 2, 3), 0.5))
_SHAPED = _CUBE.replace("2\n", "2\nLUT_1D_SIZE 2\nLUT_1D_INPUT_RANGE 0 2\n0 0 0\n1 1 1\n", 1)
_RECIPE = Recipe((0.5, 1, 0.25), 1.5, (7.6, 900), "imx477", "best", 1, "camera", "trilinear")
_BOARDS = Path(__file__).parents[1] / "configs" / "boards"

TARGETS = {
    "cube": Target(
        c2lut.read_cube, lambda: [_SHAPED.encode(), f"DOMAIN_MAX 1 2 3\n{_CUBE}".encode()]
    ),
    "spectra": Target(lambda path: (read_spectra(path), read_camera(path)), _spectra),
    "toml": Target(
        lambda path: config.build(Settings, config.read_toml(path), path),
        lambda: [path.read_bytes() for path in sorted(_BOARDS.iterdir())],
    ),
    "tuning": Target(
        lambda path: read_tuning(path).shading(4000),
        lambda: [samples.tuning_text().replace(" ", "").replace("\n", "").encode()],
    ),
    "metadata": Target(
        lambda path: list(map(frame_facts, read_metadata(path))),
        lambda: [samples.metadata_text(2).encode(), b"ColourGains=[ 2, 1.5 ]\nDigitalGain=1\n\n"],
    ),
    "raw": Target(
        _dump, lambda: [bytes([kind, 4, 4, 0] + [1] * 60) for kind in range(len(FORMATS))]
    ),
    "dng": Target(c2lut.read_raw, _dngs),
    "recipe": Target(lambda path: read_recipe(path.read_bytes()), lambda: [_RECIPE.to_bytes()]),
    "ljpeg": Target(_jpeg, lambda: [bytes(imagecodecs.ljpeg_encode(samples.mosaic(4, 8)))]),
    "onnx": Target(
        c2lut.load_model,
        lambda: _exported("onnx"),
    ),
    "tflite": Target(
        c2lut.load_model,
        lambda: _exported("tflite"),
    ),
}
