"""A file's spectra as one numbered list, across its tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from c2lut.spectra import quantities, units
from c2lut.spectra.record import Table
from c2lut.spectra.same import is_same_light

# What may be a lamp, the surest first.
LAMPS = (quantities.LIGHT, quantities.PROCESSED, quantities.DISPLAY, "")

_LISTED = 12
_COMPARED = 16


class Candidate(NamedTuple):
    number: int  # counted from 1 through the whole file
    place: int  # of its table
    column: int  # within that
    name: str
    quantity: str
    unit: units.Unit

    def __str__(self) -> str:
        return f"{self.number} {self.name[:40]!r}" if self.name else str(self.number)


def list_candidates(tables: list[Table], found: list[list[str]]) -> list[Candidate]:
    spectra: list[Candidate] = []
    for place, table in enumerate(tables):
        whole = units.of_titles(table.titles)
        for column, (name, quantity) in enumerate(zip(table.names, found[place], strict=True)):
            own = units.of_heading(table.heading(column)) if quantity == quantities.LIGHT else ""
            unit = own or (whole if quantity in LAMPS else "")
            spectra.append(Candidate(len(spectra) + 1, place, column, name, quantity, unit))
    return spectra


def without_repeats(spectra: list[Candidate], tables: list[Table]) -> list[Candidate]:
    """Of one measurement in several forms, keep the one in energy and with the finest steps."""
    forms: dict[tuple[bool, int, int], list[Candidate]] = {}
    for each in spectra:
        samples = len(tables[each.place].wavelengths_nm)
        forms.setdefault((each.unit == "photons", -samples, each.place), []).append(each)

    def repeats(one: Candidate, other: Candidate) -> bool:
        return is_same_light(
            *((tables[each.place].wavelengths_nm, energy(each, tables)) for each in (one, other))
        )

    kept: list[Candidate] = []
    for _, form in sorted(forms.items()):
        # A long list repeats in its own order, so each is compared with only a few.
        few = kept[:_COMPARED] if len(spectra) <= _COMPARED**2 else []
        kept += [
            each
            for index, each in enumerate(form)
            if not any(repeats(each, other) for other in [*kept[index : index + 1], *few])
        ]
    return sorted(kept)


def table_of(chosen: list[Candidate], tables: list[Table]) -> Table:
    return tables[chosen[0].place].only([each.column for each in chosen])


def energy(spectrum: Candidate, tables: list[Table]) -> np.ndarray:
    """A photon's energy is hc over its wavelength. The constant goes when a lamp is scaled."""
    table = tables[spectrum.place]
    values = table.values[spectrum.column]
    return values / table.wavelengths_nm if spectrum.unit == "photons" else values


def listed(spectra: Sequence[Candidate], tables: Sequence[Table] = ()) -> str:
    def where(each: Candidate) -> str:
        return f" (line {tables[each.place].lines[each.column].min()})" if len(tables) > 1 else ""

    return _shortened([f"{each}{where(each)}" for each in spectra[:_LISTED]], len(spectra))


def described(spectra: Sequence[Candidate]) -> str:
    shown = spectra[:_LISTED]
    if len({each.quantity for each in spectra}) == 1 < len(spectra):
        return f"each of {listed(spectra)} is {spectra[0].quantity}"
    return _shortened([f"spectrum {each} is {each.quantity}" for each in shown], len(spectra))


def _shortened(items: list[str], count: int) -> str:
    return ", ".join(items) + (f" and {count - len(items)} more" if count > len(items) else "")
