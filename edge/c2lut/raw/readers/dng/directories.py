"""A TIFF's directories, checked before tifffile sees them.

tifffile loads some values as soon as it meets them, however large and however often repeated,
and it drops a tag whose value lies beyond the end of the file without raising anything.
"""

import os
import struct
from typing import Any

import numpy as np

from c2lut.errors import Error

MAX_DIRECTORIES = 64
MAX_TAGS = 4096
MAX_NUMBERS = 2**20  # in one tag

_BIG_TIFF = 43
_SUB_DIRECTORIES = 330
_LAST_BASELINE_CODE = 1023
_BYTES_BY_TYPE = np.array([0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8, 0])


def checked_entries(file: Any, offset: int | None = None) -> np.ndarray:
    """The entries of a directory, by default the first, if it is cheap to load."""
    file.seek(0, os.SEEK_END)
    size = file.tell()
    file.seek(0)
    head = file.read(16)
    order = "<" if head[:2] == b"II" else ">"
    is_big = struct.unpack_from(f"{order}H", head, 2)[0] == _BIG_TIFF
    word, counter = (f"{order}Q", f"{order}Q") if is_big else (f"{order}I", f"{order}H")
    if offset is None:
        (offset,) = struct.unpack_from(word, head, struct.calcsize(word))
    file.seek(offset)
    (count,) = struct.unpack(counter, file.read(struct.calcsize(counter)))
    if count > MAX_TAGS:
        raise Error(f"damaged: it claims {count} tags, over the limit of {MAX_TAGS}; copy it again")
    entry = np.dtype([("code", f"{order}H"), ("type", f"{order}H"), ("count", word), ("at", word)])
    entries = np.frombuffer(file.read(count * entry.itemsize), entry, count)

    widths = _BYTES_BY_TYPE.take(entries["type"], mode="clip")
    lengths = widths * entries["count"].astype(np.float64)
    loadable = (lengths > 8) & (entries["at"] + lengths <= size)
    is_long = (entries["code"] <= _LAST_BASELINE_CODE) & (entries["count"] > MAX_NUMBERS)
    if lengths[loadable].sum() > 2 * size or (loadable & is_long & (widths > 1)).any():
        raise Error("damaged: its tags claim more data than a picture has; copy it again")
    return entries


def read_directories(tiff: Any) -> tuple[list[Any], set[int]]:
    """The first directory and all below it, and the codes of the tags that tifffile dropped."""
    import tifffile  # slow to load

    pages, lost = [], set()
    offsets = [tiff.pages[0].offset]
    for index, offset in enumerate(offsets):  # which grows
        entries = checked_entries(tiff.filehandle, offset)
        tiff.filehandle.seek(offset)
        page = tifffile.TiffPage(tiff, index=index) if index else tiff.pages[0]
        pages.append(page)
        codes = entries["code"][entries["count"] > 0].tolist()
        lost |= {code for code in codes if code not in page.tags}
        below = np.ravel(page.tags.valueof(_SUB_DIRECTORIES, ()))[: MAX_DIRECTORIES + 1].tolist()
        offsets += [place for place in dict.fromkeys(below) if place and place not in offsets]
        if len(offsets) > MAX_DIRECTORIES:
            raise Error(f"it holds over {MAX_DIRECTORIES} pictures; convert it again")
    return pages, lost
