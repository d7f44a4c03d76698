"""The .3dl format of Flame, Lustre, Nuke and Photoshop: a line of input levels, then rows of codes.

OpenColorIO would outweigh all of c2lut on a Pi. It also ignores a stated bit depth, so it makes a
dark look four times too bright.
"""

import itertools
import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from c2lut.errors import Error, notify
from c2lut.files import PathLike
from c2lut.lut.rows import LineError, Lines, numbers, read_table, starts_with_word
from c2lut.lut.shaper import Shaper, fold_shaper
from c2lut.lut.table import MAX_POINTS, Lut

_DEPTHS = (8, 10, 12, 14, 16)
_OVERSHOOT = 1.1  # some programs do not clip at full scale
_LARGEST_FLOAT = 128  # fractions above this are codes that were not rounded
_MAX_GRID_POINTS = 65536
_EVEN_WITHIN = 2 / 1023  # the usual grid, 0 64 ... 960 1023, is itself a code off
_MESH = re.compile(r"mesh\W+(\d{1,2})\W+(\d{1,2})\b", re.IGNORECASE)
_GAMMA = re.compile(r"gamma\W+(\d+(?:[.,]\d+)?)", re.IGNORECASE)
# Kodak's and LUTCalc's files state the depth in a comment. Photoshop's have 12 bits.
_DEPTH_COMMENT = re.compile(r"#[ \t]*+output[ _](?:range|bit ?depth)[ \t:=]*+(\d{1,5})\b", re.I)
_PHOTOSHOP = re.compile(r"#[ \t]*+Created by: Adobe Photoshop", re.IGNORECASE)


@dataclass
class _Contents:
    bits: int = 0  # of the rows; 0 unless the file states it, like the next
    mesh_points: int = 0
    is_photoshop: bool = False
    gamma: float = 1
    grid: list[float] = field(default_factory=list)
    values: "array[float]" = field(default_factory=lambda: array("f"))


def read_3dl(path: PathLike) -> Lut:
    """Read a .3dl file. An uneven line of input levels is folded into the table."""
    return read_table(path, ".3dl file", partial(_parse, str(path)))


def _parse(name: str, blocks: Iterable[str]) -> Lut:
    blocks = iter(blocks)
    head = next(blocks, "")
    lines = Lines(itertools.chain([head], blocks))
    found = _Contents(bits=_commented_bits(head), is_photoshop=bool(_PHOTOSHOP.search(head)))
    try:
        _read_lines(lines, found)
        table = _table(found)
    except LineError as error:
        raise lines.fault(error) from None
    table /= _full_scale(name, table, found)
    if found.gamma != 1:
        notify(f"{name}: its last line, gamma {found.gamma:g}, is left out, as in OpenColorIO")
    return _behind_grid(name, Lut(table), np.array(found.grid))


def _commented_bits(head: str) -> int:
    if match := _DEPTH_COMMENT.search(head):
        return next((bits for bits in _DEPTHS if int(match[1]) in (bits, 2**bits - 1)), 0)
    return 0


