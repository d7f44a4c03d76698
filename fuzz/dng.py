"""DNGs, and what they hold."""

from pathlib import Path

import imagecodecs

import c2lut
from c2lut.raw.dng import jpeg
from c2lut.raw.recipe import Recipe, read_recipe
from fuzz.target import Target, scratch
from tests.files import samples

_RECIPE = Recipe((0.5, 1, 0.25), 1.5, (7.6, 900), "imx477", "best", 1, "camera", "trilinear")


def _jpeg(path: Path) -> None:
    data = path.read_bytes()
    if (header := jpeg.read_header(data)).lossless:
        jpeg.decode_lossless(data, header)


def _dngs() -> list[bytes]:
    path, small = scratch("seed.dng"), samples.mosaic(16, 16)
    layouts = [{}, {"tile": (16, 16), "compression": "zlib"}, {"bitspersample": 12}]
    gains = samples.gain_map([[1, 2], [2, 1]])
    return [samples.write_dng(path, small, gains, **layout).read_bytes() for layout in layouts]


TARGETS = {
    "dng": Target(c2lut.read_raw, _dngs),
    "recipe": Target(lambda path: read_recipe(path.read_bytes()), lambda: [_RECIPE.to_bytes()]),
    "ljpeg": Target(_jpeg, lambda: [bytes(imagecodecs.ljpeg_encode(samples.mosaic(4, 8)))]),
}
