"""The .cube format, in Adobe's dialect (DOMAIN_MIN) and Resolve's (LUT_3D_INPUT_RANGE).

The libraries that read it, OpenColorIO and colour-science, would outweigh all of c2lut on a Pi.
"""

import difflib
import re
from array import array
from collections.abc import Iterable

import numpy as np

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.lut import kinds
from c2lut.lut.rows import (
    MAX_TEXT_BYTES,
    LineError,
    Lines,
    in_blocks,
    numbers,
    read_table,
    starts_with_word,
)
from c2lut.lut.shaper import Shaper, fold_shaper
from c2lut.lut.table import MAX_POINTS, Lut

MAX_CUBE_BYTES = MAX_TEXT_BYTES

_MAX_POINTS = {"LUT_1D_SIZE": 65536, "LUT_3D_SIZE": MAX_POINTS}
_COUNTS = dict.fromkeys(_MAX_POINTS, 1) | {"DOMAIN_MIN": 3, "DOMAIN_MAX": 3}
_COUNTS |= {"LUT_1D_INPUT_RANGE": 2, "LUT_3D_INPUT_RANGE": 2}
_VIDEO_RANGE_FLAGS = ("LUT_IN_VIDEO_RANGE", "LUT_OUT_VIDEO_RANGE")

Header = dict[str, list[float]]


def read_cube(path: PathLike) -> Lut:
    """Read a .cube file. A 1D table, alone or as a shaper, is folded into the 3D one."""
    kind = kinds.kind_of(path)
    if kind == kinds.THREE_DL or kind in kinds.PICTURES:
        what = f"{kind}, perhaps a HaldCLUT" if kind in kinds.PICTURES else kind
        raise Error(f"{path}: this is {what}, not a .cube file; read it with c2lut.read_look")
    if kind not in (kinds.CUBE, kinds.UNKNOWN):
        raise Error(f"{path}: {kinds.refusal(kind)}")
    return read_table(path, ".cube file", parse_cube_blocks)


def parse_cube(text: str) -> Lut:
    """The table that a file's text describes."""
    return parse_cube_blocks(in_blocks(text))


def parse_cube_blocks(blocks: Iterable[str]) -> Lut:
    """The same for text in blocks of whole lines. None is read beyond the first fault."""
    lines = Lines(blocks)
    try:
        header, rows = _read_lines(lines)
    except LineError as error:
        raise lines.fault(error) from None
    curve_points, points = _sizes(header)
    # DOMAIN_MIN and DOMAIN_MAX describe the file's input, so they belong to its first table.
    domain = header.get("DOMAIN_MIN", [0.0] * 3), header.get("DOMAIN_MAX", [1.0] * 3)
    cube = None
    if points:
        # Red changes fastest in the file.
        table = rows[curve_points:].reshape(points, points, points, 3).transpose(2, 1, 0, 3)
        cube = Lut(table, *header.get("LUT_3D_INPUT_RANGE", (0, 1) if curve_points else domain))
        if not curve_points:
            return cube
    low, high = (np.full(3, end) for end in header.get("LUT_1D_INPUT_RANGE", domain))
    return fold_shaper(Shaper(rows[:curve_points], low, high), cube)


def _sizes(header: Header) -> tuple[int, int]:
    curve_points, points = (int(header.get(key, [0])[0]) for key in _MAX_POINTS)
    return curve_points, points


def _read_lines(lines: Lines) -> tuple[Header, np.ndarray]:
    """The keywords, and the (n, 3) rows of numbers, which are as many as the keywords promise."""
    header: Header = {}
    values, expected = array("f"), 0
    for line in lines:
        if not expected or len(values) in (0, expected) and starts_with_word(line):
            _read_keyword(line, header)
            curve_points, points = _sizes(header)
            if values and len(values) != 3 * (curve_points + points**3):
                raise LineError("a size comes after the numbers; put it above them")
            expected = 3 * (curve_points + points**3)
        elif len(values) == expected:
            raise LineError(f"the table goes on past the {expected // 3} rows that its size needs")
        elif rows := lines.take_rows((expected - len(values)) // 3):
            values.frombytes(rows)
        else:
            values.extend(numbers(line, 3))
    if len(values) < expected:
        raise LineError(
            f"the table stops after {len(values) // 3} of its {expected // 3} rows; "
            "copy or export it again"
        )
    if not expected:
        raise Error("not a .cube file, as it has no LUT_3D_SIZE line")
    return header, np.frombuffer(values, np.float32).reshape(-1, 3)


def _read_keyword(line: str, header: Header) -> None:
    word, *rest = re.split(r'[\s;,="]+', line, maxsplit=1)
    key = word.upper()
    if key in _COUNTS:
        values = numbers("".join(rest), _COUNTS[key])
        if header.setdefault(key, values) != values:
            raise LineError(f"{key} is given twice, with different values; remove one")
        most = _MAX_POINTS.get(key)
        if most and not (2 <= values[0] <= most and values[0].is_integer()):
            raise LineError(f"{key} must be a whole number from 2 to {most}, not {values[0]:g}")
    elif key in _VIDEO_RANGE_FLAGS:
        raise LineError(f"{key} tables are not read; export the LUT for full-range data")
    elif re.match(r"(LUT|DOMAIN)_", key):
        nearest = difflib.get_close_matches(key[:40], _COUNTS, n=1, cutoff=0)[0]
        raise LineError(f"unknown keyword {word[:40]!r}; did you mean {nearest}?")
    elif re.fullmatch(r"[-+.,;\deE\s]*\d", line):
        raise LineError("numbers come before the table's size; put LUT_3D_SIZE above them")
    # Anything else is a title, with or without its keyword and quotes, or a vendor's note.
