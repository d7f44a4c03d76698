"""A table of spectra as a file holds it, before anything is chosen or resampled."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from c2lut.errors import Error

MAX_TABLES = 64


class Table(NamedTuple):
    names: list[str]  # "" where the file gives none
    wavelengths_nm: np.ndarray  # (m,), rising
    values: np.ndarray  # (n, m)
    lines: np.ndarray  # (n, m), the line that each value is on
    percent: bool  # the heading says so, and the cells do not
    headings: Sequence[Sequence[str]] = ()  # rows of n cells, such as names and then units
    titles: Sequence[str] = ()  # the other lines above the values, with tabs between cells
    quantity: str = ""  # from a format that has a field for it: see quantities.py

    def heading(self, index: int) -> list[str]:
        """All that is written over one spectrum."""
        return [row[index] for row in self.headings if row[index]]

    def only(self, indices: Sequence[int]) -> "Table":
        if list(indices) == list(range(len(self.names))):
            return self
        return self._replace(
            names=[self.names[index] for index in indices],
            values=self.values[list(indices)],
            lines=self.lines[list(indices)],
            headings=[[row[index] for index in indices] for row in self.headings],
        )


def rising(table: Table, wavelength_lines: np.ndarray) -> Table:
    """Sort by wavelength. One may come twice, if its values do too."""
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


def check_table_count(count: int) -> None:
    if count > MAX_TABLES:
        raise Error(f"more than {MAX_TABLES} tables; give each spectrum a column of one table")
