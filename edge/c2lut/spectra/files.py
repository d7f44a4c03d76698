"""Reading lamps, reflectances and camera curves (see docs/file-formats.md)."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

import numpy as np

from c2lut.errors import Error, notify
from c2lut.files import PathLike, naming, read_chunks
from c2lut.spectra.axis import MIN_WAVELENGTHS
from c2lut.spectra.choose import choose_lamps, choose_surfaces
from c2lut.spectra.formats import read_tables
from c2lut.spectra.grid import STEP_NM, WAVELENGTHS_NM, resample
from c2lut.spectra.table import Table, only_table

__all__ = ["WAVELENGTHS_NM", "Spectra", "read_camera", "read_spectra"]

MAX_SPECTRA_BYTES = 128 * 2**20

_MAX_HELD_NM = 50.0
_MAX_GAP_NM = 60.0
_MAX_REFLECTANCE = 2.5  # fluorescent paint passes 1; beyond this the numbers are percentages
_FADED = 0.03  # of the peak: a lamp this dim where its data ends is dark beyond
_NOISE_FLOOR = -0.1  # of the peak: dark subtraction leaves small negative values
_CHANNELS = {
    "red": r"r|red|rot|rouge|rojo|rosso",
    "green": r"g|gr|gb|green|gr(ü|ue)n|vert|verde",
    "blue": r"b|blue|blau|bleu|azul|blu",
}


class Spectra(NamedTuple):
    names: tuple[str, ...]
    values: np.ndarray  # (n, 31) float64, at WAVELENGTHS_NM


def read_spectra(
    path: PathLike,
    kind: Literal["lamp", "reflectance"] = "lamp",
    *,
    column: str | int | None = None,
) -> Spectra:
    """Read lamps, in energy and scaled to a peak of 1, or reflectances, where 1 is a perfect white.

    `column` picks a spectrum by its name or its number, counted from 1, or several as in "2,5".
    """
    if kind not in ("lamp", "reflectance"):
        raise Error(f"a kind of spectrum is 'lamp' or 'reflectance', not {kind!r}")
    with _tables_of(path) as tables:
        if kind == "reflectance":
            table = choose_surfaces(tables, column)
            return Spectra(_names(table), _on_grid(_as_fractions(table), path))
        table, notices = choose_lamps(tables, column)
        values = _on_grid(_with_dark_ends(table), path)
        lamps = Spectra(_names(table), values / _peaks(values, _names(table))[:, None])
    for notice in notices:
        notify(f"{path}: {notice}")
    return lamps


def read_camera(path: PathLike) -> np.ndarray:
    """Read a camera's sensitivities as (31, 3) RGB, scaled together to a peak of 1."""
    with _tables_of(path) as tables:
        table = only_table(tables)
        named = _named_channels(table)
        curves = _on_grid(named or table, path)
        if len(curves) != 3:
            raise Error(
                f"a camera has three curves, but this has {len(curves)}; "
                "name the columns wavelength, r, g, b"
            )
        peak = _peaks(curves, tuple(_CHANNELS)).max()
        # Squaring lets the pass band outweigh what leaks through elsewhere.
        power = (curves / curves.max(axis=1, keepdims=True)) ** 2
        order = np.argsort(-(power @ WAVELENGTHS_NM) / power.sum(axis=1), kind="stable")
        if order.tolist() != [0, 1, 2]:
            if named:
                raise Error(
                    "the curves named red, green and blue do not peak in that order, from long "
                    "wavelengths to short; check the names"
                )
            notify(f"{path}: the curves are not named r, g and b, so their peaks set their order")
        return curves[order].T / peak


@contextmanager
def _tables_of(path: PathLike) -> Iterator[list[Table]]:
    """The file's tables. Errors that arise while they are used gain the file's name."""
    with naming(path):
        yield read_tables(read_chunks(path, MAX_SPECTRA_BYTES, "spectra file"))


def _names(table: Table) -> tuple[str, ...]:
    return tuple(name or f"spectrum {i}" for i, name in enumerate(table.names, 1))


