"""Telling what a file that is given as a look holds: by its first bytes, or else by its suffix."""

import os
import re
from contextlib import suppress
from pathlib import Path

from c2lut.files import PathLike
from c2lut.text import NotText, decode
from c2lut.wording import either

CUBE, THREE_DL = "a .cube table", "a .3dl table"
PNG, TIFF, JPEG, BMP = "a PNG picture", "a TIFF picture", "a JPEG picture", "a BMP picture"
PICTURES = (PNG, TIFF, JPEG, BMP)
UNKNOWN = "a file of no known kind"
EXPORT_MARK = "# c2lut, for the white point"
FORMATS_READ = "a look is a .cube, a .3dl, or a HaldCLUT in PNG or TIFF"

_HEAD_BYTES = 2**16
_MODEL, _ARCHIVE = "a model", "an archive"
_EMPTY, _VLT = "an empty file", "a Panasonic .vlt table"
_OTHER_PICTURE = "a picture in a format that is not read"
_ICC, _DCP = "an ICC profile", "a DNG camera profile"
_WEB_PAGE, _POINTER = "a web page", "a Git LFS pointer"
_MAC_NOTES = "macOS's hidden notes on another file"
_REMEDIES = {
    _EMPTY: "copy or export it again",
    _ARCHIVE: "unpack it and give one file",
    _OTHER_PICTURE: "save it as PNG",
    _WEB_PAGE: "download the file itself",
    _POINTER: "download the file itself",
    _MAC_NOTES: "give the file whose name lacks the leading ._",
}
_SIGNATURES = {
    rb"\x89PNG": PNG,
    rb"II[*+]\0|MM\0[*+]": TIFF,
    rb"\xff\xd8\xff": JPEG,
    rb"BM.{4}\0{4}": BMP,
    rb"GIF8[79]a|RIFF.{4}WEBP|v/1\x01|8BPS\0|DDS \x7c|P[36]\s+[#\d]": _OTHER_PICTURE,
    rb"PK\x03\x04|\x1f\x8b|Rar!\x1a|7z\xbc\xaf": _ARCHIVE,
    rb".{36}acsp": _ICC,
    rb"IIRC|MMCR": _DCP,
    rb"\0\x05\x16\x07": _MAC_NOTES,
}
_CSP, _SPI = "a cineSpace .csp table", "an Imageworks .spi1d or .spi3d table"
_CLF, _LOOK = "a Common LUT Format transform", "a SpeedGrade .look"
_XMP, _M3D = "a Lightroom or Camera Raw preset", "a Pandora .m3d table"
_CDL, _TRUELIGHT = "an ASC CDL grade", "a Truelight .cub table"
_TEXT_MARKS = {
    r"\ACSPLUTV": _CSP,
    r"\ASPILUT": _SPI,
    r"<ProcessList\b": _CLF,
    r"<look>": _LOOK,
    r"<x:xmpmeta\b": _XMP,
    r"<Color(Correction|Decision)": _CDL,
    r"\A# Truelight Cube": _TRUELIGHT,
    r"^channel 3d": _M3D,
    r"<!DOCTYPE html|<html\b": _WEB_PAGE,
    r"\Aversion https://git-lfs": _POINTER,
    r"^3DMESH\b|^Mesh \d+ \d": THREE_DL,
    # After any comments, the input grid: whole numbers from 0 to at least 255.
    r"\A(?:#.*+|\s)*+0(?:[ \t]++\d++)++(?<=\d{3})[ \t]*+$": THREE_DL,
}
_SUFFIXES = {
    ".cube": CUBE,
    ".3dl": THREE_DL,
    ".png": PNG,
    ".tif .tiff": TIFF,
    ".jpg .jpeg": JPEG,
    ".npz .onnx .tflite": _MODEL,
    ".csp": _CSP,
    ".spi1d .spi3d": _SPI,
    ".clf .ctf": _CLF,
    ".look": _LOOK,
    ".xmp .lrtemplate": _XMP,
    ".m3d .mga": _M3D,
    ".cdl .cc .ccc": _CDL,
    ".cub": _TRUELIGHT,
    ".vlt": _VLT,
    ".icc .icm": _ICC,
    ".dcp": _DCP,
    ".gmz": "a G'MIC pack of compressed tables",
    ".pp3 .dtstyle .costyle .acv": "a photo editor's preset",
    ".lut .1dl .3dlut .vf .blut .ilut .olut .aml": "another program's table",
    ".tga .avif .heic .jxl": _OTHER_PICTURE,
}
_CUBE_SIZE = re.compile(r'^[ \t",;]*+LUT_[13]D_SIZE', re.IGNORECASE | re.MULTILINE)
# A .vlt reads as a .cube, but its rows are 12-bit codes.
_VLT_HEAD = re.compile(r"# *panasonic vlt.*?^\d+ \d+ \d\d+ *$", re.I | re.MULTILINE | re.DOTALL)


def kind_of(path: PathLike) -> str:
    """What the file is, in words. One that cannot be looked into is left to the text readers."""
    suffix = Path(path).suffix.lower()
    named = next((kind for names, kind in _SUFFIXES.items() if suffix in names.split()), UNKNOWN)
    head = _head(path)
    if head is None:
        return THREE_DL if named == THREE_DL else CUBE
    if not head:
        return _EMPTY
    try:
        text = decode(head)
    except NotText:
        text = ""
    if _CUBE_SIZE.search(text):
        return _VLT if _VLT_HEAD.match(text) or named == _VLT else CUBE
    if named == _MODEL:  # an .npz is a zip archive too
        return named
    for signature, kind in _SIGNATURES.items():
        if re.match(signature, head, re.DOTALL):
            return kind
    for mark, kind in _TEXT_MARKS.items():
        if re.search(mark, text, re.IGNORECASE | re.MULTILINE):
            return kind
    return named


def is_our_export(path: PathLike) -> bool:
    """Whether a .cube is one that `c2lut export` wrote."""
    return (_head(path) or b"").startswith(EXPORT_MARK.encode())


def _head(path: PathLike) -> bytes | None:
    with suppress(OSError):
        if os.path.isfile(path):  # a pipe can be read only once
            with open(path, "rb") as file:
                return file.read(_HEAD_BYTES)
    return None


def refusal(kind: str) -> str:
    """What to say of a kind of file that is not read."""
    remedy = _REMEDIES.get(kind, "export it as a .cube")
    if kind == _MODEL:
        remedy = "give it to " + either(argument="load_model", flag="--model")
    return f"this is {kind}, and {FORMATS_READ}; {remedy}"
