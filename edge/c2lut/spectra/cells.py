"""Delimited text as spreadsheets and instruments write it, split into rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from c2lut.errors import Error

MAX_CELLS = 20_000_000
MAX_LINES = 1_000_000

_DELIMITERS = "\t;,| "
_NUMBER = re.compile(r"([-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(%?)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " "})


class Row(NamedTuple):
    line: int  # counted from 1, as an editor shows it
    cells: list[str]  # never empty, and without empty cells at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def numbers(self, columns: Sequence[int]) -> np.ndarray:
        """The cells in these columns, which must all be finite numbers."""
        cells = list(map(self.cell, columns))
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
    match = _NUMBER.fullmatch(cell.translate(_TYPOGRAPHY).strip().lstrip("'"))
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
    if text.count("\n") > MAX_LINES or sum(map(text.count, _DELIMITERS)) > MAX_CELLS:
        raise Error(f"more than {MAX_LINES:,} lines or {MAX_CELLS:,} cells; split the file")
    lines = [(index, line) for index, line in enumerate(text.split("\n"), 1) if line.strip()]
    sample = [(index, line[:300]) for index, line in lines[:: len(lines) // 100 + 1]]
    delimiter = max(_DELIMITERS, key=lambda candidate: _fit(sample, candidate))
    return list(_rows(lines, delimiter))


def _fit(lines: list[tuple[int, str]], delimiter: str) -> float:
    """How table-like the lines are when split here: each counts by its share of numbers."""
    score = 0.0
    for row in _rows(lines, delimiter):
        found = [number(cell) is not None for cell in row.cells if cell.strip()]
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
            yield Row(index, cells)
