"""Telling wavelengths from the other numbers in a file, and finding their unit."""

import re
from collections.abc import Sequence

import numpy as np

MIN_WAVELENGTHS = 5

# "400", "400 nm", "0,4 µm", and the column names of instruments: "nm400", "SPECTRAL_400", "R400".
_WAVELENGTH = re.compile(r"(?:[a-zλ_]+[ _]?)?(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\.?\s*(?:[nµμu]m|å)?")
# With its unit, a wavelength may follow words anywhere: Sekonic's "Spectral Data 380[nm]".
# The unit of the values may follow it: "380nm(mW/m^2)".
_WITH_UNIT = re.compile(
    r"(?:[^\W\d]| ){0,40}(\d{3,4}(?:[.,]\d{1,9})?) ?(?:\[nm\]|\(nm\)|nm)"
    r"(?: ?[\[(]([^/]{1,12}/.{1,24})[\])])?"
)
_HEADING = re.compile(r"\W*(wave ?length|wellenl|longueur|longitud|lambda|λ|wl\b|nm\W*$)")
_NM_PER_UNIT = (1.0, 1e3, 0.1, 1e9)  # nanometres, micrometres, ångströms, metres
_PLAUSIBLE_NM = (150, 2600)
_MIDDLE_NM = (480, 620)


def names_wavelengths(cell: str) -> bool:
    return bool(_HEADING.match(cell[:80].lower()))


def wavelength(cell: str, prefix: bool) -> float | None:
    """The number in a cell that may be a wavelength. With `prefix`, letters may lead it."""
    text = cell.strip().lstrip("'").lower()
    match = _WAVELENGTH.fullmatch(text) if prefix or text[:1].isdigit() else None
    if not match and text.endswith(("]", ")")):
        match = _WITH_UNIT.fullmatch(text)
    return float(match[1].replace(",", ".")) if match else None


def has_unit(cell: str) -> bool:
    """Whether a cell is a wavelength that says "nm"."""
    return bool(_WITH_UNIT.fullmatch(cell.strip().lower()))


def unit_of_values(cell: str) -> str:
    """The "mw/m^2" of "380nm(mW/m^2)", or nothing."""
    match = _WITH_UNIT.fullmatch(cell.strip().lower())
    return (match[2] or "") if match else ""


def nm_per_unit(labels: Sequence[float | None], strict: bool) -> float | None:
    """The unit in which these numbers are wavelengths of light, if there is one.

    `strict` asks that they also run one way through the visible, as values hardly ever do.
    """
    if len(labels) < MIN_WAVELENGTHS:
        return None
    numbers = np.array(labels, np.float64).clip(0, 1e12)
    steps = np.sign(np.diff(numbers))
    if strict and abs(steps.sum()) < len(steps):
        return None
    # Row numbers and values also fall in the range of some unit, but start low or wander.
    orderly = np.count_nonzero(np.diff(steps)) <= 2 and np.count_nonzero(steps) > len(steps) / 2
    for scale in _NM_PER_UNIT if orderly else _NM_PER_UNIT[:1]:
        low, high = numbers.min(), numbers.max()
        if plausible(low, scale) and plausible(high, scale):
            spans = low * scale <= _MIDDLE_NM[0] and high * scale >= _MIDDLE_NM[1]
            return scale if spans or not strict else None
    return None


def plausible(label: float | None, scale: float) -> bool:
    return label is not None and _PLAUSIBLE_NM[0] <= label * scale <= _PLAUSIBLE_NM[1]


def is_another_axis(values: np.ndarray, wavelengths_nm: np.ndarray) -> bool:
    """Whether a column counts rows or pixels, or gives photon energy or wavenumber."""
    product = values * wavelengths_nm
    return bool(np.all(np.abs(np.diff(values)) == 1) or np.ptp(product) < 0.01 * product.max())
