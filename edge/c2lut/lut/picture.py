"""The samples of a picture that holds a table, and what it says of their colour space.

Pillow decodes up to 8 bits, and would cut deeper samples. Those go to tifffile, or to OpenCV if
they are in a PNG or need a codec that tifffile lacks. OpenCV comes last because it prints its own
warnings, multiplies 8-bit colours by their alpha, and scrambles a TIFF's separate planes.
"""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, BinaryIO

import cv2
import numpy as np

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.lut import kinds
from c2lut.memory import raise_if_out_of_memory

_DAMAGED = "the picture is truncated or damaged; copy it again"
_NOT_RGB = "the picture is not in RGB or grey; save it as an RGB PNG"
_STRIP_ROWS = 64  # copied at a time, so that the whole picture is never held once more
_PNG_DEPTH_OFFSET = 24
_GREY, _RGB, _PALETTE, _YCBCR = 1, 2, 3, 6  # TIFF's PhotometricInterpretation
_TIFF_JPEG, _TIFF_ICC = 7, 34675
_MAX_TILE_PIXELS = 2**25

# tifffile logs what it finds odd in a file. Without a handler, Python would print all of it.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

SizeCheck = Callable[[int, int], object]


@dataclass(frozen=True, eq=False)
class Picture:
    samples: np.ndarray  # (height, width, 3 or 1), without alpha
    notes: dict[Any, Any]  # as in Pillow's `info`: icc_profile, gamma, chromaticity, srgb
    is_lossy: bool = False

    def full_scale(self) -> float:
        """The sample that stands for white. G'MIC's floats run to 255, and others' to 1."""
        if self.samples.dtype.kind == "u":
            return float(np.iinfo(self.samples.dtype).max)
        low, high = float(self.samples.min()), float(self.samples.max())
        if not -65535 <= low <= high <= 2 * 65535:
            raise Error("the picture holds NaN, infinite or huge values; save it with 16 bits")
        if high <= 16:
            return 1
        return 255 if high <= 2 * 255 else 65535


def read_picture(path: PathLike, kind: str, check_size: SizeCheck) -> Picture:
    """`check_size` gets the width and height before anything is decoded."""
    try:
        with open(path, "rb") as file:
            if kind == kinds.TIFF:
                return _read_tiff(file, check_size)
            return _read_other(file, kind, check_size)
    except Error:
        raise
    except Exception as error:  # the decoders raise errors of every kind on damage
        raise_if_out_of_memory(error)
        raise Error(_DAMAGED) from error


def _opened(file: BinaryIO, kind: str) -> Any:
    """Not through `Image.open`, which would raise or warn of a huge picture in its own words."""
    from PIL import BmpImagePlugin, JpegImagePlugin, PngImagePlugin, TiffImagePlugin  # slow to load

    file.seek(0)
    classes: dict[str, Any] = {
        kinds.PNG: PngImagePlugin.PngImageFile,
        kinds.TIFF: TiffImagePlugin.TiffImageFile,
        kinds.JPEG: JpegImagePlugin.JpegImageFile,
        kinds.BMP: BmpImagePlugin.BmpImageFile,
    }
    return classes[kind](file)


def _read_other(file: BinaryIO, kind: str, check_size: SizeCheck) -> Picture:
    image = _opened(file, kind)
    check_size(*image.size)
    if kind == kinds.PNG:
        image.verify()  # the checksums, which Pillow otherwise skips and libpng prints about
        file.seek(_PNG_DEPTH_OFFSET)
        if file.read(1) == b"\x10":
            return Picture(_by_opencv(file), image.info)
        image = _opened(file, kind)
    return Picture(_by_pillow(image), image.info, is_lossy=kind == kinds.JPEG)


def _read_tiff(file: BinaryIO, check_size: SizeCheck) -> Picture:
    import tifffile  # slow to load

    with tifffile.TiffFile(file) as tiff:
        page: Any = tiff.pages[0]
        if tiff.is_dng:
            raise Error(f"this is a raw photograph, and {kinds.FORMATS_READ}")
        check_size(int(page.imagewidth), int(page.imagelength))
        _check_page(page, os.fstat(file.fileno()).st_size)
        notes = {"icc_profile": page.tags.valueof(_TIFF_ICC)}
        if page.bitspersample <= 8:
            samples = _by_pillow(_opened(file, kinds.TIFF))
        else:
            samples = _deep_tiff(page, file)
        if samples.dtype.kind != "f" and samples.dtype not in (np.uint8, np.uint16):
            raise Error(f"its samples are {samples.dtype}; save it with 8 or 16 bits, unsigned")
        return Picture(samples, notes, is_lossy=page.compression == _TIFF_JPEG)


def _check_page(page: Any, file_bytes: int) -> None:
    colours = (_GREY, _RGB, _PALETTE, _YCBCR) if page.bitspersample <= 8 else (_GREY, _RGB)
    if page.photometric not in colours or page.samplesperpixel > 4 or page.imagedepth != 1:
        raise Error(_NOT_RGB)
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
    if max(ends) > file_bytes or page.tilewidth * page.tilelength > _MAX_TILE_PIXELS:
        raise Error(_DAMAGED)


def _deep_tiff(page: Any, file: BinaryIO) -> np.ndarray:
    is_planar = page.axes == "SYX"
    try:
        if page.bitspersample in (16, 32, 64):
            samples = np.moveaxis(page.asarray(), 0, 2) if is_planar else page.asarray()
            return np.atleast_3d(samples)[..., : 3 if page.photometric == _RGB else 1]
    except (ValueError, ImportError, NotImplementedError) as error:
        if "imagecodecs" not in str(error):
            raise
    if is_planar or page.samplesperpixel == 2:
        raise Error("this mix of planes, depth and compression is not read; save it as PNG")
    return _by_opencv(file)


def _by_pillow(image: Any) -> np.ndarray:
    if image.mode not in ("1", "L", "LA", "P", "PA", "RGB", "RGBA", "RGBX", "YCbCr"):
        raise Error(_NOT_RGB)
    image.load()
    image.info.pop("transparency", None)
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    width, height = image.size
    samples = np.empty((height, width, len(mode)), np.uint8)
    for top in range(0, height, _STRIP_ROWS):
        strip = image.crop((0, top, width, min(top + _STRIP_ROWS, height))).convert(mode)
        samples[top : top + _STRIP_ROWS] = np.atleast_3d(np.asarray(strip))
    return samples


def _by_opencv(file: BinaryIO) -> np.ndarray:
    samples = cv2.imdecode(np.memmap(file, np.uint8, "r"), cv2.IMREAD_UNCHANGED)
    if samples is None:
        raise Error(_DAMAGED)
    samples = np.atleast_3d(samples)
    for top in range(0, len(samples), _STRIP_ROWS):
        strip = samples[top : top + _STRIP_ROWS, :, :3]
        strip[...] = strip[..., ::-1].copy()
    return samples[..., :3]
