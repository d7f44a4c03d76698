"""Finding the table of spectra among a file's rows, whichever way round it lies."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from c2lut.errors import Error
from c2lut.spectra.cells import Row, number

MIN_WAVELENGTHS = 5

# "400", "400 nm", "0,4 µm", and the column names of instruments: "nm400", "SPECTRAL_400", "R400".
_WAVELENGTH = re.compile(r"(?:[a-zλ_]+[ _]?)?(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\.?\s*(?:[nµμu]m|å)?")
_NM_PER_UNIT = (1.0, 1e3, 0.1, 1e9)  # nanometres, micrometres, ångströms, metres
_PLAUSIBLE_NM = (150, 2600)
_LABEL_COLUMNS = 4  # row numbers and the like may stand left of the wavelengths
_TITLE_ROWS = 200


class Table(NamedTuple):
    names: list[str]  # "" where the file gives none
    wavelengths_nm: np.ndarray  # (m,), rising
    values: np.ndarray  # (n, m)
    lines: np.ndarray  # (n, m), the line that each value is on
    percent: bool  # the heading says so, and the cells do not


def find_table(rows: list[Row]) -> Table:
    """Read spectra in columns beside their wavelengths, or in rows below them."""
    for column in range(_LABEL_COLUMNS):
        if table := _in_columns(rows, column):
            return table
    for index in range(min(len(rows), _TITLE_ROWS)):
        if table := _in_rows(rows, index):
            return table
    raise Error(
        f"found no column or row of {MIN_WAVELENGTHS} or more wavelengths with values beside it; "
        "write a line for each wavelength, as in 400,0.25"
    )


def _in_columns(rows: list[Row], column: int) -> Table | None:
    labels = [
        _wavelength(row.cells[column], prefix=False) if len(row.cells) > column else None
        for row in rows
    ]
    # A title may hold a lone number, such as a year; a row of the table has a value as well.
    found = [i for i, x in enumerate(labels) if x is not None and len(rows[i].cells) > column + 1]
    scale = _nm_per_unit([labels[index] for index in found])
    if scale is None:
        return None
    first, last = found[0], found[-1]
    if last + 1 < len(rows) and _plausible(labels[last + 1], scale):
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
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    _check_decimal_commas(rows[:first], body, column)
    values = _values(body, column + 1, width).T
    names = _column_names(rows[:first], column + 1, width)
    lines = np.broadcast_to([row.line for row in body], values.shape)
    percent = _says_percent(rows[:first], body)
    return _rising(Table(names, np.array(wavelengths), values, lines, percent), lines[0])


def _in_rows(rows: list[Row], index: int) -> Table | None:
    heading = rows[index]
    labels = [_wavelength(cell, prefix=True) for cell in heading.cells[:100_000]]
    found = [column for column, label in enumerate(labels) if label is not None]
    scale = _nm_per_unit([labels[column] for column in found])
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
    # Columns that the heading names after the wavelengths hold notes.
    notes = len(heading.cells) - stop
    body = [Row(r.line, r.cells[:stop]) if len(r.cells) <= stop + notes else r for r in body]
    values = _values(body, start, stop)
    names = [_row_name(row.cells[:start]) for row in body]
    lines = np.broadcast_to([[row.line] for row in body], values.shape)
    percent = _says_percent(rows[: index + 1], body)
    table = Table(names, np.array(labels[start:stop]) * scale, values, lines, percent)
    return _rising(table, np.full(stop - start, heading.line))


def _wavelength(cell: str, prefix: bool) -> float | None:
    text = cell.strip().lstrip("'").lower()
    match = _WAVELENGTH.fullmatch(text) if prefix or text[:1].isdigit() else None
    return float(match[1].replace(",", ".")) if match else None


def _nm_per_unit(labels: list[float | None]) -> float | None:
    """The unit in which these numbers are wavelengths of light, if there is one."""
    if len(labels) < MIN_WAVELENGTHS:
        return None
    # Row numbers and values also fall in the range of some unit, but start low or wander.
    steps = np.sign(np.diff(np.array(labels, np.float64).clip(0, 1e12)))
    orderly = np.count_nonzero(np.diff(steps)) <= 2 and np.count_nonzero(steps) > len(steps) / 2
    for scale in _NM_PER_UNIT if orderly else _NM_PER_UNIT[:1]:
        if all(_plausible(label, scale) for label in labels):
            return scale
    return None


def _plausible(label: float | None, scale: float) -> bool:
    return label is not None and _PLAUSIBLE_NM[0] <= label * scale <= _PLAUSIBLE_NM[1]


def _is_aside(row: Row, titles: list[Row]) -> bool:
    """Whether a row inside the table is a comment, or a heading repeated on a new page."""
    first = row.cells[0].lstrip()
    comment = first.startswith(("#", "//")) and (len(row.cells) < 2 or number(row.cells[1]) is None)
    return comment or any(row.cells == title.cells for title in titles[-_TITLE_ROWS:])


def _values(body: list[Row], start: int, stop: int) -> np.ndarray:
    for row in body:
        if len(row.cells) != stop:
            raise Error(
                f"line {row.line} has {len(row.cells)} cells where {stop} are expected; "
                "give every spectrum one value at every wavelength"
            )
    return np.array([row.numbers(start, stop) for row in body])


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


def _column_names(titles: list[Row], start: int, stop: int) -> list[str]:
    """The heading with the most distinct names, which is not the row of units below it."""
    count = stop - start
    headings = [row.cells[-count:] for row in titles[::-1] if len(row.cells) == stop]
    if not headings and titles and len(titles[-1].cells) >= max(count, 2):
        headings = [titles[-1].cells[-count:]]  # no name over the wavelengths, or one with spaces
    best = max(headings, key=lambda cells: len(set(cells)), default=[""] * count)
    return [name.strip() for name in best]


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
