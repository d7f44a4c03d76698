"""Sorting the text around a table into names, headings of single spectra, and titles."""

import re
from typing import NamedTuple

from c2lut.spectra import axis, units
from c2lut.spectra.cells import Row, number

_MAX_HEADINGS = 3
_NAME_KEYS = ("name", "label", "title")
_UNIT_KEY = re.compile(r"\W*(?:w|units?|[nµμu]m|)\W*", re.IGNORECASE)
_FIGURE_KEY = re.compile(r"\W*(?:[a-z]?p?pfd|par)\b", re.IGNORECASE)
_GROUPS = {"processed", "raw", "dark", "reference"}


class Text(NamedTuple):
    """The fields of a Table that have these names."""

    names: list[str]
    headings: list[list[str]]
    titles: list[str]


def of_columns(titles: list[Row], body: list[Row], column: int, columns: list[int]) -> Text:
    aligned = _aligned(titles, body, column, len(columns))
    # The row with the most distinct names is not the row of units below it.
    named = max(aligned[::-1], key=lambda row: len(set(row.cells)), default=Row(0, [""]))
    if not any(axis.names_wavelengths(row.cell(column)) for row in aligned):
        keyed = (row for row in aligned if row.cell(column).strip().lower() in _NAME_KEYS)
        named = next(keyed, named)

    def is_heading(row: Row) -> bool:
        key = row.cell(column)[:80]
        if axis.names_wavelengths(key) or _UNIT_KEY.fullmatch(key):
            return True
        # Above a single spectrum, "PPFD,312 umol/m2/s" has the shape of a heading too.
        starts = key.strip()[:1], row.cell(columns[0]).strip()[:1]
        is_figure = _FIGURE_KEY.match(key) or any(map(str.isdigit, starts))
        return not is_figure and (row is aligned[-1] or (row is named and len(columns) > 1))

    rows = [row for row in aligned if is_heading(row)][-_MAX_HEADINGS:]
    if len(titles) > 1 and (groups := _groups(titles[-2], columns[-1] + 1)):
        rows.append(groups)
    unit_rows = _repeated_units(body, column, columns)
    # Words that were split at spaces may stand over the wrong column, so they stay a title too.
    used = {row.line for row in rows if len(columns) > 1 or not body[0].spaced}
    return Text(
        list(map(str.strip, named.cells_at(columns))),
        [list(map(str.strip, row.cells_at(columns))) for row in rows] + unit_rows,
        [row.text for row in titles if row.line not in used],
    )


def of_rows(titles: list[Row], heading: Row, body: list[Row], start: int) -> Text:
    """For spectra in rows, whose values begin in column `start`."""
    names = [row_name(row.cells[:start]) for row in body]
    kinds = [
        [row.cell(column).strip() for row in body]
        for column, cell in enumerate(heading.cells[:start])
        if cell.strip().lower() in ("unit", "units", "quantity", "type")
    ]
    corner = heading.cells[:1] if start == 1 else []
    if unit := axis.unit_of_values(heading.cells[start]):
        corner = [f"Units\t{unit}"]
    return Text(names, [names, *kinds[:_MAX_HEADINGS]], [*(row.text for row in titles), *corner])


def row_name(cells: list[str]) -> str:
    names = [cell.strip() for cell in cells if cell.strip()]
    return next((name for name in names if number(name) is None), names[0] if names else "")


def _repeated_units(body: list[Row], column: int, columns: list[int]) -> list[list[str]]:
    """As a row of headings, units that every line repeats after its wavelength or its values."""
    first, last = body[0], body[-1]
    common = axis.unit_of_values(first.cell(column))
    after = [first.cell(each + 1) for each in columns]
    cells = [
        cell.strip() if cell == last.cell(each + 1) and units.of_heading([cell]) else common
        for each, cell in zip(columns, after, strict=True)
    ]
    return [cells] if any(cells) else []


def _aligned(titles: list[Row], body: list[Row], column: int, count: int) -> list[Row]:
    """The titles that have a cell over each column."""
    width = min(len(row.cells) for row in body)
    widest = max(len(row.cells) for row in body)

    def fits(row: Row) -> bool:
        if len(row.cells) > widest and not row.spaced:  # it may name columns that are empty
            return axis.names_wavelengths(row.cell(column))
        return width <= len(row.cells) <= widest

    aligned = [row for row in titles if fits(row)]
    if not titles or (aligned and aligned[-1] is titles[-1]):
        return aligned
    last = titles[-1]
    if last.spaced and fits(with_units := _with_units(last)):
        return [*aligned, with_units]
    if not aligned and len(last.cells) >= max(count, 2):
        # No name over the wavelengths, or one with spaces: the others line up from the right.
        return [Row(last.line, ([""] * width + last.cells)[-width:])]
    return aligned


def _with_units(row: Row) -> Row:
    """Split a heading after its brackets, as in "Wavelength (nm) Photon flux (umol m-2 s-1)"."""
    if len(row.cells) > 40:
        return row
    return row._replace(cells=re.split(r"(?<=[\])]) ", row.text))


def _groups(row: Row, width: int) -> Row | None:
    """A row that says "Raw" or "Dark" once for several columns, with those filled in."""
    if not _GROUPS.intersection(cell.lower() for cell in row.cells[:1000]) or "" not in row.cells:
        return None
    cells = [""]
    for column in range(1, width):
        cell = row.cell(column)
        if cell and cell.lower() not in _GROUPS and cells[-1]:
            return None
        cells.append(cell if cell.lower() in _GROUPS else cells[-1])
    return Row(row.line, cells) if "processed" in map(str.lower, cells) else None
