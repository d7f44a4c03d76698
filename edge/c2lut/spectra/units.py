"""Whether a lamp's spectrum is in energy or in photons, from the words around it."""

import re
from collections.abc import Sequence
from typing import Literal

Unit = Literal["energy", "photons", "mixed", ""]

_MAX_CHARACTERS = 300
_MICRO = r"(?:[µμu?\ufffd]|micro-?)"  # programs that cannot write µ leave a question mark
# Before a word that is no part of a unit, these are brands: "Mole-Richardson", "Einstein 640".
_NO_BRAND = r"(?![ -](?!(?:[cn]?m|s|sec|per|flux)(?![a-z])|photon|irrad)[a-z\d])"
_MOLE = r"(?:mol(?:es?|s)?|einsteins?)(?:(?![a-z])|(?=[ms]\W))"
_MOLES = (
    rf"(?<![a-z])(?:(?:{_MICRO} ?|[mn]){_MOLE}| ?{_MOLE}{_NO_BRAND}"
    rf"|{_MICRO}e(?=[\])/]|[ .·*]?c?m\W?\W?[2²]|$))"
)
_PHOTONS = re.compile(
    rf"{_MOLES}|\bqntm\b|\bs\.q\.irrad|\b(?:photons|photonen\w*|quantal|s?p?pfd)\b"
    rf"|\bquanta\b{_NO_BRAND}|\bph(?:ot)?(?: ?/ ?\(?| )(?:s|sec|c?m)(?![a-z])"
    r"|\b(?:photon|quantum)(?: ?(?:flux|irrad|radian|unit|densit|spectr|based|[/(\[\])])|$)"
)
_WATTS = re.compile(
    rf"(?<![a-z0-9])(?:{_MICRO}|[mnk])?(?:w|watts?)"
    r"(?: ?/ ?\(?(?:[cn]?m|sr)|[ .·*]?\(?(?:c?m\W?\W?[2²]|nm|sr))"
    r"|[\[(][µμumn]?w[\])]|\bs\.e\.irrad"
)
_ENERGY = re.compile(r"\benergy\b")
_PER_NM = re.compile(r"/ ?nm|per nm|nm\^?[({]?[-⁻−][1¹](?!\d)|[s2²][ .·*]nm[\])]")
_PHOTON_FIGURE = re.compile(rf"\d ?{_MOLES}|pfd\W{{0,3}}\d\d")
_FIGURE = re.compile(r"(?:^|[\t:=\])]) ?[-+]?\d[\d.,]{0,20}(?:e[-+]?\d+)?(?:\t|$)|\b(?:peak|max)")
_FIGURE_KEY = re.compile(r"\W*(?:[a-z]?p?pfd|par|ppf|dli)\b")
_UNIT_KEY = re.compile(r"\b(?:units?|quantity|mode|spectr\w+)\b")


def of_heading(cells: Sequence[str]) -> Unit:
    """The unit written over one spectrum."""
    text = _plain(" ".join(cells))
    if _WATTS.search(text):
        return "energy"
    # "LED at 300 umol" names a lamp by its brightness.
    is_figure = any(_PHOTON_FIGURE.search(_plain(cell)) for cell in cells)
    if _PHOTONS.search(text) and (_PER_NM.search(text) or not is_figure):
        return "photons"
    return "energy" if _ENERGY.search(text) else ""


def of_titles(titles: Sequence[str]) -> Unit:
    """The unit of a whole table. The line nearest to it decides."""
    among_figures = False
    for distance, title in enumerate(map(_plain, reversed(titles))):
        if re.search(r"\bqntm\b", title):
            return "photons"
        # Meters report PPFD and irradiance above a table, whichever unit that is in.
        if _FIGURE.search(title):
            among_figures = True
            continue
        photons = _states_photons(title, is_near=distance < 2 and not among_figures)
        if _WATTS.search(title) and (_PER_NM.search(title) or not re.search(r"\d \S?w", title)):
            return "mixed" if photons else "energy"
        if photons:
            return "photons"
    return ""


def is_stated(note: str) -> bool:
    """Whether free text gives the unit of a spectrum, which unlike a total's is per nanometre."""
    text = _plain(note)
    return bool(_PER_NM.search(text) and (_PHOTONS.search(text) or _WATTS.search(text)))


def _states_photons(title: str, is_near: bool) -> bool:
    if not _PHOTONS.search(title):
        return False
    if _PER_NM.search(title):
        return True
    if _PHOTON_FIGURE.search(title):
        return False
    if _FIGURE_KEY.match(title):  # a figure that the meter left blank, unless it heads the table
        return "\t" not in title and ":" not in title and (is_near or "spectr" in title)
    return is_near or bool(_UNIT_KEY.search(title) or re.search(_MOLES, title))


def _plain(text: str) -> str:
    # "Âµ" is µ after a trip through the wrong encoding.
    return text[:_MAX_CHARACTERS].lower().replace("_", " ").replace("âµ", "µ")
