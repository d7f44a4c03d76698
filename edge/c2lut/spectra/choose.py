"""Choosing the lamps or the surfaces among all that a file holds."""

import numpy as np

from c2lut.errors import Error
from c2lut.spectra import quantities
from c2lut.spectra.candidates import (
    LAMPS,
    Candidate,
    described,
    energy,
    list_candidates,
    listed,
    table_of,
    without_repeats,
)
from c2lut.spectra.record import Table
from c2lut.wording import either

_MAX_INSTRUMENT_COLUMNS = 1000  # a wider table of surfaces is a library, whatever its names
_REMEDIES = {
    quantities.COUNTS: "export calibrated irradiance, since counts carry the detector's response",
    quantities.RATIO: "measure the lamp's own light, as irradiance",
    quantities.ABSORBANCE: "measure the lamp's own light, as irradiance",
}


def choose_lamps(tables: list[Table], column: str | int | None) -> tuple[Table, list[str]]:
    """The lamps, in energy, and what the user should be told about them."""
    found = [quantities.of_spectra(table, len(tables) == 1) for table in tables]
    spectra = list_candidates(tables, found)
    notices: list[str] = []
    if column is None:
        chosen = without_repeats(_likely_lamps(spectra), tables)
        notices += _check_choice(chosen, spectra, tables)
    else:
        chosen = _named(spectra, column, tables)
        for each in chosen:
            if each.quantity in (quantities.DARK, quantities.AXIS, quantities.SPREAD):
                raise Error(f"spectrum {each} is {each.quantity}, not a lamp; choose another")
            if each.quantity not in LAMPS:
                notices.append(f"spectrum {each} is {each.quantity}, but is taken as you ask")
    place = chosen[0].place
    if quantities.may_be_counts(tables[place], found[place], chosen[0].column):
        notices.append(
            "this seems to be in counts, which carry the spectrometer's own response and so give "
            "a wrong white; if it is, export calibrated irradiance"
        )
    if photons := [each for each in chosen if each.unit == "photons"]:
        which = "" if len(photons) == len(chosen) else f" (spectrum {listed(photons)})"
        notices.append(f"converted from photon units to energy{which}")
    if any(each.unit == "mixed" for each in chosen):
        notices.append("both energy and photon units are named; taken as energy, so check that")
    table = table_of(chosen, tables)
    if photons:
        table = table._replace(values=np.array([energy(each, tables) for each in chosen]))
    return table, notices


def choose_surfaces(tables: list[Table], column: str | int | None) -> Table:
    """The reflectances, without the scans that they were worked out from."""
    is_library = len(tables[0].names) > _MAX_INSTRUMENT_COLUMNS and not tables[0].quantity
    if is_library and column is None and len(tables) == 1:
        return tables[0]
    found = [quantities.of_spectra(table, len(tables) == 1) for table in tables]
    spectra = list_candidates(tables, found)
    if column is not None:
        return table_of(_named(spectra, column, tables), tables)
    # Among plain names, "dark" and "reference" are surfaces like any other.
    results = (quantities.RATIO, quantities.PROCESSED, quantities.ABSORBANCE)
    if any(each.quantity in results for each in spectra):
        kept = [quantities.RATIO, quantities.PROCESSED, ""]
        if len(tables) == 1 and not any(
            each.quantity == quantities.COUNTS or quantities.of_name(each.name) in results
            for each in spectra
        ):
            kept += [quantities.DARK, quantities.REFERENCE]
        chosen = [each for each in spectra if each.quantity in kept]
    else:
        chosen = [
            each
            for each in spectra
            if tables[each.place].quantity not in (quantities.LIGHT, quantities.DISPLAY)
        ]
    if not chosen:
        raise Error(f"holds no reflectance: {described(spectra)}; measure a surface")
    if chosen[0].place != chosen[-1].place:
        line = tables[chosen[-1].place].lines.min()
        raise Error(f"line {line} starts another table; keep one in the file")
    return table_of(chosen, tables)


def _likely_lamps(spectra: list[Candidate]) -> list[Candidate]:
    present = {each.quantity for each in spectra}
    if not present & set(LAMPS):
        remedies = (remedy for quantity, remedy in _REMEDIES.items() if quantity in present)
        raise Error(
            f"holds no lamp: {described(spectra)}; {next(remedies, 'measure the lamp')}, "
            f"or insist on one with {_column_option()}"
        )
    # Where an instrument marks its result, nothing else is one.
    if present & {quantities.PROCESSED, quantities.COUNTS, quantities.DARK}:
        best = next(quantity for quantity in LAMPS if quantity in present)
        return [each for each in spectra if each.quantity == best]
    return [each for each in spectra if each.quantity in LAMPS]


def _check_choice(
    chosen: list[Candidate], spectra: list[Candidate], tables: list[Table]
) -> list[str]:
    """Refuse where nothing decides, and say what was decided where that is not plain."""
    first, table = chosen[0], tables[chosen[0].place]
    is_unlabelled = quantities.is_ocean(table) and not any(each.name for each in chosen)
    if len(chosen) > 1 and (
        first.place != chosen[-1].place or first.quantity == quantities.DISPLAY or is_unlabelled
    ):
        raise Error(
            f"holds {len(chosen)} spectra that could be the lamp: {listed(chosen, tables)}; "
            f'choose with {_column_option()}, or in a config with "FILE#NUMBER"'
        )
    notices = []
    is_log = first.quantity == quantities.PROCESSED or table.quantity or len(tables) > 1
    if len(chosen) > 1 and (is_log or (table.titles and first.unit)):
        notices.append(f"each of {listed(chosen)} is taken as a lamp; {_column_option()} picks one")
    taken = {each.number for each in chosen}
    others = [each for each in spectra if each.number not in taken and each.place == first.place]
    others = [each for each in others if each.quantity not in (quantities.AXIS, quantities.LIGHT)]
    # With no dark or raw scan beside it, a reference may be a second lamp.
    doubted = {each.quantity for each in others}
    if others and (not first.quantity or "" in doubted or doubted == {quantities.REFERENCE}):
        notices.append(f"left out {listed(others)}; if one is a lamp, give {_column_option()}")
    return notices


def _named(spectra: list[Candidate], column: str | int, tables: list[Table]) -> list[Candidate]:
    """The spectra with this name, or with these numbers."""
    wanted = str(column).strip()
    by_number = {str(each.number): each for each in spectra}
    parts = [part.strip() for part in wanted.split(",")]
    if all(part in by_number for part in parts):
        chosen = [by_number[part] for part in dict.fromkeys(parts)]
    else:
        chosen = [each for each in spectra if each.name == wanted] or [
            each
            for each in spectra
            if wanted.casefold()
            in map(str.casefold, [each.name, *tables[each.place].heading(each.column)])
        ]
        chosen = without_repeats(chosen, tables) if wanted else []
        if len(chosen) != 1:
            raise Error(
                f"has {len(chosen) or 'no'} spectra called {wanted[:40]!r}; "
                f"choose by number among {listed(chosen or spectra, tables)}"
            )
    if len({each.place for each in chosen}) > 1:
        raise Error(f"spectra {wanted[:40]} are in different tables; give the file once for each")
    return chosen


def _column_option() -> str:
    return either(argument="column=NAME_OR_NUMBER", flag="--lamp-column NAME_OR_NUMBER")
