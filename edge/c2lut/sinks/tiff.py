"""A TIFF of one picture, with its provenance. A DNG is one too."""

import os
import struct
from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np

from c2lut.sinks.provenance import Provenance
from c2lut.sinks.strips import STRIP_ROWS
from c2lut.sinks.xmp import xmp_packet

_XMP, _EXIF_POINTER = 700, 34665
# tifffile will not write a pointer to a directory. This unused code sorts into the same place.
_STAND_IN = _EXIF_POINTER - 1
_ENTRY = struct.Struct("<HHII")  # code, type, count, value
_LONG = 4


def write_tiff(
    file: BinaryIO,
    data: np.ndarray | Iterable[np.ndarray | bytes],
    provenance: Provenance | None,
    *,
    space: str | None = None,
    **options: Any,
) -> None:
    """Write uncompressed strips to an empty file that can also be read.

    `options` are those of tifffile's `TiffWriter.write`; an iterable of strips needs `shape` and
    `dtype`. An entry of `extratags` replaces ours. `space` is for Exif's ColorSpace.
    """
    import tifffile  # slow to load, as Pillow is

    from c2lut.sinks.exif import exif_directory, main_tags

    if options.get("compression") or options.get("tile"):
        raise ValueError("tifffile would take these plain strips for compressed data or tiles")
    provenance = provenance or Provenance()
    options = {"metadata": None, "software": False, "rowsperstrip": STRIP_ROWS} | options
    if isinstance(data, np.ndarray):
        options |= {"shape": data.shape, "dtype": data.dtype}
        data = [data[top : top + STRIP_ROWS] for top in range(0, len(data), STRIP_ROWS)]
    options["dtype"] = dtype = np.dtype(options["dtype"]).newbyteorder("<")
    xmp = xmp_packet(provenance)
    tags: list[tuple[Any, ...]] = [
        *((code, "s", 0, text, True) for code, text in main_tags(provenance).items()),
        (_XMP, "B", len(xmp), xmp, True),
        (_STAND_IN, "I", 1, 0, True),
        *options.get("extratags", ()),
    ]
    options["extratags"] = list({tag[0]: tag for tag in tags}.values())
    # tifffile writes arrays with NumPy's tofile, whose errors do not say that the disk is full.
    chunks = (s if isinstance(s, bytes) else np.asarray(s, dtype).tobytes() for s in data)
    with tifffile.TiffWriter(file, byteorder="<") as writer:
        writer.write(chunks, **options)

    end = file.seek(0, os.SEEK_END)
    offset = end + end % 2  # a directory starts on a word
    file.write(bytes(offset - end) + exif_directory(provenance, space, offset))
    file.seek(_stand_in_place(file))
    file.write(_ENTRY.pack(_EXIF_POINTER, _LONG, 1, offset))
    file.seek(0, os.SEEK_END)


def _stand_in_place(file: BinaryIO) -> int:
    file.seek(4)
    (directory,) = struct.unpack("<I", file.read(4))
    file.seek(directory)
    (count,) = struct.unpack("<H", file.read(2))
    codes = [entry[0] for entry in _ENTRY.iter_unpack(file.read(count * _ENTRY.size))]
    return directory + 2 + codes.index(_STAND_IN) * _ENTRY.size
