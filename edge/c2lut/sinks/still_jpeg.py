"""A 4:4:4 JPEG, written a band at a time.

After a restart marker a decoder starts afresh, as it does at the start of a picture (ITU-T T.81).
So bands that are encoded as pictures of their own, with the standard tables, join into one.
"""

import io
import math
import struct
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from c2lut.errors import Error
from c2lut.sinks.exif import exif_block
from c2lut.sinks.icc import icc_profile
from c2lut.sinks.provenance import Provenance
from c2lut.sinks.strips import Strips
from c2lut.sinks.xmp import xmp_packet

MAX_JPEG_SIDE = 65500  # libjpeg's limit

_BAND_ROWS = 64  # at the greatest width, its count of 8x8 blocks still fits in 16 bits
_SOF0, _RST0, _SOS, _DRI, _APP1 = 0xFFC0, 0xFFD0, 0xFFDA, 0xFFDD, 0xFFE1
_EOI = b"\xff\xd9"
_EXIF_PREFIX = b"Exif\0\0"
_XMP_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"


def write_jpeg(
    file: BinaryIO, strips: Strips, quality: int, space: str, provenance: Provenance
) -> None:
    if max(strips.size) > MAX_JPEG_SIDE:
        raise Error(f"a JPEG has at most {MAX_JPEG_SIDE} pixels a side; write a .png or a .tiff")
    for number, band in enumerate(strips.pieces(_BAND_ROWS)):
        if number == 0:
            exif = _EXIF_PREFIX + exif_block(provenance, space, strips.size, for_jpeg=True)
            data = _encode(band, quality, exif=exif, icc_profile=icc_profile(space))
            file.write(_header(data, strips.size, xmp_packet(provenance)))
        else:
            data = _encode(band, quality)
            file.write(struct.pack(">H", _RST0 + (number - 1) % 8))
        file.write(memoryview(data)[_segments(data)[_SOS].stop : -len(_EOI)])
    file.write(_EOI)


def _encode(band: np.ndarray, quality: int, **metadata: Any) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(band).save(buffer, "JPEG", quality=quality, subsampling="4:4:4", **metadata)
    return buffer.getvalue()


def _header(first_band: bytes, size: tuple[int, int], xmp: bytes) -> bytes:
    """The first band's header, made into that of the whole picture."""
    width, height = size
    places = _segments(first_band)
    header = bytearray(first_band[: places[_SOS].start])
    struct.pack_into(">H", header, places[_SOF0].start + 5, height)
    after_exif = places[_APP1].stop
    header[after_exif:after_exif] = _segment(_APP1, _XMP_PREFIX + xmp)
    blocks = math.ceil(width / 8) * (_BAND_ROWS // 8)
    return bytes(header) + _segment(_DRI, struct.pack(">H", blocks)) + first_band[places[_SOS]]


def _segments(data: bytes) -> dict[int, slice]:
    """Where the segment of each marker lies, up to the start of the scan."""
    places: dict[int, slice] = {}
    start = 2
    while _SOS not in places:
        marker, length = struct.unpack_from(">HH", data, start)
        places[marker] = slice(start, start + 2 + length)
        start += 2 + length
    return places


def _segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">HH", marker, 2 + len(body)) + body
