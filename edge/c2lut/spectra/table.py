"""Finding the table of spectra among a file's rows, whichever way round it lies."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from c2lut.errors import Error
from c2lut.spectra import axis
from c2lut.spectra.cells import Row, number, values_of

_LABEL_COLUMNS = 4  # row numbers and the like may stand left of the wavelengths
_TITLE_ROWS = 200
_MAX_NAMED_COLUMNS = 1000


class Table(NamedTuple):
    names: list[str]  # "" where the file gives none
    wavelengths_nm: np.ndarray  # (m,), rising
    values: np.ndarray  # (n, m)
    lines: np.ndarray  # (n, m), the line that each value is on
    percent: bool  # the heading says so, and the cells do not


def find_table(rows: list[Row]) -> Table:
    """Read spectra in columns beside their wavelengths, or in rows below them."""
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 1
    headed = [
        column
        for row in rows[:_TITLE_ROWS]
        if len(row.cells) >= width and number(row.cells[-1]) is None
        for column, cell in enumerate(row.cells[:_MAX_NAMED_COLUMNS])
        if axis.names_wavelengths(cell)
    ]
    # A column that is headed as wavelengths wins, even over values that look more like them.
    if headed and (table := _in_columns(rows, headed[0], strict=False)):
        return table
    for strict in (True, False):
        for column in dict.fromkeys([*range(_LABEL_COLUMNS), width - 1]):
            if table := _in_columns(rows, column, strict):
                return table
        for index in range(min(len(rows), _TITLE_ROWS)):
            if table := _in_rows(rows, index, strict):
                return table
    raise Error(
        f"found no column or row of {axis.MIN_WAVELENGTHS} or more wavelengths with values beside "
        "it; write a line for each wavelength, as in 400,0.25"
    )


def _in_columns(rows: list[Row], column: int, strict: bool) -> Table | None:
    labels = [axis.wavelength(row.cell(column), prefix=False) for row in rows]
    # A title may hold a lone number, such as a year; a row of the table has a value as well.
    found = [i for i, label in enumerate(labels) if label is not None and len(rows[i].cells) > 1]
    scale = axis.nm_per_unit([labels[index] for index in found], strict)
    if scale is None:
        return None
    first, last = found[0], found[-1]
    if last + 1 < len(rows) and axis.plausible(labels[last + 1], scale):
        last += 1  # a row that was cut off: reported below
    body, wavelengths = [], []
    for row, label in zip(rows[first : last + 1], labels[first : last + 1], strict=True):
        if label is not None:
            body.append(row)
            wavelengths.append(label * scale)
        elif not _is_aside(row, rows[:first]):
            raise Error(
                f"line {row.line}: {' '.join(row.cells[: column + 1])[:40]!r} is not a wavelength; "
                "keep one table in the file, with a wavelength on every line"
            )
    _check_decimal_commas(rows[:first], body, column)
    columns = _value_columns(body, column, np.array(wavelengths))
    if not columns:
        return None
    values = values_of(body, columns).T
    names = _column_names(rows[:first], body, columns)
    lines = np.broadcast_to([row.line for row in body], values.shape)
    percent = _says_percent(rows[:first], body)
    return _rising(Table(names, np.array(wavelengths), values, lines, percent), lines[0])


def _value_columns(body: list[Row], column: int, wavelengths_nm: np.ndarray) -> list[int]:
    """The columns with numbers in them: not notes, and not another axis beside the wavelengths."""
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    for row in body:
        if any(number(cell) is not None for cell in row.cells[usual:]):
            raise _ragged(row, usual)
    if len(body) * usual > 2 * sum(len(row.cells) for row in body):
        raise _ragged(min(body, key=lambda row: len(row.cells)), usual)

    def holds_a_spectrum(other: int) -> bool:
        numbers = (number(row.cell(other)) for row in body)
        if other > column:
            return any(each is not None for each in numbers)
        values = np.array(list(numbers), np.float64)
        return bool(np.isfinite(values).any()) and not axis.is_another_axis(values, wavelengths_nm)

    return [other for other in range(usual) if other != column and holds_a_spectrum(other)]


def _in_rows(rows: list[Row], index: int, strict: bool) -> Table | None:
    heading = rows[index]
    labels = [axis.wavelength(cell, prefix=True) for cell in heading.cells[:100_000]]
    found = [column for column, label in enumerate(labels) if label is not None]
    scale = axis.nm_per_unit([labels[column] for column in found], strict)
    if scale is None:
        return None
    start, stop = found[0], found[-1] + 1
    if None in labels[start:stop]:
        column = labels.index(None, start)
        raise Error(
            f"line {heading.line}, column {column + 1}: {heading.cells[column][:40]!r} is not a "
            "wavelength; correct it, or remove that column"
        )
    body = [
        row
        for row in rows[index + 1 :]
        if any(number(cell) is not None for cell in row.cells[start:stop])
        and not _is_aside(row, [heading])
    ]
    if not body:
        return None
    for row in body:
        # Columns that the heading names after the wavelengths hold notes.
        if not stop <= len(row.cells) <= len(heading.cells):
            raise _ragged(row, stop)
    values = values_of(body, range(start, stop))
    names = [_row_name(row.cells[:start]) for row in body]
    lines = np.broadcast_to([[row.line] for row in body], values.shape)
    percent = _says_percent(rows[: index + 1], body)
    table = Table(names, np.array(labels[start:stop]) * scale, values, lines, percent)
    return _rising(table, np.full(stop - start, heading.line))


def _is_aside(row: Row, titles: list[Row]) -> bool:
    """Whether a row inside the table is a comment, or a heading repeated on a new page."""
    first = row.cells[0].lstrip()
    comment = first.startswith(("#", "//")) and (len(row.cells) < 2 or number(row.cells[1]) is None)
    return comment or any(row.cells == title.cells for title in titles[-_TITLE_ROWS:])


def _ragged(row: Row, expected: int) -> Error:
    return Error(
        f"line {row.line} has {len(row.cells)} cells where {expected} are expected; "
        "give every spectrum one value at every wavelength"
    )


def _check_decimal_commas(titles: list[Row], body: list[Row], column: int) -> None:
    """Refuse 400,0,25 under a two-column heading, which would read as two spectra."""
    widest = max(body, key=lambda row: len(row.cells))
    if (
        titles
        and column + 2 <= max(len(title.cells) for title in titles) < len(widest.cells)
        and all(cell.strip().isdigit() for row in body for cell in row.cells)
    ):
        raise Error(
            f"line {widest.line} has more cells than the heading, as if commas marked both columns "
            "and decimals; save it with semicolons between columns, or with decimal points"
        )


def _column_names(titles: list[Row], body: list[Row], columns: list[int]) -> list[str]:
    """The heading with the most distinct names, which is not the row of units below it."""
    width = min(len(row.cells) for row in body)
    widest = max(len(row.cells) for row in body)
    headings = [row.cells for row in titles[::-1] if width <= len(row.cells) <= widest]
    if not headings and titles and len(titles[-1].cells) >= max(len(columns), 2):
        # No name over the wavelengths, or one with spaces: the others line up from the right.
        headings = [([""] * width + titles[-1].cells)[-width:]]
    best = Row(0, max(headings, key=lambda cells: len(set(cells)), default=[""]))
    return [best.cell(column).strip() for column in columns]


def _row_name(cells: list[str]) -> str:
    names = [cell.strip() for cell in cells if cell.strip()]
    return next((name for name in names if number(name) is None), names[0] if names else "")


def _says_percent(titles: list[Row], body: list[Row]) -> bool:
    heading = " ".join(cell for row in titles[-2:] for cell in row.cells[:8]).lower()
    # "18% grey" names a card; "%R", "(%)" and "percent" name the unit.
    return bool(re.search(r"(?<![\d ])%|(?<!\d) %|per ?cent", heading)) and (
        "%" not in body[0].cells[-1]
    )


def _rising(table: Table, wavelength_lines: np.ndarray) -> Table:
    wavelengths_nm, first, place = np.unique(
        table.wavelengths_nm.round(6), return_index=True, return_inverse=True
    )
    for index in np.flatnonzero(first[place] != np.arange(len(place))):
        if np.any(table.values[:, index] != table.values[:, first[place[index]]]):
            raise Error(
                f"line {wavelength_lines[index]}: {wavelengths_nm[place[index]]:g} nm comes twice, "
                "with different values; give each spectrum its own column or row"
            )
    return table._replace(
        wavelengths_nm=wavelengths_nm, values=table.values[:, first], lines=table.lines[:, first]
    )
