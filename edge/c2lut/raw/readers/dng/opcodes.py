"""A DNG's opcode lists, from bytes and to bytes. They are big-endian in every file.

Parsed here because no library on a Pi does it: LibRaw hands them on unread.
"""

import struct
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from c2lut.errors import Error
from c2lut.raw.readers.dng import steps
from c2lut.raw.readers.dng.container import damaged_tag
from c2lut.raw.readers.dng.omissions import DAMAGED, Omissions
from c2lut.raw.readers.dng.steps import Area

MAX_OPCODES = 64  # in one list

_MAP_POLYNOMIAL, _GAIN_MAP = 8, 9
_OPTIONAL = 1
_VERSION_1_3 = 0x01030000
_MAX_DEGREE = 8
_HEAD = struct.Struct(">4I")  # kind, version, flags, length
_AREA = struct.Struct(">4i4I")
_GAIN_GRID = struct.Struct(">2I4dI")  # rows, columns, spacing (v, h), origin (v, h), planes


class Opcode(NamedTuple):
    name: str
    list_number: int
    is_optional: bool
    step: steps.Step


def read_opcodes(data: bytes, list_number: int, omissions: Omissions) -> list[Opcode]:
    """One list, without the opcodes that are unknown, or optional and damaged."""
    tag = f"OpcodeList{list_number}"
    position, count = 4, int.from_bytes(data[:4], "big")
    if count > MAX_OPCODES and count * _HEAD.size < len(data):
        raise Error(f"it has {count} opcodes, over the limit of {MAX_OPCODES}; convert it again")
    opcodes = []
    for _ in range(count):
        if position + _HEAD.size > len(data) or count > MAX_OPCODES:
            raise damaged_tag(tag)
        kind, _version, flags, length = _HEAD.unpack_from(data, position)
        position += _HEAD.size + length
        if kind not in _KINDS:
            omissions.add(f"opcode {kind}", "not in DNG 1.7.1, so its effect is unknown")
            continue
        name, parse = _KINDS[kind]
        if kind == _MAP_POLYNOMIAL and list_number == 1:
            parse = partial(_polynomial, full_scale=1)  # this list counts in stored codes
        try:
            step = parse(data[position - length : position])
            opcodes.append(Opcode(name, list_number, bool(flags & _OPTIONAL), step))
        except (ValueError, OverflowError, struct.error):
            if not flags & _OPTIONAL:
                raise damaged_tag(tag) from None
            omissions.add(name, DAMAGED)
    return opcodes