def _named_channels(table: Table) -> Table | None:
    """Red, green and blue by their names. Two greens are averaged, and other curves left out."""
    words = [re.findall(r"[^\W\d_]+", name.lower()) for name in table.names]
    groups = [
        [index for index, name in enumerate(words) if any(re.fullmatch(pattern, w) for w in name)]
        for pattern in _CHANNELS.values()
    ]
    if [len(group) for group in groups] not in ([1, 1, 1], [1, 2, 1]):
        return None
    return table._replace(
        values=np.array([table.values[group].mean(axis=0) for group in groups]),
        lines=table.lines[[group[0] for group in groups]],
    )


def _as_fractions(table: Table) -> Table:
    peak = table.values.max()
    if peak > 100 * _MAX_REFLECTANCE:
        raise Error(
            f"line {table.lines.flat[table.values.argmax()]}: {peak:g} is too high for a "
            "reflectance; give fractions of 1, or percentages"
        )
    # A heading that says "%" over values that never pass 1 is more often wrong than right.
    if peak > (1 if table.percent else _MAX_REFLECTANCE):
        return table._replace(values=table.values / 100)
    return table


def _with_dark_ends(table: Table) -> Table:
    """Continue lamps with zeros where they have faded out, as a coloured LED's data sheet does."""
    nm, values, lines = table.wavelengths_nm, table.values, table.lines
    faded = np.all(values <= _FADED * values.max(axis=1, keepdims=True), axis=0)
    below = WAVELENGTHS_NM[(nm[0] - STEP_NM / 2 >= WAVELENGTHS_NM) & faded[0]]
    above = WAVELENGTHS_NM[(nm[-1] + STEP_NM / 2 <= WAVELENGTHS_NM) & faded[-1]]
    padding = ((0, 0), (len(below), len(above)))
    return table._replace(
        wavelengths_nm=np.r_[below, nm, above],
        values=np.pad(values, padding),
        lines=np.pad(lines, padding, "edge"),
    )


def _on_grid(table: Table, path: PathLike) -> np.ndarray:
    nm, (low_nm, high_nm) = table.wavelengths_nm, WAVELENGTHS_NM[[0, -1]]
    covers = f"covers {nm[0]:g} to {nm[-1]:g} nm"
    missing_nm = max(nm[0] - low_nm, high_nm - nm[-1])
    if missing_nm > _MAX_HELD_NM or len(nm) < MIN_WAVELENGTHS:
        raise Error(
            f"line {table.lines[0, 0 if nm[0] - low_nm == missing_nm else -1]}: the table {covers} "
            f"in {len(nm)} samples, which is too little; measure from {low_nm:g} to {high_nm:g} nm"
        )
    gaps_nm = np.diff(nm.clip(low_nm, high_nm))
    if gaps_nm.max() > _MAX_GAP_NM:
        at = gaps_nm.argmax()
        raise Error(
            f"line {table.lines[0, at + 1]}: nothing lies between {nm[at]:g} and {nm[at + 1]:g} "
            f"nm; give a value at least every {_MAX_GAP_NM:g} nm"
        )
    values = resample(nm, table.values)
    # Judged after resampling, which averages away a spectrometer's noise.
    if values.min() < _NOISE_FLOOR * values.max():
        row = values.min(axis=1).argmin()
        at = table.values[row].argmin()
        raise Error(
            f"line {table.lines[row, at]}: {table.values[row, at]:g} is far below zero; "
            "give linear values, not decibels or differences"
        )
    if missing_nm >= STEP_NM / 2:
        notify(f"{path}: {covers}; its end values are held out to {low_nm:g} and {high_nm:g} nm")
    return np.maximum(values, 0)


def _peaks(values: np.ndarray, names: tuple[str, ...]) -> np.ndarray:
    peaks = values.max(axis=1)
    if not peaks.all():
        name = names[peaks.argmin()][:40]
        raise Error(f"{name!r} is zero from 400 to 700 nm; remove it, or measure it again")
    return peaks
