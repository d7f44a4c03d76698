"""Tables of ColorChecker patches from real captures."""

import csv
from pathlib import Path

import numpy as np

from c2lut.errors import Error
from c2lut.text import read_text

_MAX_BYTES = 2**24
_PATCHES = 24
_WIDE_COLUMNS = [f"{n}_{c}" for n in ("white", *(f"p{i + 1}" for i in range(24))) for c in "rgb"]
_MID_GREYS = slice(19, 22)  # white may clip, and the dark greys hold flare

Rows = list[dict[str, str]]


def read_charts(path: Path, camera: str, truth_xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A camera's clean charts: (n, 3) whites, and (n, 24, 3) patches exposed by their greys.

    The table is Gehler-Shi's, with a chart in each row, or has r, g and b for a patch in each row.
    """
    lines = read_text(path, _MAX_BYTES, "table of patches").splitlines()
    reader = csv.DictReader(lines, restval="")
    try:
        rows = list(reader)
        by_patch = "patch" in (reader.fieldnames or ())
        whites, patches = _by_patch(rows) if by_patch else _by_chart(rows, camera)
    except KeyError as error:
        raise Error(
            f"{path}: not a table of ColorChecker patches: it has no column {error}; "
            "the first line names the columns, between commas"
        ) from error
    except (ValueError, csv.Error) as error:
        raise Error(f"{path}: not a table of ColorChecker patches: {error}") from error
    if not len(whites):
        raise Error(f"{path}: holds no usable charts of the camera {camera!r}; check its name")
    if whites.min() <= 0:
        raise Error(f"{path}: a chart's white is not above zero; check the black level")
    whites = whites / whites.max(axis=1, keepdims=True)
    greys = (patches[:, _MID_GREYS, 1] / whites[:, 1:2]).sum(axis=1)
    return whites, patches * (truth_xyz[_MID_GREYS, 1].sum() / greys)[:, None, None]


def _by_chart(rows: Rows, camera: str) -> tuple[np.ndarray, np.ndarray]:
    chosen = [row for row in rows if (row["camera"], row["clean"]) == (camera, "1")]
    values = _numbers(chosen, _WIDE_COLUMNS)
    return values[:, :3], values[:, 3:].reshape(-1, _PATCHES, 3)


def _by_patch(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """Each chart is 24 rows in reading order. Its white is that of its middle greys."""
    if len(rows) % _PATCHES:
        raise ValueError(f"it has {len(rows)} rows, and each chart needs {_PATCHES}")
    for index, row in enumerate(rows):
        if row["patch"].strip().isdigit() and int(row["patch"]) != index % _PATCHES + 1:
            raise ValueError("the patches are out of order")
    patches = _numbers(rows, list("rgb")).reshape(-1, _PATCHES, 3)
    return patches[:, _MID_GREYS].sum(axis=1), patches


def _numbers(rows: Rows, columns: list[str]) -> np.ndarray:
    values = np.array([[float(row[name]) for name in columns] for row in rows])
    if not np.isfinite(values).all():
        raise ValueError("a value is not finite")
    return values.reshape(len(rows), len(columns))
