"""Finding the tables of spectra among a file's rows, whichever way round they lie."""

import re
from collections import Counter

import numpy as np

from c2lut.errors import Error
from c2lut.spectra import axis, headings, units
from c2lut.spectra.cells import Row, number, values_of
from c2lut.spectra.record import Table, rising
from c2lut.spectra.repairs import with_decimal_commas, without_blank_ends
from c2lut.spectra.runs import TITLE_ROWS, Run, find_runs, is_comment

__all__ = ["Table", "check_start", "find_table", "find_tables", "only_table"]

_LABEL_COLUMNS = 4  # row numbers and the like may stand left of the wavelengths
_MAX_NAMED_COLUMNS = 1000
_FOOT_ROWS = 10
_TELLING_ROWS = 10_000  # if these hold no table, the rest of a file is not read


def find_table(rows: list[Row]) -> Table:
    """The same as `find_tables`, where there may be only one."""
    return only_table(find_tables(rows))


def only_table(tables: list[Table]) -> Table:
    if len(tables) > 1:
        raise Error(f"line {tables[1].lines.min()} starts another table; keep one in the file")
    return tables[0]


def find_tables(rows: list[Row]) -> list[Table]:
    """Read spectra in columns beside their wavelengths, or in rows below them."""
    if tables := _search(rows):
        return tables
    raise Error(
        f"found no column or row of {axis.MIN_WAVELENGTHS} or more wavelengths with values beside "
        "it; write a line for each wavelength, as in 400,0.25"
    )


def check_start(rows: list[Row]) -> None:
    """Raise any fault that the first rows of a long file already show."""
    if len(rows) > _TELLING_ROWS:
        find_tables(rows)
    elif len(rows) > axis.MIN_WAVELENGTHS:
        _search(rows)


def _search(rows: list[Row]) -> list[Table]:
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 1
    headed = [
        column
        for row in rows[:TITLE_ROWS]
        if len(row.cells) >= width and number(row.cells[-1]) is None
        for column, cell in enumerate(row.cells[:_MAX_NAMED_COLUMNS])
        if axis.names_wavelengths(cell)
    ]
    # A column that is headed as wavelengths wins, even over values that look more like them.
    if headed and (tables := _in_columns(rows, headed[0], strict=False)):
        return tables
    for strict in (True, False):
        for column in dict.fromkeys([*range(_LABEL_COLUMNS), width - 1]):
            if tables := _in_columns(rows, column, strict):
                return tables
        for index in range(min(len(rows), TITLE_ROWS)):
            if table := _in_rows(rows, index, strict):
                return [table]
    return []


def _in_columns(rows: list[Row], column: int, strict: bool) -> list[Table]:
    runs = find_runs(rows, column, strict)
    tables = [table for run in runs if (table := _table_of(run, column))]
    if len(tables) == len(runs) == 1:
        # A note at the foot may give the unit. Titles come later in the list, and so overrule it.
        foot = [row.text for row in rows[-_FOOT_ROWS:] if row.line > runs[0].body[-1].line]
        notes = [text for text in foot if "unit" in text.lower() and units.is_stated(text)]
        return [tables[0]._replace(titles=[*notes, *tables[0].titles])]
    return tables


def _table_of(run: Run, column: int) -> Table | None:
    titles, body, wavelengths_nm = without_blank_ends(run)
    body = with_decimal_commas(titles, body, column)
    columns = _value_columns(body, column, wavelengths_nm)
    if not columns:
        return None
    values = values_of(body, columns).T
    names, above, others = headings.of_columns(titles, body, column, columns)
    lines = np.broadcast_to([row.line for row in body], values.shape)
    percent = _says_percent(titles, body)
    return rising(Table(names, wavelengths_nm, values, lines, percent, above, others), lines[0])


def _value_columns(body: list[Row], column: int, wavelengths_nm: np.ndarray) -> list[int]:
    """The columns with numbers in them: not notes, and not another axis beside the wavelengths."""
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    for row in body:
        if any(number(cell) is not None for cell in row.cells[usual:]):
            raise _ragged(row, usual)
    if len(body) * usual > 2 * sum(len(row.cells) for row in body):
        raise _ragged(min(body, key=lambda row: len(row.cells)), usual)

    def holds_a_spectrum(other: int) -> bool:
        if other > column and number(body[0].cell(other)) is not None:
            return True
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
    # Meters put figures such as R1 to R15 beside wavelengths that say "nm".
    with_unit = [column for column in found if axis.has_unit(heading.cells[column])]
    if len(with_unit) >= axis.MIN_WAVELENGTHS:
        found = with_unit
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
        and not is_comment(row)
        and row.cells != heading.cells
    ]
    if not body:
        return None
    for row in body:
        # Columns that the heading names after the wavelengths hold notes.
        if not stop <= len(row.cells) <= len(heading.cells):
            raise _ragged(row, stop)
    values = values_of(body, range(start, stop))
    names, heading_rows, others = headings.of_rows(rows[:index], heading, body, start)
    lines = np.broadcast_to([[row.line] for row in body], values.shape)
    percent = _says_percent(rows[: index + 1], body)
    wavelengths_nm = np.array(labels[start:stop]) * scale
    table = Table(names, wavelengths_nm, values, lines, percent, heading_rows, others)
    return rising(table, np.full(stop - start, heading.line))


def _ragged(row: Row, expected: int) -> Error:
    return Error(
        f"line {row.line} has {len(row.cells)} cells where {expected} are expected; "
        "give every spectrum one value at every wavelength"
    )


def _says_percent(titles: list[Row], body: list[Row]) -> bool:
    heading = " ".join(cell for row in titles[-2:] for cell in row.cells[:8]).lower()
    # "18% grey" names a card; "%R", "(%)" and "percent" name the unit.
    return bool(re.search(r"(?<![\d ])%|(?<!\d) %|per ?cent", heading)) and (
        "%" not in body[0].cells[-1]
    )
