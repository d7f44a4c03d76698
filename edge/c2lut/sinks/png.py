"""An 8-bit or 16-bit PNG, written a band at a time. Pillow and OpenCV need the whole picture."""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from c2lut.sinks.exif import exif_block
from c2lut.sinks.icc import icc_profile
from c2lut.sinks.provenance import SOFTWARE, Provenance
from c2lut.sinks.strips import Strips
from c2lut.sinks.xmp import xmp_packet

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_TRUECOLOUR = 2
_AVERAGE_FILTER = 3  # on photographs, up to a tenth smaller than Sub or Up, and nearly as cheap
_BAND_ROWS = 16  # so that the filter's arrays stay small


def write_png(file: BinaryIO, strips: Strips, space: str, provenance: Provenance) -> None:
    bits = 8 * np.dtype(strips.dtype).itemsize
    exif = exif_block(provenance, space, strips.size, for_jpeg=False)
    file.write(_SIGNATURE)
    _write_chunk(file, b"IHDR", struct.pack(">IIBB3x", *strips.size, bits, _TRUECOLOUR))
    _write_text(file, b"Description", provenance.description(space).encode())
    _write_chunk(file, b"tEXt", b"Software\0" + SOFTWARE.encode())
    _write_chunk(file, b"iCCP", space.encode() + b"\0\0" + zlib.compress(icc_profile(space)))
    _write_chunk(file, b"eXIf", exif)
    _write_text(file, b"XML:com.adobe.xmp", xmp_packet(provenance))
    # Noise leaves no long matches, so looking for more than runs would only cost time.
    deflate = zlib.compressobj(1, memLevel=9, strategy=zlib.Z_RLE)
    for lines in _filtered(strips):
        if data := deflate.compress(lines.data):
            _write_chunk(file, b"IDAT", data)
    _write_chunk(file, b"IDAT", deflate.flush())
    _write_chunk(file, b"IEND", b"")


def _filtered(strips: Strips) -> Iterator[np.ndarray]:
    """Scan lines: the filter's code, then each byte less the mean of those left of and above it."""
    big_endian = np.dtype(strips.dtype).newbyteorder(">")
    pixel_bytes = 3 * big_endian.itemsize
    row_bytes = strips.size[0] * pixel_bytes
    # With a column of zeros at the left, and on top the last row of the band before.
    padded = np.zeros((1 + _BAND_ROWS, pixel_bytes + row_bytes), np.uint8)
    for band in strips.pieces(_BAND_ROWS):
        count = len(band)
        rows = padded[1 : count + 1, pixel_bytes:]
        rows.view(big_endian)[:] = band.reshape(count, -1)
        left, above = padded[1 : count + 1, :-pixel_bytes], padded[:count, pixel_bytes:]
        mean = (left & above) + ((left ^ above) >> 1)  # rounded down, without overflow
        lines = np.empty((count, 1 + row_bytes), np.uint8)
        lines[:, 0] = _AVERAGE_FILTER
        np.subtract(rows, mean, out=lines[:, 1:])
        padded[0] = padded[count]
        yield lines


def _write_text(file: BinaryIO, keyword: bytes, utf8: bytes) -> None:
    _write_chunk(file, b"iTXt", keyword + bytes(5) + utf8)  # not compressed, of no language


def _write_chunk(file: BinaryIO, kind: bytes, body: bytes) -> None:
    checksum = zlib.crc32(body, zlib.crc32(kind))
    file.writelines([struct.pack(">I4s", len(body), kind), body, struct.pack(">I", checksum)])
