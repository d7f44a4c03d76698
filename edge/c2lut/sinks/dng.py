"""The samples and the tags of a DNG, for tifffile to write."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from c2lut.errors import Error
from c2lut.raw.formats import colours_of_sites
from c2lut.raw.frame import RawFrame
from c2lut.raw.readers.dng.opcodes import gain_map_opcodes
from c2lut.raw.readers.dng.tags import TAG_CODES
from c2lut.raw.recipe import Recipe
from c2lut.raw.unpack import unpack

_BYTE, _ASCII, _SHORT, _LONG, _RATIONAL, _UNDEFINED, _SIGNED_RATIONAL = 1, 2, 3, 4, 5, 7, 10
_CFA = 32803
_D65 = 21  # among Exif's light sources
_STRIP_ROWS = 64
_LEAST_BITS = 10  # that readers expect of a 16-bit file


def dng_options(frame: RawFrame, recipe: Recipe, rgb_to_xyz: np.ndarray) -> dict[str, Any]:
    """Keywords for tifffile's `write`, with the samples under "data".

    `rgb_to_xyz` takes balanced RGB to XYZ under D65, for programs that know nothing of tables.
    """
    order, (width, height) = frame.layout.order, frame.size
    if order == "RGB":
        raise Error("this source is already demosaiced, so it gives no DNG; write a .tiff")
    step = 2 ** (16 - max(frame.layout.bits, _LEAST_BITS))
    blacks = [frame.black_levels[colour] / step for colour in colours_of_sites(order)]
    # As a Pi does: one matrix, which takes D65 to the white of this shot.
    xyz_to_camera = np.array(recipe.white)[:, None] * np.linalg.inv(rgb_to_xyz)
    tags = [
        _tag("DNGVersion", _BYTE, (1, 4, 0, 0)),
        _tag("DNGBackwardVersion", _BYTE, (1, 1, 0, 0)),  # the gain maps are optional
        _tag("UniqueCameraModel", _ASCII, (frame.sensor or "unknown").encode("ascii", "replace")),
        _tag("Orientation", _SHORT, (frame.orientation,)),
        _tag("CFARepeatPatternDim", _SHORT, (2, 2)),
        _tag("CFAPattern", _BYTE, tuple("RGB".index(colour) for colour in order)),
        _tag("BlackLevelRepeatDim", _SHORT, (2, 2)),
        _ratios("BlackLevel", _RATIONAL, blacks),
        _tag("WhiteLevel", _LONG, (int(frame.clip_level // step),)),
        _ratios("ColorMatrix1", _SIGNED_RATIONAL, xyz_to_camera.ravel()),
        _tag("CalibrationIlluminant1", _SHORT, (_D65,)),
        _ratios("AsShotNeutral", _RATIONAL, recipe.white),
        _ratios("BaselineExposure", _SIGNED_RATIONAL, [math.log2(recipe.digital_gain)]),
        _tag("DNGPrivateData", _BYTE, recipe.to_bytes()),
    ]
    if frame.shading is not None:
        opcodes = gain_map_opcodes(frame.shading, order, frame.size)
        tags.append(_tag("OpcodeList2", _UNDEFINED, opcodes))
    return {
        "data": _strips(frame, step),
        "shape": (height, width),
        "dtype": np.dtype("<u2"),
        "rowsperstrip": _STRIP_ROWS,
        "photometric": _CFA,
        "subfiletype": 0,
        "extratags": tags,
    }


def _strips(frame: RawFrame, step: int) -> Iterator[np.ndarray]:
    for top in range(0, frame.size[1], _STRIP_ROWS):
        yield unpack(frame.rows[top : top + _STRIP_ROWS], frame.layout, frame.size[0]) // step


def _tag(name: str, kind: int, values: tuple[int, ...] | bytes) -> tuple[Any, ...]:
    return TAG_CODES[name], kind, len(values), values, True


def _ratios(name: str, kind: int, values: Iterable[float]) -> tuple[Any, ...]:
    terms: list[int] = []
    for value in values:
        largest_denominator = int(2**30 / max(abs(value), 1))
        terms += Fraction(float(value)).limit_denominator(largest_denominator).as_integer_ratio()
    return TAG_CODES[name], kind, len(terms) // 2, tuple(terms), True
