"""The TIFF container, and its tags as plain arrays."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error

# By number, since tifffile's names for them differ between its versions.
TAG_CODES = {
    "Make": 271,
    "Model": 272,
    "Orientation": 274,
    "CFARepeatPatternDim": 33421,
    "CFAPattern": 33422,
    "DNGVersion": 50706,
    "DNGBackwardVersion": 50707,
    "UniqueCameraModel": 50708,
    "CFAPlaneColor": 50710,
    "LinearizationTable": 50712,
    "BlackLevelRepeatDim": 50713,
    "BlackLevel": 50714,
    "BlackLevelDeltaH": 50715,
    "BlackLevelDeltaV": 50716,
    "WhiteLevel": 50717,
    "DefaultCropOrigin": 50719,
    "DefaultCropSize": 50720,
    "ColorMatrix1": 50721,
    "ColorMatrix2": 50722,
    "CameraCalibration1": 50723,
    "CameraCalibration2": 50724,
    "AnalogBalance": 50727,
    "AsShotNeutral": 50728,
    "AsShotWhiteXY": 50729,
    "BaselineExposure": 50730,
    "DNGPrivateData": 50740,
    "CalibrationIlluminant1": 50778,
    "CalibrationIlluminant2": 50779,
    "ActiveArea": 50829,
    "RowInterleaveFactor": 50975,
    "OpcodeList2": 51009,
    "ColumnInterleaveFactor": 52547,
}
_RATIONAL_TYPES = (5, 10)

# tifffile logs what it finds odd in a file. Without a handler, Python would print all of it.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


@contextmanager
def open_tiff(path: Path) -> Iterator[Any]:
    """Open a TIFF. Whatever its damage makes tifffile or a codec raise becomes an Error."""
    import tifffile  # slow to load

    try:
        with path.open("rb") as file, tifffile.TiffFile(file) as tiff:
            yield tiff
    except (Error, Warning):
        raise
    except Exception as error:
        raise Error("truncated or damaged; copy it again") from error


class Tags:
    """The tags of some TIFF directories. The first that has a tag gives its value."""

    def __init__(self, *pages: Any) -> None:
        self._pages = pages

    def __contains__(self, name: str) -> bool:
        return self._find(name) is not None

    def numbers(self, name: str, default: Any = (), count: int | None = None) -> np.ndarray:
        """A tag as a flat float array."""
        tag = self._find(name)
        value = default if tag is None else tag.value
        values = np.array(list(value) if isinstance(value, bytes) else value, np.float64).ravel()
        if tag is not None and tag.dtype in _RATIONAL_TYPES:
            above, below = values[: len(values) // 2 * 2].reshape(-1, 2).T
            values = np.divide(above, below, out=np.zeros_like(above), where=below != 0)
        if not np.isfinite(values).all() or count not in (None, len(values)):
            raise Error(f"its {name} tag is damaged; copy or convert the file again")
        return values

    def integers(self, name: str, default: Any, count: int) -> list[int]:
        """A tag as whole numbers."""
        return [round(value) for value in self.numbers(name, default, count)]

    def data(self, name: str) -> bytes:
        """A tag of bytes, empty if it is absent."""
        value = getattr(self._find(name), "value", b"")
        return value if isinstance(value, bytes) else b""

    def camera(self) -> str | None:
        """The camera's name. A Pi writes its sensor's."""
        names = (getattr(self._find(tag), "value", "") for tag in ("UniqueCameraModel", "Model"))
        name = next((name.strip() for name in names if isinstance(name, str) and name.strip()), "")
        # Before 0.3.28, picamera2 wrote its own name there.
        return (
            None
            if "picamera2" in name.lower()
            else name.removeprefix("Raspberry Pi ")[:100] or None
        )

    def _find(self, name: str) -> Any:
        found = (page.tags.get(TAG_CODES[name]) for page in self._pages)
        return next((tag for tag in found if tag is not None), None)
