"""What kind of raw file a path is, by its first bytes."""

from pathlib import Path

from c2lut.errors import Error
from c2lut.raw.dng.container import Tags, open_tiff

DUMP_SUFFIXES = (".raw", ".bin", ".bayer")
CAMERA_SUFFIXES = (
    *(".3fr", ".arw", ".cr2", ".cr3", ".crw", ".dcr", ".dng", ".erf", ".iiq", ".kdc", ".mef"),
    *(".mos", ".mrw", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".rwl", ".sr2", ".srw"),
)
PICTURE_SUFFIXES = (".png", ".tif", ".tiff")

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_PANASONIC_MARK = b"IIU\0"  # its older cameras, and Leica's, name their files .raw


def identify(path: Path) -> tuple[str, str | None]:
    """One of "dng", "tiff", "png", "npy", "jpeg", "camera" and "dump"; and the camera, if named."""
    if path.is_dir():
        raise Error("is a folder; name a raw file")
    if path.exists() and not path.is_file():
        raise Error("is a pipe or a device; save the frames to a file first")
    with path.open("rb") as file:
        head = file.read(8)
    suffix = path.suffix.lower()
    if not head:
        raise Error("is empty; copy or record it again")
    if head.startswith(b"\x93NUMPY"):
        return "npy", None
    if head == b"\x89PNG\r\n\x1a\n":
        return "png", None
    if head[:4] in _TIFF_MARKS:
        return _identify_tiff(path, suffix)
    if suffix in (".jpg", ".jpeg"):
        return "jpeg", None
    if suffix in (".dng", ".npy", *PICTURE_SUFFIXES):
        raise Error(f"does not start as a {suffix} file must; copy it again")
    # Nothing else goes to LibRaw, which takes a dump of a familiar length for some old camera's.
    return "camera" if suffix in CAMERA_SUFFIXES or head[:4] == _PANASONIC_MARK else "dump", None


def _identify_tiff(path: Path, suffix: str) -> tuple[str, str | None]:
    try:
        with open_tiff(path) as tiff:
            tags = Tags(tiff.pages[0])
            is_dng, camera = "DNGVersion" in tags or suffix == ".dng", tags.camera()
    except Error:
        # A dump may start with a TIFF's mark by chance, and cameras bend TIFF's rules.
        if suffix in (".dng", *PICTURE_SUFFIXES):
            raise
        return "camera" if suffix in CAMERA_SUFFIXES else "dump", None
    return "dng" if is_dng else "camera" if suffix in CAMERA_SUFFIXES else "tiff", camera
