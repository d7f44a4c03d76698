"""Delimited text as spreadsheets and instruments write it, split into rows of cells.

csv.Sniffer takes decimal commas for delimiters, and pandas is too heavy for a Pi.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from c2lut.errors import Error
from c2lut.spectra.axis import MIN_WAVELENGTHS, has_unit

MAX_CELLS = 20_000_000
MAX_LINES = 1_000_000

_DELIMITERS = "\t;,| "
_NEARLY = 0.85
_TABLE_SHARE = 0.2  # of the lines: more than a header would fill with numbers
_NUMBER = re.compile(r"([-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(%?)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " "})


class Row(NamedTuple):
    line: int  # counted from 1, as an editor shows it
    cells: list[str]  # never empty, and without empty cells at the end
    spaced: bool = False  # split at spaces, so that a heading may fill several cells

    @property
    def text(self) -> str:
        """The start of the line, with tabs between cells."""
        return (" " if self.spaced else "\t").join(cell[:300].strip() for cell in self.cells[:40])

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def cells_at(self, columns: Sequence[int]) -> list[str]:
        """The cells in these rising columns."""
        if not columns:
            return []
        padded = self.cells + [""] * (columns[-1] + 1 - len(self.cells))
        if columns[-1] - columns[0] + 1 == len(columns):
            return padded[columns[0] : columns[-1] + 1]
        return [padded[column] for column in columns]

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        """The cells in these rising columns, which must all be finite numbers."""
        cells = self.cells_at(columns)
        try:
            values = np.array(cells, np.float64)
        except ValueError:
            values = np.array([number(cell) for cell in cells], np.float64)
        if not np.isfinite(values).all():
            bad = int(np.isfinite(values).argmin())
            found = repr(cells[bad][:40]) if cells[bad].strip() else "an empty cell"
            raise Error(
                f"line {self.line}, column {columns[bad] + 1}: {found} is not a number; "
                "correct it, or remove that wavelength"
            )
        return values


def number(cell: str) -> float | None:
    """The value of "0.5", "0,5" or "50%"."""
    plain = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    match = _NUMBER.fullmatch(plain.strip().lstrip("'"))
    return float(match[1].replace(",", ".")) / (100 if match[2] else 1) if match else None


def values_of(rows: list[Row], columns: Sequence[int]) -> np.ndarray:
    """The (rows, columns) numbers. Refuses 1,234 among the likes of 987, which may mean either."""
    values = np.array([row.numbers(columns) for row in rows])
    if 100 < values.max() < 1000:
        cells = [(row.line, row.cell(column).strip()) for row in rows for column in columns]
        for mark in ",.":
            marked = [index for index, (_, cell) in enumerate(cells) if mark in cell]
            if (
                marked
                and values.flat[marked].max() < values.max()
                and all(_GROUPED.fullmatch(cells[index][1]) for index in marked)
            ):
                line, cell = cells[marked[0]]
                raise Error(
                    f"line {line}: the {mark!r} in {cell!r} may mark thousands or decimals; "
                    "save the file without thousands separators"
                )
    return values


def split_rows(text: str) -> list[Row]:
    """The rows that hold anything, split at whichever delimiter yields the most numbers."""
    check_size(text.count("\n"), sum(map(text.count, _DELIMITERS)))
    lines = [(index, line) for index, line in enumerate(text.split("\n"), 1) if line.strip()]
    sample = [(index, line[:300]) for index, line in lines[:: len(lines) // 100 + 1]]
    fits = {delimiter: _fit(sample, delimiter) for delimiter in _DELIMITERS}
    # "1,5" is one number if another delimiter makes a table, as above a Jaz's calibration.
    others = max(fit for delimiter, fit in fits.items() if delimiter != ",")
    if others >= max(MIN_WAVELENGTHS, _TABLE_SHARE * len(sample)):
        fits[","] = _fit([each for each in sample if number(each[1]) is None], ",")
    # Spaces split whatever tabs do, and find a few more numbers in a header's sentences.
    delimiter = next(each for each in fits if fits[each] >= _NEARLY * max(fits.values()))
    return list(_rows(lines, delimiter))


def check_size(lines: int, cells: int) -> None:
    if lines > MAX_LINES or cells > MAX_CELLS:
        raise Error(f"more than {MAX_LINES:,} lines or {MAX_CELLS:,} cells; split the file")


def _fit(lines: list[tuple[int, str]], delimiter: str) -> float:
    """How table-like the lines are when split here: each counts by its share of numbers."""
    score = 0.0
    for row in _rows([line for line in lines if delimiter in line[1]], delimiter):
        found = [number(cell) is not None or has_unit(cell) for cell in row.cells if cell.strip()]
        score += sum(found) / len(found) if sum(found) >= 2 else 0
    return score


def _rows(lines: list[tuple[int, str]], delimiter: str) -> Iterator[Row]:
    for index, line in lines:
        if delimiter == " ":
            line = " ".join(line.split())
        # A line at a time, so that a stray quote in a title cannot swallow the table.
        try:
            cells = (
                next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                if '"' in line
                else line.split(delimiter)
            )
        except csv.Error as error:
            raise Error(f"line {index}: {error}; save the file as plain CSV") from None
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield Row(index, cells, delimiter == " ")
