"""Pictures as PNG, JPEG and TIFF files."""

import struct
import zlib
from pathlib import Path

import cv2
import numpy as np

from c2lut.errors import Error
from c2lut.files import PathLike, replacing

# The sample depths that each kind of file holds, the usual one first. 32 is floating point.
BITS_BY_SUFFIX = {
    ".png": (8, 16),
    ".jpg": (8,),
    ".jpeg": (8,),
    ".tif": (16, 8, 32),
    ".tiff": (16, 8, 32),
}

_MARK = b"Developed by c2lut"
_PNG_HEADER_BYTES = 33  # the signature and IHDR
_JPEG_HEADER_BYTES = 20  # SOI and JFIF's APP0


def write_image(path: PathLike, rgb: np.ndarray, quality: int = 95, space: str = "sRGB") -> None:
    """Write (H, W, 3) uint8, uint16 or float32. A TIFF's description names its colour `space`."""
    suffix = Path(path).suffix.lower()
    checked_bits(suffix, 8 * rgb.itemsize)
    with replacing(path) as temporary, temporary.open("wb") as file:
        if suffix == ".png":
            chunks = _png_chunk(b"sRGB", b"\0") + _png_chunk(b"tEXt", b"Software\0" + _MARK)
            file.writelines(_encode(rgb, suffix, [], _PNG_HEADER_BYTES, chunks))
        elif suffix in (".jpg", ".jpeg"):
            settings = [cv2.IMWRITE_JPEG_QUALITY, quality]
            if hasattr(cv2, "IMWRITE_JPEG_SAMPLING_FACTOR"):  # from OpenCV 4.7
                settings += [cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444]
            comment = struct.pack(">HH", 0xFFFE, 2 + len(_MARK)) + _MARK
            file.writelines(_encode(rgb, suffix, settings, _JPEG_HEADER_BYTES, comment))
        else:
            import tifffile  # slow to load

            note = f"{_MARK.decode()}: {space}"
            tifffile.imwrite(file, rgb, photometric="rgb", description=note, metadata=None)


def checked_bits(suffix: str, bits: int | None) -> int:
    """The sample depth for a kind of file: the one asked for, if it can hold it, or its usual."""
    if suffix not in BITS_BY_SUFFIX:
        raise Error(f"a picture's name ends in {', '.join(BITS_BY_SUFFIX)}, not {suffix!r}")
    if bits is not None and bits not in BITS_BY_SUFFIX[suffix]:
        raise Error(f"a {suffix} file cannot hold {bits}-bit samples; write a .tiff")
    return bits or BITS_BY_SUFFIX[suffix][0]


def written_by_c2lut(path: Path) -> bool:
    """Whether a file is one of our pictures, and so can be made again from its raw."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return _MARK in file.read(1024)
    except OSError:
        return False


def _encode(
    rgb: np.ndarray, suffix: str, settings: list[int], header_bytes: int, extra: bytes
) -> list[bytes | memoryview]:
    """The parts of a file, with `extra` after its header."""
    done, encoded = cv2.imencode(suffix, cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR), settings)
    if not done:
        raise Error(f"this OpenCV cannot write {suffix} files; write a .tiff")
    data = encoded.ravel().data
    return [data[:header_bytes], extra, data[header_bytes:]]


def _png_chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