def _read_lines(lines: Lines, found: _Contents) -> None:
    values, trailer = found.values, ""
    for line in lines:
        if starts_with_word(line) or line[:2].upper() == "3D":
            _read_keyword(line, found)
            trailer = trailer or (line if values else "")
        elif trailer:
            raise LineError(f"the rows go on after {trailer[:40]!r}; remove that line")
        elif not values and not found.grid and (grid := _grid(line)):
            found.grid = grid
        elif len(values) == 3 * MAX_POINTS**3:
            raise LineError(f"the table goes on past {MAX_POINTS} points a side; export fewer")
        elif rows := lines.take_rows(MAX_POINTS**3 - len(values) // 3):
            values.frombytes(rows)
        else:
            values.extend(numbers(line, 3))


def _read_keyword(line: str, found: _Contents) -> None:
    if mesh := _MESH.match(line):
        found.mesh_points, found.bits = 2 ** int(mesh[1]) + 1, int(mesh[2])
    elif gamma := _GAMMA.match(line):
        found.gamma = float(gamma[1].replace(",", "."))
    # Anything else is 3DMESH, LUT8 or a title.


def _grid(line: str) -> list[float]:
    """The input levels, unless the line is a row."""
    words = line.replace(";", " ").split(maxsplit=_MAX_GRID_POINTS)
    count = len(words) if len(words) > 1 else line.count(",") + 1
    if count > _MAX_GRID_POINTS:
        raise LineError(f"over {_MAX_GRID_POINTS} numbers in one line; put each row on its own")
    return [] if count in (1, 3) else numbers(line, count)


def _table(found: _Contents) -> np.ndarray:
    """The codes, indexed [r, g, b]: blue changes fastest in the file."""
    rows = np.frombuffer(found.values, np.float32).reshape(-1, 3)
    if not len(rows):
        raise Error("not a .3dl file, as it has no rows of three numbers")
    if len(rows) == 3**3 + 1 and not found.grid:  # a grid of three levels looks like a row
        found.grid, rows = rows[0].tolist(), rows[1:]
    points, stated = round(len(rows) ** (1 / 3)), found.mesh_points or len(found.grid)
    # The grid is a curve, and may be shorter than the table or far longer. One that is a little
    # longer means that the file was cut off.
    fits = not found.mesh_points and not points < stated <= MAX_POINTS // 2 + 1
    if len(rows) == points**3 > 1 and (fits or points in (stated, len(found.grid))):
        return rows.reshape(points, points, points, 3)
    needed = f"{stated} points a side need {stated**3}"
    cause = needed if 1 < stated <= MAX_POINTS else "a table has 17, 33 or another number cubed"
    raise LineError(f"the table ends after {len(rows)} rows, but {cause}; copy or export it again")


def _fitting_bits(largest: float) -> int:
    return next((bits for bits in _DEPTHS if largest <= _OVERSHOOT * 2**bits), _DEPTHS[-1])


def _full_scale(name: str, table: np.ndarray, found: _Contents) -> int:
    """The value that stands for white. Most files leave it to be guessed from their largest."""
    largest = float(table.max())
    if largest <= 1 or largest < _LARGEST_FLOAT and (table % 1).any():
        return 1
    if found.bits in range(8, 17) and largest < 2 * 2**found.bits:
        return 2**found.bits - 1
    if largest >= 2 * 2 ** _DEPTHS[-1]:
        raise Error(f"its values reach {largest:g}, beyond 16 bits; export it with 12 or 16")
    bits, grid_bits = _fitting_bits(largest), _fitting_bits(max(found.grid, default=0))
    reaches_white = largest == 2**bits - 1
    if not reaches_white:  # then it may be a dark look, and rows are seldom coarser than the grid
        bits = max(bits, grid_bits, 12 if found.is_photoshop else 0)
    least = 0 if found.is_photoshop else 2**bits / 2
    is_usual = bits in (12, 16) and least <= largest <= 2**bits
    if not (is_usual or reaches_white and bits >= grid_bits):
        mesh = f"Mesh {(len(table) - 1).bit_length() - 1}"
        notify(
            f"{name}: its values reach {largest:g} and it states no bit depth that fits, so {bits} "
            f"bits are assumed; to state them, start it with a line such as '{mesh} {bits}'"
        )
    return 2**bits - 1


def _behind_grid(name: str, cube: Lut, grid: np.ndarray) -> Lut:
    """The table, with the line of input levels as a curve before it, as OpenColorIO has it."""
    if not grid.size:
        return cube
    if (np.diff(grid) < 0).any() or grid[-1] <= grid[0]:
        raise Error("its first line of numbers is neither a row of three nor rising input levels")
    full_scale = 1 if grid[-1] <= _OVERSHOOT else 2 ** _fitting_bits(grid[-1]) - 1
    curve = grid / full_scale
    within = max(_EVEN_WITHIN, 2 / full_scale) if full_scale > 1 else _EVEN_WITHIN
    if np.abs(curve - np.linspace(0, 1, len(grid))).max() < within:
        return cube
    shaper = Shaper(curve.repeat(3).reshape(-1, 3), np.zeros(3), np.ones(3))
    folded = fold_shaper(shaper, cube, "line of input levels")
    if len(grid) == cube.size:
        notify(
            f"{name}: its input levels are uneven, and programs differ on what that means; they "
            "are taken as a curve before the table, as in OpenColorIO. If it looks wrong, export "
            "a .cube"
        )
    return folded
