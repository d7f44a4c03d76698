"""The opcodes that a DNG applies to its linear samples: tone curves and lens shading."""

import struct
from collections.abc import Iterator

import cv2
import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.dng.samples import map_samples
from c2lut.raw.frame import MAX_SHADING_GAIN

_MAP_TABLE, _MAP_POLYNOMIAL, _GAIN_MAP = 7, 8, 9
_OPTIONAL = 1
_VERSION_1_3 = 0x01030000
_MAX_OPCODES = 64
_AREA = struct.Struct(">8I")  # top, left, bottom, right, plane, planes, row pitch, column pitch
_GAIN_GRID = struct.Struct(">2I4dI")  # rows, columns, spacing (v, h), origin (v, h), planes
_SHADING_CELLS = 32
_MAX_OWN_CELLS = 256


def apply_curves(opcodes: bytes, samples: np.ndarray, black: np.ndarray, white: float) -> bool:
    """Apply the tone curves of a lossy DNG in place, and say whether there were any.

    They act on samples scaled from black to white, so the result is on 0 to 65535. `black` is
    (2, 2, channels).
    """
    curves = [
        (kind, body) for kind, _, body in _split(opcodes) if kind in (_MAP_TABLE, _MAP_POLYNOMIAL)
    ]
    if not curves:
        return False
    codes = np.arange(65536)
    for (row, column, channel), level in np.ndenumerate(black):
        linear = ((codes - level) / max(white - level, 1)).clip(0, 1)
        for kind, body in curves:
            top, left, _, _, plane, planes, row_pitch, column_pitch = _AREA.unpack_from(body)
            here = (row - top) % row_pitch == 0 and (column - left) % column_pitch == 0
            if here and plane <= channel < plane + planes:
                linear = _curve(kind, body[_AREA.size :], linear)
        map_samples(samples[row::2, column::2, channel], np.rint(linear * 65535).astype(np.uint16))
    return True


def shading(opcodes: bytes, order: str, view: tuple[float, ...]) -> np.ndarray | None:
    """The gain maps that phones write, as RGB gains over `view`: left, top, width and height."""
    left, top, width, height = view
    cells = _cells(opcodes)
    down, across = ((np.arange(count) + 0.5) / count for count in cells)
    places = np.meshgrid(left + across * width, top + down * height)
    gains = np.ones((len(order), *cells), np.float32)
    found = False
    for kind, flags, body in _split(opcodes):
        if kind == _GAIN_MAP:
            found = True
            first_row, first_column, _, _, plane, planes, *pitch = _AREA.unpack_from(body)
            maps = _gain_maps(body[_AREA.size :], *places)
            for site in range(len(order)):
                if order == "RGB" and plane <= site < plane + planes:
                    gains[site] *= maps[min(site - plane, len(maps) - 1)]
                elif order != "RGB" and not any(
                    np.mod((site // 2 - first_row, site % 2 - first_column), pitch)
                ):
                    gains[site] *= maps[0]
        elif kind not in (_MAP_TABLE, _MAP_POLYNOMIAL) and not flags & _OPTIONAL:
            notify(f"the DNG asks for opcode {kind}, which c2lut leaves out")
    if not found:
        return None
    by_colour = [gains[[letter == colour for letter in order]].mean(axis=0) for colour in "RGB"]
    return np.dstack(by_colour).clip(1 / MAX_SHADING_GAIN, MAX_SHADING_GAIN)


def gain_map_opcodes(gains_rgb: np.ndarray, order: str, size: tuple[int, int]) -> bytes:
    """The inverse of `shading`: one gain map for each site of the mosaic."""
    (rows, columns, _), (width, height) = gains_rgb.shape, size
    grid = _GAIN_GRID.pack(rows, columns, 1 / rows, 1 / columns, 0.5 / rows, 0.5 / columns, 1)
    parts = [struct.pack(">I", len(order))]
    for site, colour in enumerate(order):
        area = _AREA.pack(site // 2, site % 2, height, width, 0, 1, 2, 2)
        body = area + grid + gains_rgb[..., "RGB".index(colour)].astype(">f4").tobytes()
        parts += [struct.pack(">4I", _GAIN_MAP, _VERSION_1_3, _OPTIONAL, len(body)), body]
    return b"".join(parts)


def _cells(opcodes: bytes) -> tuple[int, int]:
    """The rows and columns to sample. Maps that are cell-centred as ours are keep their own."""
    grids = {
        _GAIN_GRID.unpack_from(body, _AREA.size)[:6]
        for kind, _, body in _split(opcodes)
        if kind == _GAIN_MAP
    }
    if len(grids) == 1:
        rows, columns, *steps_and_origins = grids.pop()
        in_cells = np.multiply(steps_and_origins, (rows, columns, rows, columns))
        if max(rows, columns) <= _MAX_OWN_CELLS and np.allclose(in_cells, (1, 1, 0.5, 0.5)):
            return rows, columns
    return _SHADING_CELLS, _SHADING_CELLS


def _split(opcodes: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Each opcode's kind, flags and parameters. They are big-endian in every file."""
    position, count = 4, int.from_bytes(opcodes[:4], "big")
    if count > _MAX_OPCODES:
        raise Error(f"it has {count} opcodes, over the limit of {_MAX_OPCODES}; convert it again")
    for _ in range(count):
        kind, _version, flags, length = struct.unpack_from(">4I", opcodes, position)
        position += 16 + length
        yield kind, flags, opcodes[position - length : position]


def _curve(kind: int, parameters: bytes, linear: np.ndarray) -> np.ndarray:
    count = int.from_bytes(parameters[:4], "big")
    if kind == _MAP_TABLE:
        table = np.frombuffer(parameters, ">u2", count, 4)
        return table.take(np.rint(linear * 65535).astype(int), mode="clip") / 65535
    coefficients = np.frombuffer(parameters, ">f8", min(count, 8) + 1, 4)
    return np.polyval(np.nan_to_num(coefficients[::-1]).clip(-1e9, 1e9), linear).clip(0, 1)


def _gain_maps(parameters: bytes, across: np.ndarray, down: np.ndarray) -> list[np.ndarray]:
    """Each plane of a gain map, at places given as fractions of the picture."""
    rows, columns, step_v, step_h, origin_v, origin_h, planes = _GAIN_GRID.unpack_from(parameters)
    values = np.frombuffer(parameters, ">f4", rows * columns * planes, _GAIN_GRID.size)
    grid = values.reshape(rows, columns, planes).astype(np.float32)
    x = (across - origin_h) / step_h if columns > 1 else 0 * across
    y = (down - origin_v) / step_v if rows > 1 else 0 * down
    x, y = np.nan_to_num([x.clip(0, columns - 1), y.clip(0, rows - 1)]).astype(np.float32)
    return [
        cv2.remap(plane, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        for plane in np.ascontiguousarray(grid.transpose(2, 0, 1)[:3])
    ]
