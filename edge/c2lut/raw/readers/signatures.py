"""Files that are no raw frames, told by their first bytes.

libmagic is not on the device, and trusts marks of two or three bytes, with which a dump starts by
chance. Each mark here runs on into the fields that follow it.
"""

import re
import zlib
from typing import NamedTuple

import numpy as np

from c2lut.wording import option

HEAD_BYTES = 4096
_LONGEST_LINE_BYTES = 1024  # on average, in text that is neither markup nor a table of numbers


class Foreign(NamedTuple):
    """What a file is, and what to do about it."""

    what: str
    remedy: str


_STILL = "capture raw, as with `rpicam-still --raw`"
_VIDEO = "record raw frames, as with `rpicam-raw`"
_UNPACK = "unpack it first"
_SAVE = "save the frames with numpy.save"
_NAME = "name a raw file"

_MARKS = (
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
    (rb"/annex/objects/", "a git-annex pointer", "fetch the file with `git annex get`"),
    (rb"\0\x05\x16\x07\0\x02\0\0", "a Mac's note on another file", "name the one without ._"),
    (rb"XISF0100", "an XISF image", "save it as FITS"),
    (rb"BM....\0\0\0\0...\0[\x0c(48@l|]\0\0\0", "a BMP picture", "save a mosaic as PNG"),
    (rb"GIF8[79]a", "a developed GIF picture", _STILL),
    (rb"RIFF....WEBPVP8", "a developed WebP picture", _STILL),
    (
        rb"\0\0..ftyp(?:hei[cxms]|hev[cx]|m[is]f1|avi[fs])",
        "a developed HEIF or AVIF picture",
        _STILL,
    ),
    (rb"\0\0\0\x0c(?:JXL |jP  )\r\n\x87\n", "a JPEG XL or JPEG 2000 picture", _STILL),
    (rb"8BPS\0[\x01\x02]\0{6}", "a Photoshop picture", _STILL),
    (rb"v/1\x01\x02[\0-\x1e]\0\0", "an OpenEXR picture", "save linear camera RGB as 16-bit TIFF"),
    (rb"#\?(?:RADIANCE|RGBE)\n", "a Radiance picture", _STILL),
    (
        rb"P[1-4Ff]\s(?:#[^\n]*\n|\s)*[0-9]+\s+[0-9]+\s|P7\nWIDTH ",
        "a Netpbm picture of a kind that is not read",
        "save a mosaic as binary PGM or PNG",
    ),
    (rb"\0\0..ftyp[ -~]{4}|\0\0\0\x08wide....mdat", "an MP4 or QuickTime video", _VIDEO),
    (rb"\x1aE\xdf\xa3.{1,8}B[\x82\x86]", "a Matroska or WebM video", _VIDEO),
    (rb"RIFF....AVI LIST", "an AVI video", f"{_VIDEO}, or as SER"),
    (rb"YUV4MPEG2 ", "a developed y4m video", _VIDEO),
    (
        rb"\0\0\0\x01(?:['Gg][BMXdnz\xf4].[\x09-\x3e]|\x09.\0\0\0?\x01|\x06\x05.{17,22}x264)",
        "an H.264 video",
        _VIDEO,
    ),
    (rb"\0\0\0\x01(?:@\x01\x0c.\xff\xff|F\x01.\0\0\0?\x01)", "an H.265 video", _VIDEO),
    (rb"G@[\0\x11][\x10-\x1f]\0[\0B].{182}G", "an MPEG transport stream", _VIDEO),
    (rb"MLVI4\0\0\0", "a Magic Lantern video", "convert it to DNGs"),
    (rb"RIFF....WAVEfmt |OggS\0\x02|fLaC[\0\x80]\0\0\x22", "a sound or Ogg file", _NAME),
    (rb"PK\x03\x04.{26}[^\0]{1,200}\.npy", "an .npz archive", _SAVE),
    (rb"PK\x03\x04[\x0a-\x3f][\0\x03]..[\0\x08\x09\x0c\x0e\x5d\x63]\0", "a zip archive", _UNPACK),
    (rb"\xfd7zXZ\0\0", "compressed with xz", _UNPACK),
    (rb"BZh[1-9]1AY&SY", "compressed with bzip2", _UNPACK),
    (
        rb"\(\xb5/\xfd[\0\x04\x20\x24\x40\x44\x60\x64\x80\x84\xa0\xa4]",
        "compressed with zstd",
        _UNPACK,
    ),
    (rb"\x04\"M\x18[\x40-\x7d][\x40\x50\x60\x70]", "compressed with LZ4", _UNPACK),
    (rb"7z\xbc\xaf'\x1c|Rar!\x1a\x07", "a 7z or RAR archive", _UNPACK),
    (rb".{257}ustar(?:\x0000|  \0)", "a tar archive", _UNPACK),
    (rb"\x89HDF\r\n\x1a\n", "an HDF5 file", _SAVE),
    (rb"MATLAB [57]\.[0-9] MAT-file", "a MATLAB file", _SAVE),
    (rb"\x80[\x04\5]\x95.{4}\0{4}[\x8c}\](]|\x80[\x02\x03]cnumpy", "a Python pickle", _SAVE),
    (rb".{128}DICM\x02\0", "a DICOM file", _SAVE),
    (rb"%PDF-[12]\.[0-9]", "a PDF document", _NAME),
    (rb"SQLite format 3\0", "a database", _NAME),
    (rb"\x7fELF[\x01\x02][\x01\x02]\x01", "a program", _NAME),
    (rb"(?i:\s*<(?:!doctype html|html[ >]))", "a web page", "download the file itself"),
)
_CONTROLS = re.compile(rb"[\0-\x08\x0b\x0e-\x1a\x1c-\x1f]")
_MARKUP = re.compile(rb'[\s\[]*\{\s*["\'][\w .-]+["\']\s*:|<\?xml ')
_NUMBERS = re.compile(rb"[\s\[]*(?:[-+]?[0-9][0-9.eE+-]*[\s,;\[\]]+){64}")


