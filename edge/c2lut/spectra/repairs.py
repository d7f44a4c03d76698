"""Two habits of instruments that can be undone without guessing."""

import re

from c2lut.errors import Error
from c2lut.spectra.axis import MIN_WAVELENGTHS
from c2lut.spectra.cells import Row, number
from c2lut.spectra.grid import STEP_NM, WAVELENGTHS_NM
from c2lut.spectra.runs import Run

_MAX_COLUMNS = 16  # an instrument has few, and a library of thousands must stay quick to read
_BLANK = re.compile(r"[-+]?(?:na|n/a|nan|inf|infinity|∞|-+)", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"-?\d+,(\d{2,})([eE][-+]?\d+)?", re.ASCII)
_DIGITS = re.compile(r"-?\d+(?:[eE][-+]?\d+)?")


def without_blank_ends(run: Run) -> Run:
    """Leave out rows of "NaN" beyond the visible, where a spectrometer has no calibration."""
    low_nm, high_nm = WAVELENGTHS_NM[0] - STEP_NM, WAVELENGTHS_NM[-1] + STEP_NM
    # A column of notes may say "n/a" throughout, so the row nearest to green shows what is usual.
    usual = run.body[int(abs(run.wavelengths_nm - 550).argmin())]
    kept = [
        index
        for index, (row, nm) in enumerate(zip(run.body, run.wavelengths_nm, strict=True))
        if low_nm <= nm <= high_nm or not _has_blank(row, usual)
    ]
    if len(kept) < MIN_WAVELENGTHS:
        return run
    return Run(run.titles, [run.body[index] for index in kept], run.wavelengths_nm[kept])


def _has_blank(row: Row, usual: Row) -> bool:
    return any(
        _BLANK.fullmatch(cell.strip()[:20]) and number(usual.cell(column)) is not None
        for column, cell in enumerate(row.cells[:_MAX_COLUMNS])
    )


def with_decimal_commas(titles: list[Row], body: list[Row], column: int) -> list[Row]:
    """Join the halves of 400,0,025, or refuse them: they would read as two spectra."""
    width = len(body[0].cells)
    starts = range(column + 1, width, 2)
    if (
        width - column - 1 == 2 * len(starts) > 0
        and all(len(row.cells) == width and not row.spaced for row in body)
        and _are_split(body, starts)
    ):
        return [
            Row(
                row.line,
                row.cells[: column + 1] + [",".join(row.cells[at : at + 2]) for at in starts],
            )
            for row in body
        ]
    widest = max(body, key=lambda row: len(row.cells))
    if (
        titles
        and column + 2 <= max(len(title.cells) for title in titles) < len(widest.cells)
        and all(_DIGITS.fullmatch(cell.strip()) for row in body for cell in row.cells)
    ):
        raise Error(
            f"line {widest.line} has more cells than the heading, as if commas marked both columns "
            "and decimals; save it with semicolons between columns, or with decimal points"
        )
    return body


def _are_split(body: list[Row], starts: range) -> bool:
    """Whether each of these columns and the next are the halves of one number."""
    is_sure = False
    for start in starts:
        matches = []
        for row in body:
            if not (match := _SPLIT_NUMBER.fullmatch(",".join(row.cells[start : start + 2]))):
                return False
            matches.append(match)
        # Only decimals are all of one length, with leading zeros or with exponents.
        if len({len(match[1]) for match in matches}) > 1:
            return False
        is_sure |= any(match[1].startswith("0") or match[2] for match in matches)
    return is_sure
