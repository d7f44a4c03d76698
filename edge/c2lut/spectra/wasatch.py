"""The row-ordered CSV of Wasatch's ENLIGHTEN, which no library but that program reads.

Each row has settings and then a value for each pixel. Rows of one measurement share a line number.
"""

import numpy as np

from c2lut.errors import Error
from c2lut.spectra import axis
from c2lut.spectra.cells import Row, number
from c2lut.spectra.record import Table, check_table_count, rising

_AXES = ("pixels", "wavelengths", "wavenumbers")
_COEFFICIENTS = [f"ccd c{power}" for power in range(5)]


def is_row_ordered(rows: list[Row]) -> bool:
    return bool(_keys(rows))


def read_row_ordered(rows: list[Row]) -> list[Table]:
    at, keys = _keys(rows) or (0, [])
    measurements: list[list[Row]] = []
    for row in rows[at + 1 :]:
        if len(row.cells) <= len(keys):
            continue
        if not measurements or row.cells[0].strip() not in ("", measurements[-1][0].cells[0]):
            measurements.append([])
        measurements[-1].append(row)

    # Each spectrometer in a file has wavelengths of its own, and so a table.
    by_axis: dict[bytes, list[tuple[Row, str, str]]] = {}
    for measurement in measurements:
        notes = [row.cell(keys.index("note")).strip() for row in measurement]
        nm = _wavelengths(measurement, [note.lower() for note in notes], keys)
        scans = [
            pair for pair in zip(measurement, notes, strict=True) if pair[1].lower() not in _AXES
        ]
        for index, (row, note) in enumerate(scans):
            if len(row.cells) != len(keys) + len(nm):
                raise Error(
                    f"line {row.line} has {len(row.cells) - len(keys)} values for {len(nm)} "
                    "pixels; copy or save the file again"
                )
            # The first is the result, under any note that the user typed.
            by_axis.setdefault(nm.tobytes(), []).append((row, note, note if index else "Processed"))
        check_table_count(len(by_axis))
    if not by_axis:
        raise Error("an ENLIGHTEN file with no spectrum in it; save a measurement")
    return [_table(np.frombuffer(nm), scans, len(keys)) for nm, scans in by_axis.items()]


def _keys(rows: list[Row]) -> tuple[int, list[str]] | None:
    """Which row names the settings, and their names."""
    for index, row in enumerate(rows[:10]):
        keys = [cell.strip().lower() for cell in row.cells[:100]]
        if keys[0] == "line number" and {"note", "ccd c0", "pixel count"} <= set(keys):
            return index, keys
    return None


def _wavelengths(rows: list[Row], notes: list[str], keys: list[str]) -> np.ndarray:
    if "wavelengths" in notes:
        row = rows[notes.index("wavelengths")]
        nm = row.numbers(range(len(keys), len(row.cells)))
    else:
        row = rows[0]
        cells = [row.cell(keys.index(key)) for key in _COEFFICIENTS if key in keys]
        pixels = np.arange(len(row.cells) - len(keys), dtype=np.float64)
        with np.errstate(all="ignore"):
            nm = np.polyval([number(cell) or 0.0 for cell in cells[::-1]], pixels)
    if not np.isfinite(nm).all() or axis.nm_per_unit(list(nm), strict=False) != 1:
        raise Error(f"line {row.line} gives no wavelengths; save it with Wavelength ticked")
    return nm


def _table(nm: np.ndarray, scans: list[tuple[Row, str, str]], start: int) -> Table:
    rows, notes, kinds = zip(*scans, strict=True)
    values = np.array([row.numbers(range(start, start + len(nm))) for row in rows])
    lines = np.broadcast_to([[row.line] for row in rows], values.shape)
    names = [note or kind for note, kind in zip(notes, kinds, strict=True)]
    return rising(Table(names, nm, values, lines, False, [kinds, notes], ["Dash Output"]), lines[0])
