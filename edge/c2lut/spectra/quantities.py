"""What each spectrum in a table is a measurement of: the lamp, or something saved beside it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from c2lut.errors import Error
from c2lut.spectra import axis, units
from c2lut.spectra.record import Table

# Each reads on from "it is". A spectrum of which nothing is known has "".
LIGHT = "a light's spectrum"
DISPLAY = "a display's colour"
PROCESSED = "the instrument's result"
COUNTS = "uncalibrated counts"
DARK = "a dark scan"
REFERENCE = "a reference scan"
RATIO = "a reflectance or transmittance"
ABSORBANCE = "an absorbance"
AXIS = "an axis"
SPREAD = "an uncertainty"

_SCAN = (
    r"(?: ?(?:spectrum|spektrum|scan|signal|counts?|data|current|intensity|values?|frame|noise"
    r"|level|reading|measurement|average|avg|mean))?(?: \d{1,6} ?[mµμu]?s)?"
)
_NAMES = {
    AXIS: r"pixels?(?: (?:index|no|number))?|px|index|wave ?numbers?|raman shift|cm 1|ev"
    r"|photon energy|frequency",
    DARK: rf"(?:dark|dunkel|background|bkgd?)(?: ref| reference)?{_SCAN}",
    REFERENCE: rf"(?:white )?(?:ref|reference|referenz){_SCAN}",
    COUNTS: rf"(?:raw|rohdaten|scope|dn|adc|cps){_SCAN}|scope (?:corrected|mode|minus).*",
    PROCESSED: rf"processed{_SCAN}|(?:dark )?corrected",
    RATIO: r"(?:spectral )?(?:reflect(?:ance|ion)|transmi(?:ttance|ssion))(?: factor)?",
    ABSORBANCE: r"absor(?:bance|ptance|ption)",
    SPREAD: r"sd|std|st(?:d|andard)? ?dev(?:iation)?|uncertainty",
    LIGHT: r"(?:(?:absolute|relative|spectral) )?(?:ir)?radiance",
}
_NAME = re.compile("(?:" + "|".join(f"({each})" for each in _NAMES.values()) + r")(?: ?\d{1,3})?")
_BRACKETS = re.compile(r"[\[(][^\[\]()]*[\])]")
_IN_COUNTS = re.compile(r"(?<![a-z])(?:counts?|cts|adu)(?![a-z])")
_SAMPLE = re.compile(rf"(?:sample|signal|light){_SCAN}")
_MAYBE_DARK = re.compile(rf"(?:bg|baseline|blank|noise|offset){_SCAN}")
_SUFFIXES = {"dark": DARK, "raw": COUNTS, "ref": REFERENCE, "reference": REFERENCE}
_JAZ_LETTERS = {"d": DARK, "r": REFERENCE, "s": COUNTS, "p": PROCESSED}
_MODE = re.compile(r"(?:technique|(?:measur\w+ )?mode(?:/unit)?|quantity|units?)[-:=>\s]+(.+)")
_OCEAN_MARK = re.compile(r">>>>> ?begin")
_FEWEST_COUNTS = 255  # at the peak of a scan
_MOST_IRRADIANCE = {"asd": 100, "ocean": 2000}  # in W/m²/nm and µW/cm²/nm; the sun has 2 and 200


def of_spectra(table: Table, is_alone: bool) -> list[str]:
    """The quantity of each spectrum. `is_alone` says that the file has no other table."""
    headings = [table.heading(index) for index in range(len(table.names))]
    found = [_of_heading(cells) for cells in headings]
    words = [_words(cells[0]) if cells else "" for cells in headings]
    if set(words) <= set(_JAZ_LETTERS) and ({"s", "p"} <= set(words) or is_ocean(table)):
        found = [_JAZ_LETTERS[letter] for letter in words]
    _mark_suffixes(words, found)
    _mark_scans(table, words, found)
    _mark_axes(table, words, found)

    whole = table.quantity or _of_titles(table, is_alone) or _of_arithmetic(table, found)
    # Whatever the mode, a processed column is the best that the instrument offers.
    replaced = ("",) if whole == COUNTS else ("", PROCESSED)
    return [whole if whole and each in replaced else each for each in found]


def is_ocean(table: Table) -> bool:
    return any(_OCEAN_MARK.match(title.lower()) for title in table.titles)


def may_be_counts(table: Table, found: list[str], index: int) -> bool:
    """Whether a spectrum that is offered as the result shows signs of having no calibration."""
    if found[index] not in ("", PROCESSED) or units.of_titles(table.titles):
        return False
    text = "\n".join(table.titles).lower()
    if _of_titles(table, is_alone=True) == COUNTS or text.startswith("dash output"):
        return True
    if found[index] == PROCESSED and COUNTS in found:
        raw, dark = _first(table, found, COUNTS), _first(table, found, DARK)
        with np.errstate(all="ignore"):
            return any(_agree(table.values[index], each) for each in (raw, raw - dark))
    peak = table.values[index].max()
    return is_ocean(table) and "irrad" not in text and peak > _MOST_IRRADIANCE["ocean"]


@lru_cache(maxsize=4096)
def _words(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", _BRACKETS.sub(" ", cell[:120].lower())))


def of_name(cell: str) -> str:
    match = _NAME.fullmatch(_words(cell))
    return list(_NAMES)[match.lastindex - 1] if match and match.lastindex else ""


def _of_heading(cells: Sequence[str]) -> str:
    named = [each for each in map(of_name, cells) if each]
    # A measurement that is labelled "Dark" has a processed column too.
    quantity = next((each for each in named if each != PROCESSED), named[0] if named else "")
    if quantity in ("", PROCESSED, LIGHT):
        if any(_IN_COUNTS.search(cell[:120].lower()) for cell in cells):
            return COUNTS
        if units.of_heading(cells):
            return LIGHT
    return quantity


def _mark_suffixes(words: list[str], found: list[str]) -> None:
    """Find "lamp_dark" beside "lamp" or "lamp_raw". On its own, "blue_dark" is just a name."""
    by_stem = defaultdict(list)
    for index, name in enumerate(words):
        stem, _, suffix = name.rpartition(" ")
        is_part = stem and (suffix in _SUFFIXES or suffix == "processed")
        by_stem[stem if is_part else name].append((index, suffix if is_part else ""))
    for members in by_stem.values():
        for index, suffix in members if len(members) > 1 else ():
            found[index] = found[index] or _SUFFIXES.get(suffix, "")


def _mark_scans(table: Table, words: list[str], found: list[str]) -> None:
    """Some names suit a lamp as well as a scan, so the values or the other columns decide."""
    for index, name in enumerate(words):
        if not found[index] and _MAYBE_DARK.fullmatch(name) and _is_flat(table.values[index]):
            found[index] = DARK
    has_scans, has_light = {DARK, REFERENCE} & set(found), LIGHT in found
    for index, name in enumerate(words):
        is_sample = not found[index] and _SAMPLE.fullmatch(name)
        if is_sample and (has_scans or (has_light and table.values[index].max() > _FEWEST_COUNTS)):
            found[index] = COUNTS


def _is_flat(values: np.ndarray) -> bool:
    """Whether they hold only an offset and noise."""
    with np.errstate(all="ignore"):
        return bool(values.std() <= max(0.05 * values.mean(), np.median(abs(np.diff(values)))))


def _runs_one_way(values: np.ndarray) -> bool:
    return bool(np.all(values[1:] >= values[:-1]) or np.all(values[1:] <= values[:-1]))


def _mark_axes(table: Table, words: list[str], found: list[str]) -> None:
    nm = table.wavelengths_nm
    for index, name in enumerate(words):
        values = table.values[index]
        if found[index] == AXIS and not _runs_one_way(values):
            found[index] = ""  # "Pixel 7" may be a telephone's light
        elif not name and len(words) > 1 and np.array_equal(values, range(len(nm))):
            found[index] = AXIS
        elif axis.names_wavelengths(name) and (scale := axis.nm_per_unit(list(values), True)):
            if not np.allclose(values * scale, nm, atol=0.5):
                raise Error("two columns hold different wavelengths; give each its own file")
            found[index] = AXIS


def _of_titles(table: Table, is_alone: bool) -> str:
    lines = [title[:300].lower().strip('" ') for title in table.titles]
    text = "\n".join(lines).replace("\t", " ")
    for line in reversed(lines):
        mode = _MODE.match(line)
        title = "" if "\t" in line else line
        named = of_name(mode[1].split("\t")[0] if mode else title)
        # Over a file's only table, "Reference" is more likely the lamp's name.
        if named in (RATIO, ABSORBANCE) or (named == COUNTS and (mode or "scope" in line)):
            return named
        if named in (COUNTS, DARK, REFERENCE) and not is_alone and not mode:
            return named
    # ASD's header describes the file that was converted, and calls that raw even if this is not.
    if "data is compared to a white reference" in text or "file is reflectance" in text:
        return "" if any(name.endswith((".rad", ".irr")) for name in table.names) else RATIO
    if "spectrum file is raw" in text and table.values.max() > _MOST_IRRADIANCE["asd"]:
        return COUNTS
    # OceanView names a file after its mode. An LI-1800 has only its remark.
    if mode := re.search(r"(?m)^data from .*(reflection|transmission|absorbance)_.* node$", text):
        return of_name(mode[1])
    is_ratio = re.search(r"(?m)^rem: ?(?:refl|trans)(?:ectance|mittance)?\b", text)
    return RATIO if is_ratio and "qntm" not in text else ""


def _of_arithmetic(table: Table, found: list[str]) -> str:
    """A Jaz does not record its mode, but its result can be worked out from the scans beside it."""
    if not {PROCESSED, COUNTS, REFERENCE} <= set(found):
        return ""
    result, raw, dark, reference = (
        _first(table, found, each) for each in (PROCESSED, COUNTS, DARK, REFERENCE)
    )
    with np.errstate(all="ignore"):
        ratio = (raw - dark) / (reference - dark)
        if _agree(result, raw - dark):
            return ""
        if _agree(result, 100 * ratio) or _agree(result, ratio):
            return RATIO
        return ABSORBANCE if _agree(result, -np.log10(ratio)) else ""


def _first(table: Table, found: list[str], quantity: str) -> np.ndarray:
    return table.values[found.index(quantity)] if quantity in found else 0 * table.wavelengths_nm


def _agree(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether they do at most wavelengths, leaving room for rounding and for noise at the ends."""
    lit = first != 0
    return 2 * np.count_nonzero(lit & (abs(first - second) < 0.005 * abs(first))) > lit.sum()
