"""The TIFF container, and its tags as plain arrays."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error
from c2lut.memory import raise_if_out_of_memory
from c2lut.raw.readers.dng.directories import MAX_NUMBERS, checked_entries
from c2lut.raw.readers.dng.tags import TAG_CODES

MAX_TAG_BYTES = 2**27

_RATIONAL_TYPES = (5, 10)
_NUMBER_TYPES = {1: "u1", 3: "u2", 4: "u4", 5: "u4", 6: "i1", 7: "u1", 8: "i2", 9: "i4", 10: "i4"}
_NUMBER_TYPES |= {11: "f4", 12: "f8", 16: "u8", 17: "i8"}
_MAX_TEXT_BYTES = 4096
# For these microscope formats tifffile would follow the whole chain of directories on opening.
_PLAIN_TIFF: dict[str, Any] = {"is_lsm": False, "is_ndpi": False, "is_scanimage": False}

# tifffile logs what it finds odd in a file. Without a handler, Python would print all of it.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


@contextmanager
def open_tiff(path: Path) -> Iterator[Any]:
    """Open a TIFF. Whatever its damage makes tifffile or a codec raise becomes an Error."""
    import tifffile  # slow to load

    try:
        with path.open("rb") as file:
            checked_entries(file)
            file.seek(0)
            with tifffile.TiffFile(file, **_PLAIN_TIFF) as tiff:
                yield tiff
    except (Error, Warning):
        raise
    except Exception as error:
        raise_if_out_of_memory(error)
        raise Error("truncated or damaged; copy it again") from error


def damaged_tag(name: str) -> Error:
    return Error(f"its {name} tag is damaged; copy or convert the file again")


class Tags:
    """The tags of some TIFF directories. The first that has a tag gives its value."""

    def __init__(self, *pages: Any) -> None:
        self._pages = pages

    def __contains__(self, name: str) -> bool:
        return self._find(name) is not None

    @property
    def byte_order(self) -> str:
        """As `struct` writes it."""
        return self._pages[0].parent.byteorder

    def numbers(self, name: str, default: Any = (), count: int | None = None) -> np.ndarray:
        """A tag as a flat float array."""
        tag = self._find(name)
        if tag is None:
            values = np.array(default, np.float64).ravel()
        elif tag.dtype not in _NUMBER_TYPES or tag.count > MAX_NUMBERS:
            raise damaged_tag(name)
        else:
            # tifffile's own value has only the first half of over 1024 rationals.
            stored = np.frombuffer(self.data(name), self.byte_order + _NUMBER_TYPES[tag.dtype])
            values = stored.astype(np.float64)
            if tag.dtype in _RATIONAL_TYPES:
                above, below = values.reshape(-1, 2).T
                values = np.divide(above, below, out=np.zeros_like(above), where=below != 0)
        if not np.isfinite(values).all() or count not in (None, len(values)):
            raise damaged_tag(name)
        return values

    def integers(self, name: str, default: Any, count: int) -> list[int]:
        """A tag as whole numbers."""
        return [round(value) for value in self.numbers(name, default, count)]

    def data(self, name: str, most_bytes: int = MAX_TAG_BYTES) -> bytes:
        """The start of a tag's bytes, which is all of any real one. Empty if it is absent."""
        tag = self._find(name)
        if tag is None:
            return b""
        file = tag.parent.filehandle
        file.seek(tag.valueoffset)
        return file.read(min(tag.valuebytecount, most_bytes))

    def text(self, name: str) -> str:
        """A tag of text, empty if it is absent."""
        stored = self.data(name, _MAX_TEXT_BYTES).partition(b"\0")[0]
        try:
            return stored.decode().strip()
        except UnicodeDecodeError:
            return stored.decode("cp1252", "replace").strip()

    def camera(self) -> str | None:
        """The camera's name. A Pi writes its sensor's."""
        name = self.text("UniqueCameraModel") or self.text("Model")
        # Before 0.3.28, picamera2 wrote its own name there.
        if "picamera2" in name.lower():
            return None
        return name.removeprefix("Raspberry Pi ")[:100] or None

    def is_from_pi(self) -> bool:
        """Whether a Raspberry Pi's software wrote the file, even if it names no sensor."""
        names = (self.text(tag) for tag in ("Make", "Model", "UniqueCameraModel", "Software"))
        text = "/".join(names).lower().replace(" ", "")
        return any(word in text for word in ("raspberrypi", "pidng", "picamera"))

    def _find(self, name: str) -> Any:
        found = (page.tags.get(TAG_CODES[name]) for page in self._pages)
        return next((tag for tag in found if tag is not None), None)
