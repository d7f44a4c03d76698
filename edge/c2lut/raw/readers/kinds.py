"""What kind of raw file a path is, by its first bytes."""

import re
from pathlib import Path

from c2lut.errors import Error
from c2lut.raw.readers.containers.broadcom import HEADER_MARK
from c2lut.raw.readers.dng.container import Tags, open_tiff
from c2lut.raw.readers.signatures import HEAD_BYTES, foreign

DUMP_SUFFIXES = (".raw", ".bin", ".bayer")
CAMERA_SUFFIXES = (
    *(".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".iiq", ".kdc", ".mef"),
    *(".mos", ".mrw", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srw"),
)
ASTRONOMY_SUFFIXES = (".fits", ".fit", ".fts", ".fz", ".ser")
PICTURE_SUFFIXES = (".png", ".tif", ".tiff", ".pgm")
JPEG_SUFFIXES = (".jpg", ".jpeg")

PNM_MARK = rb"P([56])" + rb"(?:\s|#[^\n]*\n)+([0-9]{1,9})" * 3 + rb"\s"

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_MARKS = (
    ("npy", rb"\x93NUMPY"),
    ("png", rb"\x89PNG\r\n\x1a\n"),
    ("pnm", PNM_MARK),
    ("fits", rb"SIMPLE *= *[TF][ /]"),
    ("ser", rb"(?:LUCAM|INDI)-RECORDER"),
    ("broadcom", rb"BRCMo\0\0\0|" + HEADER_MARK),
    ("jpeg", rb"\xff\xd8\xff[\xe0-\xef]..(?:JF|Exif|http|ICC_|Adobe|AVI1|MPF|Ducky|Photoshop)"),
    ("jpeg", rb"\xff\xd8\xff(?:\xdb\0[C\x84\xc5]|\xfe\0.[ -~]{4}|[\xc0-\xc2]\0[\x0b\x11]\x08)"),
    ("jpeg", rb"\xff\xd8\xff(?:\xc4\0\x1f|\xc4\x01\xa2|\xdd\0\x04)"),
    ("camera", rb"IIU\0"),  # Panasonic's older cameras, and Leica's, name their files .raw
    ("camera", rb"\0\0..ftypcrx |II\x1a\0\0\0HEAPCCDR|FUJIFILMCCD-RAW|FOVb.\0[\x01-\x04]\0"),
    ("camera", rb"IIR[OS]\x08\0\0\0|MMOR\0\0\0\x08|\0MRM....\0PRD"),
)
# Headerless frames are often given other suffixes, but never these.
_BINDING_SUFFIXES = (".dng", ".npy", ".png", ".tif", ".tiff")


def identify(path: Path) -> tuple[str, str | None]:
    """The kind, and the camera if a TIFF names it. A file that is known to be no raw is refused.

    The kinds are "dng", "tiff", "png", "pnm", "npy", "fits", "ser", "broadcom", "jpeg", "camera"
    and "dump".
    """
    if path.is_dir():
        raise Error("is a folder; name a raw file")
    if path.exists() and not path.is_file():
        raise Error("is a pipe or a device; save the frames to a file first")
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    suffix = path.suffix.lower()
    if not head:
        raise Error("is empty; copy or record it again")
    for kind, mark in _MARKS:
        if re.match(mark, head, re.DOTALL):
            return kind, None
    if head[:4] in _TIFF_MARKS:
        return _identify_tiff(path, suffix, head)
    if suffix in JPEG_SUFFIXES and head.startswith(b"\xff\xd8"):
        return "jpeg", None
    other = foreign(head)
    if suffix in (*_BINDING_SUFFIXES, *JPEG_SUFFIXES):
        rest = f", but is {other.what}; {other.remedy}" if other else "; copy it again"
        raise Error(f"does not start as a {suffix} file must{rest}")
    if other:
        raise Error(f"is {other.what}; {other.remedy}")
    # Nothing else goes to LibRaw, which takes a dump of a familiar length for some old camera's.
    return "camera" if suffix in CAMERA_SUFFIXES else "dump", None


def _identify_tiff(path: Path, suffix: str, head: bytes) -> tuple[str, str | None]:
    is_camera = suffix in CAMERA_SUFFIXES or head[8:12] == b"CR\x02\0"
    try:
        with open_tiff(path) as tiff:
            tags = Tags(tiff.pages[0])
            is_dng, camera = "DNGVersion" in tags or suffix == ".dng", tags.camera()
            # Cameras put a preview first, and the raw picture in a directory below it.
            is_camera |= bool(camera and tiff.pages[0].is_reduced and tiff.pages[0].subifds)
    except Error:
        # A dump may start with a TIFF's mark by chance, and cameras bend TIFF's rules.
        if suffix in _BINDING_SUFFIXES:
            raise
        return "camera" if is_camera else "dump", None
    if is_dng:
        return "dng", camera
    return "camera" if is_camera else "tiff", camera