def gain_map_opcodes(gains_rgb: np.ndarray, order: str, size: tuple[int, int]) -> bytes:
    """A frame's shading as an OpcodeList2: one gain map for each site of the mosaic."""
    (rows, columns, _), (width, height) = gains_rgb.shape, size
    grid = _GAIN_GRID.pack(rows, columns, 1 / rows, 1 / columns, 0.5 / rows, 0.5 / columns, 1)
    parts = [struct.pack(">I", len(order))]
    for site, colour in enumerate(order):
        area = _AREA.pack(site // 2, site % 2, height, width, 0, 1, 2, 2)
        body = area + grid + gains_rgb[..., "RGB".index(colour)].astype(">f4").tobytes()
        parts += [_HEAD.pack(_GAIN_MAP, _VERSION_1_3, _OPTIONAL, len(body)), body]
    return b"".join(parts)


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _numbers(body: bytes, kind: str, count: int, offset: int) -> np.ndarray:
    values = np.frombuffer(body, kind, count, offset)
    _require(count > 0 and -1e30 < float(values.min()) <= float(values.max()) < 1e30)
    return values


def _area(body: bytes) -> Area:
    area = Area(*_AREA.unpack_from(body))
    _require(min(area.planes, area.row_pitch, area.column_pitch) >= 1)
    if area.top >= area.bottom or area.left >= area.right:  # which stands for the whole picture
        return Area()._replace(plane=area.plane, planes=area.planes)
    return area


def _counted(body: bytes, kind: str, more: int = 0) -> np.ndarray:
    """The values that follow an area and their own count."""
    (count,) = struct.unpack_from(">I", body, _AREA.size)
    return _numbers(body, kind, count + more, _AREA.size + 4)


def _table(body: bytes) -> steps.Curve:
    return steps.Curve(_area(body), _counted(body, ">u2")[: 2**16].astype(np.uint16))


def _polynomial(body: bytes, full_scale: int = 65535) -> steps.Curve:
    terms = _counted(body, ">f8", more=1)
    _require(len(terms) <= _MAX_DEGREE + 1)
    table = np.polyval(terms[::-1], np.arange(2**16) / full_scale) * full_scale
    return steps.Curve(_area(body), np.rint(table.clip(0, 65535)).astype(np.uint16))


def _per_line(body: bytes, by_row: bool, is_delta: bool) -> steps.PerLine:
    area, values = _area(body), _counted(body, ">f4")
    rows = range(area.top, area.bottom, area.row_pitch)
    lines = rows if by_row else range(area.left, area.right, area.column_pitch)
    _require(len(values) == len(lines))
    return steps.PerLine(area, values, by_row, is_delta)


def _gain_map(body: bytes) -> steps.GainMap:
    rows, columns, *places, planes = _GAIN_GRID.unpack_from(body, _AREA.size)
    grid = _numbers(body, ">f4", rows * columns * planes, _AREA.size + _GAIN_GRID.size)
    spacing, origin = (places[0], places[1]), (places[2], places[3])
    for count, step, start in zip((rows, columns), spacing, origin, strict=True):
        _require(count == 1 or (0 < step < np.inf and np.isfinite(start)))
    return steps.GainMap(_area(body), grid.reshape(rows, columns, planes), spacing, origin)


def _vignette(body: bytes) -> steps.Vignette:
    *terms, across, down = _numbers(body, ">f8", 7, 0).tolist()
    return steps.Vignette(tuple(terms), (down, across))


def _warp_terms(body: bytes, per_plane: int) -> tuple[np.ndarray, tuple[float, float]]:
    (planes,) = struct.unpack_from(">I", body)
    _require(1 <= planes <= 4)
    values = _numbers(body, ">f8", planes * per_plane + 2, 4)
    return values[:-2].reshape(planes, per_plane), (values[-1], values[-2])


def _warp(body: bytes, is_fisheye: bool) -> steps.Warp:
    terms, centre = _warp_terms(body, 4 if is_fisheye else 6)
    radial = np.zeros((len(terms), 8))
    radial[:, 1 if is_fisheye else 0 :: 2] = terms[:, :4]
    tangential = np.zeros((len(terms), 2)) if is_fisheye else terms[:, 4:]
    whole = np.tile((0, 1), (len(terms), 1))
    return steps.Warp(radial, tangential, whole, centre, is_fisheye=is_fisheye)


def _warp_2(body: bytes) -> steps.Warp:
    terms, centre = _warp_terms(body, 19)
    return steps.Warp(terms[:, :15], terms[:, 15:17], terms[:, 17:], centre, any(body[-4:]))


def _bad_places(body: bytes) -> steps.BadPlaces:
    _phase, points, rectangles = struct.unpack_from(">3I", body)
    values = np.frombuffer(body, ">i4", 2 * points + 4 * rectangles, 12)
    return steps.BadPlaces(values[: 2 * points].reshape(-1, 2), values[2 * points :].reshape(-1, 4))


_KINDS: dict[int, tuple[str, Callable[[bytes], steps.Step]]] = {
    1: ("WarpRectilinear", partial(_warp, is_fisheye=False)),
    2: ("WarpFisheye", partial(_warp, is_fisheye=True)),
    3: ("FixVignetteRadial", _vignette),
    4: ("FixBadPixelsConstant", lambda body: steps.BadValue(*struct.unpack_from(">I", body))),
    5: ("FixBadPixelsList", _bad_places),
    6: ("TrimBounds", lambda body: steps.Trim(*struct.unpack_from(">4i", body))),
    7: ("MapTable", _table),
    8: ("MapPolynomial", _polynomial),
    9: ("GainMap", _gain_map),
    10: ("DeltaPerRow", partial(_per_line, by_row=True, is_delta=True)),
    11: ("DeltaPerColumn", partial(_per_line, by_row=False, is_delta=True)),
    12: ("ScalePerRow", partial(_per_line, by_row=True, is_delta=False)),
    13: ("ScalePerColumn", partial(_per_line, by_row=False, is_delta=False)),
    14: ("WarpRectilinear2", _warp_2),
}
