"""What ArgyllCMS's `spotread -s` prints, saved from the terminal. It is too small for a library."""

import re
from collections.abc import Iterable

import numpy as np

from c2lut.errors import Error
from c2lut.spectra.axis import MIN_WAVELENGTHS
from c2lut.spectra.cells import Row, check_size
from c2lut.spectra.record import Table, check_table_count, rising

_NM = r"([1-9]\d{2,3})(?:[.,](\d{1,9}))?"
_RANGE = re.compile(rf"spectrum from {_NM} to {_NM} nm in (\d{{1,5}}) steps", re.IGNORECASE)


def is_spotread(start: str) -> bool:
    return bool(_RANGE.search(start))


def read_spotread(text_lines: Iterable[str]) -> list[Table]:
    """A table for each reading."""
    tables: list[Table] = []
    announced = None
    for line, text in enumerate(text_lines, 1):
        check_size(line, 0)
        if not announced or not text.strip():
            announced = announced or _RANGE.search(text)
            continue
        steps = int(announced[5])
        cells = [cell.rstrip(",;") for cell in text.split(maxsplit=steps)]
        if len(cells) != steps or steps < MIN_WAVELENGTHS:
            raise Error(f"line {line} does not hold the {steps} values announced; save it again")
        start_nm, end_nm = (float(f"{announced[i]}.{announced[i + 1] or 0}") for i in (1, 3))
        values, lines = Row(line, cells).numbers(range(steps))[None], np.full((1, steps), line)
        table = Table([""], np.linspace(start_nm, end_nm, steps), values, lines, percent=True)
        tables.append(rising(table, lines[0]))
        check_table_count(len(tables))
        announced = None
    if announced or not tables:
        raise Error("the file ends before the spectrum that it announces; save it again")
    return tables
