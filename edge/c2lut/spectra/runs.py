"""Splitting a column of wavelengths into tables, since instruments save several in a file."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from c2lut.errors import Error
from c2lut.spectra import axis
from c2lut.spectra.cells import Row, number
from c2lut.spectra.record import check_table_count

TITLE_ROWS = 200

_MAX_JUMP = 1.25  # the ratio of wavelengths across a damaged line


class Run(NamedTuple):
    titles: list[Row]
    body: list[Row]
    wavelengths_nm: np.ndarray


@dataclass
class _Stretch:
    """Rows that have a number in the column."""

    indices: list[int]
    low: float
    high: float
    damaged: Row | None = None  # the first row among them that has none


def find_runs(rows: list[Row], column: int, strict: bool) -> list[Run]:
    """The tables whose wavelengths are in this column. `strict` is as for `axis.nm_per_unit`."""
    labels = [axis.wavelength(row.cell(column), prefix=False) for row in rows]
    stretches = _joined(_stretches(rows, labels), rows)
    pieces = [(each, part) for each in stretches for part in _restarts(each.indices, labels)]

    def unit(indices: list[int], strict: bool) -> float | None:
        return axis.nm_per_unit([labels[i] for i in indices if len(rows[i].cells) > 1], strict)

    scale = next(filter(None, (unit(indices, strict) for _, indices in pieces)), None)
    if scale is None:
        return []
    runs: list[Run] = []
    start = 0
    for stretch, indices in pieces:
        if unit(indices, strict=False) != scale:
            continue
        if row := stretch.damaged:
            raise Error(
                f"line {row.line}: {' '.join(row.cells[: column + 1])[:40]!r} is not a wavelength; "
                "correct it, or remove that line"
            )
        # A lone number below a table is a row that was cut off, if it could be a wavelength.
        while len(rows[indices[-1]].cells) == 1 and not axis.plausible(labels[indices[-1]], scale):
            indices.pop()
        titles = rows[start : indices[0]] or (runs[-1].titles if runs else [])
        wavelengths_nm = np.array([labels[index] for index in indices]) * scale
        runs.append(Run(titles[-TITLE_ROWS:], [rows[index] for index in indices], wavelengths_nm))
        check_table_count(len(runs))
        start = indices[-1] + 1
    return runs


def is_comment(row: Row) -> bool:
    first = row.cells[0].lstrip()
    return first.startswith(("#", "//")) and (len(row.cells) < 2 or number(row.cells[1]) is None)


def _stretches(rows: list[Row], labels: list[float | None]) -> list[_Stretch]:
    """Unbroken stretches. Comments, and titles repeated on a new page, do not break one."""
    stretches: list[_Stretch] = []
    titles: set[tuple[str, ...]] = set()
    current = None
    for index, (row, label) in enumerate(zip(rows, labels, strict=True)):
        if label is None:
            if current and not is_comment(row) and tuple(row.cells) not in titles:
                current = None
            if index < TITLE_ROWS and (not stretches or len(stretches[-1].indices) == 1):
                titles.add(tuple(row.cells))
        elif current:
            current.indices.append(index)
            current.low, current.high = min(current.low, label), max(current.high, label)
        elif len(row.cells) > 1:  # a title may hold a lone number, such as a year
            current = _Stretch([index], label, label)
            stretches.append(current)
    return stretches


def _joined(stretches: list[_Stretch], rows: list[Row]) -> list[_Stretch]:
    """Where the wavelengths carry on after a break, it is a damaged line and not a new table."""
    joined = stretches[:1]
    for after in stretches[1:]:
        before = joined[-1]
        last, first = before.indices[-1], after.indices[0]
        lower, upper = min(before.high, after.high), max(before.low, after.low)
        if lower < upper <= lower * _MAX_JUMP and len(rows[last].cells) == len(rows[first].cells):
            before.indices += after.indices
            before.low, before.high = min(before.low, after.low), max(before.high, after.high)
            between = rows[last + 1 : first]
            before.damaged = before.damaged or next(
                (row for row in between if not is_comment(row)), between[0]
            )
        else:
            joined.append(after)
    return [each for each in joined if len(each.indices) >= axis.MIN_WAVELENGTHS]


def _restarts(indices: list[int], labels: list[float | None]) -> list[list[int]]:
    """Split where the same wavelengths start again, as from Sekonic's 5 nm table to its 1 nm."""
    numbers = np.array([labels[index] for index in indices], np.float64).clip(0, 1e12)
    steps = np.sign(np.diff(numbers))
    edges = [0, *(np.flatnonzero(steps * np.sign(steps.sum()) < 0) + 1), len(indices)]
    if np.diff(edges).min() < axis.MIN_WAVELENGTHS:
        return [indices]
    # Interleaved scans and overlapping detectors also go back, but to other wavelengths.
    first = set(numbers[: edges[1]])
    for start, stop in pairwise(edges[1:]):
        if len(first.intersection(numbers[start:stop])) < axis.MIN_WAVELENGTHS:
            return [indices]
    return [indices[start:stop] for start, stop in pairwise(edges)]
