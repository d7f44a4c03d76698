"""ICC profiles (ICC.1, version 4): littlecms's sRGB, and two that differ from it in a few tags."""

import struct
from functools import cache

import numpy as np

from c2lut.errors import Error

SRGB, LINEAR_SRGB, XYZ = "sRGB", "linear sRGB", "CIE XYZ, D65 white"

_HEADER_BYTES = 128
_DATE = struct.pack(">6H", 2025, 1, 1, 0, 0, 0)  # littlecms writes the present time
_STRAIGHT_CURVE = b"curv" + bytes(8)  # a curve without points is the identity


@cache
def icc_profile(space: str) -> bytes:
    """The profile of a colour space: the same bytes on every run."""
    if space not in (SRGB, LINEAR_SRGB, XYZ):
        raise Error(f"a picture's space is {SRGB!r}, {LINEAR_SRGB!r} or {XYZ!r}, not {space!r}")
    srgb = _littlecms_srgb()
    tags = _tags(srgb) | {b"desc": _text(space)}
    if space != SRGB:
        tags |= dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), _STRAIGHT_CURVE)
    if space == XYZ:
        # With X, Y and Z as primaries, all that the matrix has to do is adapt D65 to D50.
        adaptation = np.frombuffer(tags[b"chad"], ">i4", 9, offset=8).reshape(3, 3)
        for name, column in zip((b"rXYZ", b"gXYZ", b"bXYZ"), adaptation.T, strict=True):
            tags[name] = b"XYZ " + bytes(4) + column.tobytes()
        tags.pop(b"chrm", None)  # sRGB's primaries
    return _joined(srgb[:24] + _DATE + srgb[36:_HEADER_BYTES], tags)


def _littlecms_srgb() -> bytes:
    try:
        from PIL import ImageCms

        return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    except ImportError as error:
        raise Error(
            f"pictures need Pillow with littlecms ({error}); run: sudo apt install python3-pil"
        ) from error


def _tags(profile: bytes) -> dict[bytes, bytes]:
    (count,) = struct.unpack_from(">I", profile, _HEADER_BYTES)
    table = struct.iter_unpack(">4sII", profile[_HEADER_BYTES + 4 :][: 12 * count])
    return {name: profile[offset : offset + size] for name, offset, size in table}


def _joined(header: bytes, tags: dict[bytes, bytes]) -> bytes:
    start = _HEADER_BYTES + 4 + 12 * len(tags)
    table, body = struct.pack(">I", len(tags)), b""
    for name, data in tags.items():
        table += struct.pack(">4sII", name, start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    return struct.pack(">I", start + len(body)) + header[4:] + table + body


def _text(text: str) -> bytes:
    """A multiLocalizedUnicodeType with one record."""
    data = text.encode("utf-16-be")
    return struct.pack(">4s4xII4sII", b"mluc", 1, 12, b"enUS", len(data), 28) + data
