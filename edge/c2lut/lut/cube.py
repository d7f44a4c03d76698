"""The .cube format, in Adobe's dialect (DOMAIN_MIN) and Resolve's (LUT_3D_INPUT_RANGE)."""

import difflib
import io
import re
from array import array

import numpy as np

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.lut.checks import MAX_POINTS
from c2lut.lut.shaper import Shaper, fold_shaper
from c2lut.lut.table import Lut
from c2lut.text import read_text

MAX_CUBE_BYTES = 128 * 2**20  # twice what 129 points take

_MAX_POINTS = {"LUT_1D_SIZE": 65536, "LUT_3D_SIZE": MAX_POINTS}
_COUNTS = dict.fromkeys(_MAX_POINTS, 1) | {"DOMAIN_MIN": 3, "DOMAIN_MAX": 3}
_COUNTS |= {"LUT_1D_INPUT_RANGE": 2, "LUT_3D_INPUT_RANGE": 2}
_VIDEO_RANGE_FLAGS = ("LUT_IN_VIDEO_RANGE", "LUT_OUT_VIDEO_RANGE")
_LINE = re.compile(r"^[^\S\n]*+([^#\s][^#\n]*+)", re.MULTILINE)  # without its comment
_WORD = re.compile(r"(?!(nan|inf|infinity)\b)[^\W\d]", re.IGNORECASE)
_LARGEST = 1e30

Header = dict[str, list[float]]


def read_cube(path: PathLike) -> Lut:
    """Read a .cube file. A 1D table, alone or as a shaper, is folded into the 3D one."""
    text = read_text(path, MAX_CUBE_BYTES, ".cube file")
    try:
        return parse_cube(text)
    except Error as error:
        raise Error(f"{path}: {error}") from None


def parse_cube(text: str) -> Lut:
    """The table that a file's text describes."""
    header, rows = _read_lines(text)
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


def _read_lines(text: str) -> tuple[Header, np.ndarray]:
    """The keywords, and the (n, 3) rows of numbers, which are as many as the keywords promise."""
    header: Header = {}
    values, expected, position = array("f"), 0, 0
    try:
        for match in _LINE.finditer(text):
            line, position = match[1].strip('",; \t\xa0'), match.start()
            if not line:
                continue
            if not expected or len(values) in (0, expected) and _WORD.match(line):
                _read_keyword(line, header)
                curve_points, points = _sizes(header)
                if values and len(values) != 3 * (curve_points + points**3):
                    raise Error("a size comes after the numbers; put it above them")
                expected = 3 * (curve_points + points**3)
            elif len(values) == expected:
                raise Error(f"the table goes on past the {expected // 3} rows that its size needs")
            elif not values and (rows := _plain_rows(text[position:], expected // 3)) is not None:
                return header, rows
            else:
                values.extend(_numbers(line, 3))
        if len(values) < expected:
            raise Error(
                f"the table stops after {len(values) // 3} of its {expected // 3} rows; "
                "copy or export it again"
            )
    except Error as error:
        number = text.count("\n", 0, position) + 1
        raise Error(f"line {number}: {error}") from None
    if not expected:
        raise Error("not a .cube file, as it has no LUT_3D_SIZE line")
    return header, np.frombuffer(values, np.float32).reshape(-1, 3)


def _plain_rows(text: str, count: int) -> np.ndarray | None:
    """The rows of a flawless table, read in one go. Any other is read line by line."""
    try:
        rows = np.loadtxt(io.BytesIO(text.encode("ascii")), np.float32, ndmin=2)
    except ValueError:
        return None
    return rows if rows.shape == (count, 3) and np.abs(rows).max() < _LARGEST else None


def _read_keyword(line: str, header: Header) -> None:
    word, *rest = re.split(r'[\s;,="]+', line, maxsplit=1)
    key = word.upper()
    if key in _COUNTS:
        numbers = _numbers("".join(rest), _COUNTS[key])
        if header.setdefault(key, numbers) != numbers:
            raise Error(f"{key} is given twice, with different values; remove one")
        most = _MAX_POINTS.get(key)
        if most and not (2 <= numbers[0] <= most and numbers[0].is_integer()):
            raise Error(f"{key} must be a whole number from 2 to {most}, not {numbers[0]:g}")
    elif key in _VIDEO_RANGE_FLAGS:
        raise Error(f"{key} tables are not read; export the LUT for full-range data")
    elif re.match(r"(LUT|DOMAIN)_", key):
        nearest = difflib.get_close_matches(key[:40], _COUNTS, n=1, cutoff=0)[0]
        raise Error(f"unknown keyword {word[:40]!r}; did you mean {nearest}?")
    elif re.fullmatch(r"[-+.,;\deE\s]*\d", line):
        raise Error("numbers come before the table's size; put LUT_3D_SIZE above them")
    # Anything else is a title, with or without its keyword and quotes, or a vendor's note.


def _numbers(text: str, count: int) -> list[float]:
    """Numbers between spaces or semicolons, where a comma is a decimal one; or between commas."""
    cells = text.replace('"', " ").replace(";", " ").split()
    if len(cells) != count:
        cells = text.replace('"', " ").split(",")
    try:
        numbers = [float(cell.rstrip(",").replace(",", ".")) for cell in cells]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(abs(number) < _LARGEST for number in numbers):
        raise Error(f"expected {count} finite number{'s' * (count > 1)}, not {text[:40]!r}")
    return numbers
