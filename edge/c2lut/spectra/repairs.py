"""Two habits of instruments that can be undone without guessing."""

import re

from c2lut.errors import Error
from c2lut.spectra.axis import MIN_WAVELENGTHS
from c2lut.spectra.cells import Row, number
from c2lut.spectra.grid import STEP_NM, WAVELENGTHS_NM
from c2lut.spectra.runs import Run

_MAX_COLUMNS = 16  # an instrument has few, and a library of thousands must stay quick to read
_BLANK = re.compile(r"[-+]?(?:na|n/a|nan|inf|infinity|∞|-+)", re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"-?\d+,(\d{2,})(?:[eE][-+]?\d+)?", re.ASCII)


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
    if all(len(row.cells) == column + 3 and not row.spaced for row in body):
        joined = [",".join(row.cells[-2:]) for row in body]
        matches = [_SPLIT_NUMBER.fullmatch(cell) for cell in joined]
        decimals = [match[1] for match in matches if match]
        # Only decimals are all of one length, with leading zeros.
        if (
            len(decimals) == len(body)
            and len(set(map(len, decimals))) == 1
            and any(digits.startswith("0") for digits in decimals)
        ):
            return [
                Row(row.line, [*row.cells[:-2], cell])
                for row, cell in zip(body, joined, strict=True)
            ]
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
    return body
