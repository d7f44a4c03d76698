"""DNGs, and what they hold."""

import itertools
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np

import c2lut
from c2lut.gain_grid import checked_shading
from c2lut.raw.readers.dng import gains, jpeg
from c2lut.raw.readers.dng.omissions import Omissions
from c2lut.raw.readers.dng.opcodes import read_opcodes
from c2lut.raw.readers.dng.picture import Picture
from c2lut.raw.readers.dng.stages import run_opcodes
from c2lut.raw.readers.dng.tags import TAG_CODES
from c2lut.raw.recipe import Recipe, read_recipe
from fuzz.target import Target, scratch
from tests.files import dng_parts as parts
from tests.files import samples

_RECIPE = Recipe((0.5, 1, 0.25), 1.5, (7.6, 900), "imx477", "best", 1, "camera", "trilinear")


def _jpeg(path: Path) -> None:
    data = path.read_bytes()
    if (header := jpeg.read_header(data)).lossless:
        with suppress(c2lut.Error):
            jpeg.decode(data, math.prod(header.shape), 0, jpeg.decode_with_imagecodecs)
        jpeg.decode_lossless(data, header)


def _opcodes(path: Path) -> None:
    """As each of the three lists. Unlike `read_raw`, this lets every kind of exception out."""
    for number, order in itertools.product((1, 2, 3), ("GRBG", "RGB")):
        pixels = np.full((12, 16, 3 if order == "RGB" else 1), 9000, np.uint16)
        picture, omissions = Picture(pixels, order, "RGB"), Omissions()
        with np.errstate(all="ignore"):
            opcodes = read_opcodes(path.read_bytes(), number, omissions)
            if shadings := run_opcodes(picture, opcodes, omissions):
                by_site = gains.site_gains(picture, shadings)
                checked_shading(gains.as_rgb(gains.within_limits(by_site, shadings, omissions)))


def _opcode_lists() -> list[bytes]:
    area = {"bottom": 12, "right": 16}
    lists = [
        [parts.warp(1, 0.1), parts.gain_map([[1, 2], [2, 1]], **area), parts.vignette(1)],
        [parts.warp_2(1, 0.1), parts.fisheye(1), parts.trim(1, 1, 11, 15)],
        [parts.table([0, 9], **area), parts.polynomial(0, 1, **area), parts.bad_value(9)],
        [parts.per_line(10, range(12), **area), parts.per_line(13, range(16), **area)],
        [parts.bad_places([(3, 3)], [(0, 4, 12, 5)])],
    ]
    return [parts.opcode_list(2, *opcodes)[3] for opcodes in lists]


def _dngs() -> list[bytes]:
    path, small = scratch("seed.dng"), samples.mosaic(16, 16)
    layouts: list[dict[str, Any]] = [
        {},
        {"tile": (16, 16), "compression": "zlib"},
        {"bitspersample": 12},
    ]
    lossless = imagecodecs.jpeg8_encode(small, lossless=True, bitspersample=12)
    layouts.append({"compression": "jpeg", "bitspersample": 12, "data": bytes(lossless)})
    tags = [
        samples.gain_map([[1, 2], [2, 1]]),
        parts.opcode_list(3, parts.vignette(1)),
        parts.ratios(TAG_CODES["BlackLevelDeltaV"], range(16)),
        parts.ratios(TAG_CODES["BaselineExposure"], 0.5),
        parts.ratios(TAG_CODES["DefaultUserCrop"], 0, 0, 1, 0.75),
        parts.ratios(TAG_CODES["ForwardMatrix1"], np.eye(3)),
    ]
    return [parts.write_other(path, *tags, samples=small, **how).read_bytes() for how in layouts]


TARGETS = {
    "dng": Target(c2lut.read_raw, _dngs),
    "opcodes": Target(_opcodes, _opcode_lists),
    "recipe": Target(lambda path: read_recipe(path.read_bytes()), lambda: [_RECIPE.to_bytes()]),
    "ljpeg": Target(_jpeg, lambda: [bytes(imagecodecs.ljpeg_encode(samples.mosaic(4, 8)))]),
}