def foreign(head: bytes) -> Foreign | None:
    """What a file that starts so is, if it is of a known kind that cannot be read."""
    for mark, what, remedy in _MARKS:
        if re.match(mark, head, re.DOTALL):
            return Foreign(what, remedy)
    if _is_gzip(head):
        return Foreign("compressed with gzip", _UNPACK)
    if _is_text(head):
        remedy = f"{_NAME}, and give a capture's JSON or text to {option('metadata')}"
        return Foreign("text", remedy)
    return None


def _is_gzip(head: bytes) -> bool:
    if not re.match(rb"\x1f\x8b\x08[\0-\x1f]....[\0\x02\x04][\0-\x13\xff]", head, re.DOTALL):
        return False
    try:
        zlib.decompressobj(wbits=31).decompress(head, HEAD_BYTES)
    except zlib.error:
        return False
    return True


def _is_text(head: bytes) -> bool:
    """Printable bytes are not enough: an 8-bit picture without shadows has no others."""
    if head[:2] in (b"\xff\xfe", b"\xfe\xff"):
        head = head.decode("utf-16", "ignore").encode()
    head = head.removeprefix(b"\xef\xbb\xbf")
    if head.count(0) < 0.1 * len(head):  # some instruments pad their fields
        head = head.replace(b"\0", b"")
    if len(head) < 3 or _CONTROLS.search(head):
        return False
    codes = np.frombuffer(head, np.uint8).astype(int)
    # One dead pixel may have the code of a line end.
    has_lines = max(head.count(b"\n"), head.count(b"\r")) > len(head) // _LONGEST_LINE_BYTES
    # In a flat part of a picture, each sample is like the next one of its colour.
    is_flat = np.mean(np.abs(codes[2:] - codes[:-2]) <= 2) > 0.8
    if _MARKUP.match(head) or (_NUMBERS.match(head) and not is_flat):
        return True
    is_legible = len(head.decode(errors="ignore").encode()) > 0.9 * len(head)
    has_words = np.isin(codes, list(b" \t\r\n,;")).mean() > 0.02
    return bool(has_lines and is_legible and has_words and not is_flat)
