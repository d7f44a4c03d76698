"""A DNG's strips or tiles, decoded and put together."""

import math
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from c2lut.errors import Error, require
from c2lut.raw.dng import jpeg
from c2lut.raw.dng.container import Tags
from c2lut.raw.frame import check_size
from c2lut.raw.libraw import NotForLibRaw, decode_samples

_NONE, _LOSSLESS_JPEG, _LOSSY_JPEG, _JPEG_XL = 1, 7, 34892, 52546
_DEFLATE = (8, 32946)
_UNSIGNED = 1
_MAX_TILE_OVERHANG = 1024


def read_samples(path: Path, tiff: Any, page: Any, tags: Tags) -> np.ndarray:
    """The raw image as (height, width, channels) uint16, with its linearisation table applied."""
    shape = (page.imagelength, page.imagewidth, page.samplesperpixel)
    check_size(shape[1], shape[0])
    if page.sampleformat != _UNSIGNED or page.bitspersample not in range(1, 17):
        raise Error(
            "floating-point and 32-bit DNGs (HDR merges) are not read; use the single shots"
        )
    spans = zip(page.dataoffsets, page.databytecounts, strict=True)
    if max(offset + count for offset, count in spans) > tiff.filehandle.size:
        raise Error("truncated: its picture runs past the end of the file; copy it again")
    interleave = [tags.integers(f"{axis}InterleaveFactor", 1, 1)[0] for axis in ("Row", "Column")]

    if page.compression == _LOSSLESS_JPEG and interleave == [1, 1]:
        try:
            samples = np.atleast_3d(decode_samples(path))
            if samples.shape == shape:
                return samples
        except NotForLibRaw:
            pass  # our own decoder is slower, but is always there
    samples = _assemble(tiff, page, shape)
    for axis, factor in enumerate(interleave):
        if factor > 1:
            # Each field holds every nth line, so that a codec sees one colour at a time.
            stored_order = np.argsort(np.arange(shape[axis]) % factor, kind="stable")
            samples = samples.take(np.argsort(stored_order), axis)
    table = tags.numbers("LinearizationTable").clip(0, 65535).astype(np.uint16)
    return map_samples(samples, table) if len(table) else samples


def map_samples(samples: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Send samples through a table in place, by rows to keep NumPy's index arrays small."""
    for top in range(0, len(samples), 64):
        samples[top : top + 64] = table.take(samples[top : top + 64], mode="clip")
    return samples


def _assemble(tiff: Any, page: Any, shape: tuple[int, int, int]) -> np.ndarray:
    height, width, channels = shape
    tiled = page.tilewidth > 0
    rows = page.tilelength if tiled else min(page.rowsperstrip or height, height)
    columns = page.tilewidth if tiled else width
    if max(rows - height, columns - width) > _MAX_TILE_OVERHANG:
        raise Error("its tiles are far larger than its picture; copy or convert it again")
    if page.compression in _DEFLATE:
        return page.asarray(maxworkers=1).reshape(shape).astype(np.uint16)
    if channels > 1 and page.planarconfig != 1:
        raise Error("its colours are stored in separate planes; convert it to a standard DNG")
    across = -(-width // columns)
    if len(page.dataoffsets) != across * -(-height // rows):
        raise Error("its strips or tiles do not cover its picture; copy or convert it again")

    samples = np.empty(shape, np.uint16)
    for index, (offset, count) in enumerate(
        zip(page.dataoffsets, page.databytecounts, strict=True)
    ):
        top, left = index // across * rows, index % across * columns
        target = samples[top : top + rows, left : left + columns]
        tiff.filehandle.seek(offset)
        stored_shape = (rows if tiled else len(target), columns, channels)
        block = _decode(tiff.filehandle.read(count), page, tiff.byteorder, stored_shape)
        # Lossless JPEG may hold the same samples in rows of another length.
        target[...] = block.reshape(stored_shape)[: len(target), : target.shape[1]]
    return samples


def _decode(data: bytes, page: Any, byte_order: str, shape: tuple[int, int, int]) -> np.ndarray:
    bits, count = page.bitspersample, math.prod(shape)
    if page.compression == _NONE and bits in (8, 16):
        return np.frombuffer(data, f"{byte_order}u{bits // 8}", count)
    if page.compression == _NONE:
        return unpack_bits(data, bits, shape[0], count // shape[0])
    if page.compression == _JPEG_XL:
        codecs = require("imagecodecs", "codecs", "A JPEG XL DNG")
        return codecs.jpegxl_decode(data, out=np.empty(shape, f"u{-(-bits // 8)}").squeeze())
    if page.compression not in (_LOSSLESS_JPEG, _LOSSY_JPEG):
        raise Error(
            f"DNG compression {int(page.compression)} is not read; convert it to a plain DNG"
        )
    header = jpeg.read_header(data)
    if math.prod(header.shape) != count:
        raise Error("a JPEG inside it is not the size that its tags state; copy it again")
    if header.lossless:
        return jpeg.decode_lossless(data, header)
    image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if image is None:
        raise Error("a JPEG inside it is truncated or damaged; copy it again")
    return np.atleast_3d(image)[..., ::-1]


def unpack_bits(data: bytes, bits: int, rows: int, width: int) -> np.ndarray:
    """TIFF's packing, which is not CSI-2's: top bit first, each row starting on a whole byte."""
    row_bytes = -(-width * bits // 8)
    # Eight samples fill a whole number of bytes. Two spare bytes let every sample read three.
    padded = np.zeros((rows, -(-width // 8) * bits + 2), np.uint8)
    padded[:, :row_bytes] = np.frombuffer(data, np.uint8, rows * row_bytes).reshape(rows, -1)
    samples = np.empty((rows, width), np.uint16)
    for phase in range(8):
        target = samples[:, phase::8]
        first, skipped_bits = divmod(phase * bits, 8)
        window: np.ndarray = np.zeros(target.shape, np.uint32)
        for byte in range(first, first + 3):
            window = (window << 8) | padded[:, byte::bits][:, : target.shape[1]]
        target[...] = (window >> (24 - skipped_bits - bits)) & (2**bits - 1)
    return samples
