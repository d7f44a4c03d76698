"""Pictures as PNG, JPEG and TIFF files."""

import re
from pathlib import Path
from typing import BinaryIO

import numpy as np

from c2lut.choices import Output
from c2lut.errors import Error
from c2lut.files import PathLike, replacing
from c2lut.sinks.icc import SRGB, icc_profile
from c2lut.sinks.provenance import DEVELOPED_MARK, ORIGINAL_MARK, Provenance
from c2lut.sinks.strips import STRIP_ROWS, Strips
from c2lut.sinks.tiff import write_tiff

# The sample depths that each kind of file holds, the usual one first. 32 is floating point.
BITS_BY_SUFFIX = {
    ".png": (8, 16),
    ".jpg": (8,),
    ".jpeg": (8,),
    ".tif": (16, 8, 32),
    ".tiff": (16, 8, 32),
}
OUTPUT_BY_BITS: dict[int, Output] = {8: "srgb", 16: "srgb16", 32: "linear"}

STILL_QUALITY = 95  # of a JPEG that is kept, rather than streamed
_SAMPLE_TYPES = ("uint8", "uint16", "float32")
_MARKS = re.compile(f"{DEVELOPED_MARK}|{ORIGINAL_MARK}".encode())
_MARK_WITHIN_BYTES = 1024
_ORIENTATION_TAG, _ICC_TAG = 274, 34675


def write_image(
    path: PathLike,
    rgb: np.ndarray | Strips,
    quality: int = STILL_QUALITY,
    space: str = SRGB,
    provenance: Provenance | None = None,
) -> None:
    """Write (H, W, 3) uint8, uint16 or float32, with the ICC profile of its colour `space`."""
    suffix = Path(path).suffix.lower()
    strips = _checked(suffix, rgb)
    with replacing(path) as temporary, temporary.open("w+b") as file:
        encode_image(file, suffix, strips, quality, space, provenance)


def encode_image(
    file: BinaryIO,
    suffix: str,
    rgb: np.ndarray | Strips,
    quality: int = STILL_QUALITY,
    space: str = SRGB,
    provenance: Provenance | None = None,
) -> None:
    """The same onto an empty file opened "w+b", or a BytesIO. An OSError keeps its errno."""
    from c2lut.sinks.png import write_png  # these load Pillow
    from c2lut.sinks.still_jpeg import write_jpeg

    suffix = suffix.lower()
    strips, provenance = _checked(suffix, rgb), provenance or Provenance()
    if suffix == ".png":
        write_png(file, strips, space, provenance)
    elif suffix in (".jpg", ".jpeg"):
        write_jpeg(file, strips, quality, space, provenance)
    else:
        _write_rgb_tiff(file, strips, space, provenance)


def checked_bits(suffix: str, bits: int | None) -> int:
    """The sample depth for a kind of file: the one asked for, if it can hold it, or its usual."""
    if suffix not in BITS_BY_SUFFIX:
        raise Error(f"a picture's name ends in {', '.join(BITS_BY_SUFFIX)}, not {suffix!r}")
    if bits is not None and bits not in BITS_BY_SUFFIX[suffix]:
        raise Error(f"a {suffix} file cannot hold {bits}-bit samples; write a .tiff")
    return bits or BITS_BY_SUFFIX[suffix][0]


def written_by_c2lut(path: Path) -> bool:
    """Whether a file is a picture that we made from a raw file, and so can make again."""
    return _mark(path) == DEVELOPED_MARK


def is_our_picture(path: Path) -> bool:
    """Whether a file is a picture of ours, be it from a raw file or straight from the camera."""
    return _mark(path) is not None


def _mark(path: Path) -> str | None:
    """The first counts, since a name further on may hold any words."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            found = _MARKS.search(file.read(_MARK_WITHIN_BYTES))
    except OSError:
        return None
    return found[0].decode() if found else None


def _checked(suffix: str, rgb: np.ndarray | Strips) -> Strips:
    strips = rgb if isinstance(rgb, Strips) else Strips.of(rgb)
    dtype = np.dtype(strips.dtype)
    checked_bits(suffix, 8 * dtype.itemsize)
    if dtype.name not in _SAMPLE_TYPES:
        raise Error(f"a picture's samples are {', '.join(_SAMPLE_TYPES)}, not {dtype.name}")
    if min(strips.size) < 1:
        raise Error("a {}x{} picture is empty".format(*strips.size))
    return strips


def _write_rgb_tiff(file: BinaryIO, strips: Strips, space: str, provenance: Provenance) -> None:
    (width, height), profile = strips.size, icc_profile(space)
    write_tiff(
        file,
        strips.pieces(STRIP_ROWS),
        provenance,
        space=space,
        shape=(height, width, 3),
        dtype=strips.dtype,
        photometric="rgb",
        planarconfig="contig",
        description=provenance.description(space).encode(),
        extratags=[(_ORIENTATION_TAG, "H", 1, 1, True), (_ICC_TAG, 7, len(profile), profile, True)],
    )
