"""A DNG's strips or tiles, decoded and put together.

tifffile's own decoding needs imagecodecs for packed samples, and does not bound what zlib gives.
"""

import math
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error, require
from c2lut.raw.frame import check_size
from c2lut.raw.readers.dng import jpeg
from c2lut.raw.readers.dng.container import Tags, damaged_tag
from c2lut.raw.readers.libraw import NotForLibRaw, decode_samples

_NONE, _LOSSLESS_JPEG, _LOSSY_JPEG, _JPEG_XL = 1, 7, 34892, 52546
_DEFLATE = (8, 32946)
# The most samples that one byte can hold. JPEG XL has no such bound.
_SAMPLES_PER_BYTE = {_NONE: 8, _LOSSLESS_JPEG: 1024, _LOSSY_JPEG: 1024, _JPEG_XL: math.inf}
_SAMPLES_PER_BYTE |= dict.fromkeys(_DEFLATE, 8 * 1032)
_PREDICTOR_REACH = {1: 0, 2: 1, 34892: 2, 34893: 4}  # to the pixel that each one differs from
_UNSIGNED, _SEPARATE_PLANES = 1, 2
_MAX_TILE_OVERHANG = 1024

Shape = tuple[int, int, int]  # rows, columns, channels


def read_stored(
    path: Path, tiff: Any, page: Any, tags: Tags, may_linearise: bool
) -> tuple[np.ndarray, bool]:
    """The raw image as (height, width, channels) uint16, and whether it has been linearised."""
    shape = (page.imagelength, page.imagewidth, page.samplesperpixel)
    _check_storage(tiff, page, shape)
    interleave = [tags.integers(f"{axis}InterleaveFactor", 1, 1)[0] for axis in ("Row", "Column")]
    block = tags.integers("SubTileBlockSize", (1, 1), 2)
    try:
        samples = _assemble(tiff, page, shape, block, jpeg.decode_with_imagecodecs)
    except jpeg.NotForImagecodecs:
        is_plain = interleave == block == [1, 1] and _suits_libraw(tiff, page, shape)
        if is_plain and (may_linearise or "LinearizationTable" not in tags):
            with suppress(NotForLibRaw):
                if (samples := np.atleast_3d(decode_samples(path))).shape == shape:
                    return samples, True
        samples = _assemble(tiff, page, shape, block, jpeg.decode_lossless)
    for axis, factor in enumerate(interleave):
        if factor > 1:
            # Each field holds every nth line, so that a codec sees one colour at a time.
            stored_order = np.argsort(np.arange(shape[axis]) % factor, kind="stable")
            samples = samples.take(np.argsort(stored_order), axis)
    return samples, False


def linearise(samples: np.ndarray, tags: Tags) -> None:
    """Apply any LinearizationTable in place."""
    table = tags.numbers("LinearizationTable").clip(0, 65535).astype(np.uint16)
    if len(table):
        map_samples(samples, table)


def map_samples(samples: np.ndarray, table: np.ndarray) -> np.ndarray:
    """Send samples through a table in place, by rows to keep NumPy's index arrays small."""
    for top in range(0, len(samples), 64):
        samples[top : top + 64] = table.take(samples[top : top + 64], mode="clip")
    return samples


def _is_planar(page: Any) -> bool:
    return page.samplesperpixel > 1 and page.planarconfig == _SEPARATE_PLANES


def _suits_libraw(tiff: Any, page: Any, shape: Shape) -> bool:
    """Whether LibRaw puts this lossless JPEG together rightly. It scrambles others in silence."""
    tiff.filehandle.seek(page.dataoffsets[0])
    first = tiff.filehandle.read(min(page.databytecounts[0], jpeg.MAX_HEADER_BYTES))
    rows, columns, components = jpeg.read_header(first).shape
    # At this width it counts the components twice, and reads past the end of each row.
    if _is_planar(page) or (components > shape[2] and columns * components**2 == shape[1]):
        return False
    # It reads only the first strip, and ends a tile's row at the picture's width.
    if len(page.dataoffsets) > 1:
        return 0 < page.tilewidth <= shape[1]
    return page.tilewidth <= shape[1] or rows * columns * components == math.prod(shape)


def _check_storage(tiff: Any, page: Any, shape: Shape) -> None:
    """Refuse what can be refused before memory is allocated."""
    check_size(shape[1], shape[0])
    if page.sampleformat != _UNSIGNED or page.bitspersample not in range(1, 17):
        raise Error(
            "floating-point and 32-bit DNGs (HDR merges) are not read; use the single shots"
        )
    if page.compression not in _SAMPLES_PER_BYTE:
        raise Error(
            f"DNG compression {int(page.compression)} is not read; convert it to a plain DNG"
        )
    if page.compression in _DEFLATE and page.predictor not in _PREDICTOR_REACH:
        raise Error(f"DNG predictor {int(page.predictor)} is not read; convert it to a plain DNG")
    size, stored_bytes = tiff.filehandle.size, sum(page.databytecounts)
    spans = zip(page.dataoffsets, page.databytecounts, strict=True)
    if max(offset + count for offset, count in spans) > size:
        raise Error("truncated: its picture runs past the end of the file; copy it again")
    if stored_bytes > 2 * size:
        raise Error("damaged: its strips or tiles lie on top of each other; copy it again")
    if math.prod(shape) > stored_bytes * _SAMPLES_PER_BYTE[page.compression]:
        raise Error(f"damaged: it has too little data for {shape[1]}x{shape[0]}; copy it again")


def _assemble(
    tiff: Any, page: Any, shape: Shape, block: list[int], lossless: jpeg.Decoder
) -> np.ndarray:
    height, width, channels = shape
    tiled = page.tilewidth > 0
    rows = page.tilelength if tiled else min(page.rowsperstrip or height, height)
    columns = page.tilewidth if tiled else width
    if max(rows - height, columns - width) > _MAX_TILE_OVERHANG:
        raise Error("its tiles are far larger than its picture; copy or convert it again")
    depth = 1 if _is_planar(page) else channels
    counts = channels // depth, -(-height // rows), -(-width // columns)
    if len(page.dataoffsets) != math.prod(counts):
        raise Error("its strips or tiles do not cover its picture; copy or convert it again")

    samples = np.empty(shape, np.uint16)
    spans = zip(np.ndindex(counts), page.dataoffsets, page.databytecounts, strict=True)
    for (plane, down, across), offset, count in spans:
        top, left = down * rows, across * columns
        target = samples[top : top + rows, left : left + columns, plane : plane + depth]
        tiff.filehandle.seek(offset)
        stored_shape = (rows if tiled else len(target), columns, depth)
        data = tiff.filehandle.read(count)
        if page.compression in (_LOSSLESS_JPEG, _LOSSY_JPEG):
            tile = jpeg.decode(data, math.prod(stored_shape), target.size, lossless)
        else:
            tile = _decode(data, page, stored_shape)
        # Lossless JPEG may hold the same samples in rows of another length.
        target[...] = _in_rows(tile, stored_shape, block)[: len(target), : target.shape[1]]
    return samples


def _in_rows(tile: np.ndarray, shape: Shape, block: list[int]) -> np.ndarray:
    """A tile that was stored in small blocks, in plain rows."""
    (rows, columns, depth), (block_rows, block_columns) = shape, block
    if min(block) < 1 or rows % block_rows or columns % block_columns:
        raise damaged_tag("SubTileBlockSize")
    blocks = tile.reshape(rows // block_rows, columns // block_columns, *block, depth)
    return blocks.swapaxes(1, 2).reshape(shape)


def _decode(data: bytes, page: Any, shape: Shape) -> np.ndarray:
    bits = page.bitspersample
    if page.compression == _NONE:
        return _unpacked(data, page, shape)
    if page.compression in _DEFLATE:
        tile = _unpacked(_inflated(data, page, shape), page, shape)
        return _summed(tile, _PREDICTOR_REACH[page.predictor], bits)
    codecs = require("imagecodecs", "codecs", "A JPEG XL DNG")
    try:
        return codecs.jpegxl_decode(data, out=np.empty(shape, f"u{-(-bits // 8)}").squeeze())
    except codecs.JpegxlError as error:  # libjxl reports both alike
        raise Error(
            "its JPEG XL data is damaged, or there is too little memory to decode it; "
            "copy it again, or close other programs"
        ) from error


def _inflated(data: bytes, page: Any, shape: Shape) -> bytes:
    rows = max(shape[0], min(page.rowsperstrip, page.imagelength))  # a last strip may be padded
    stream = zlib.decompressobj()
    inflated = stream.decompress(data, 2 * rows * shape[1] * shape[2] + 1)
    if not stream.eof:
        raise Error("a strip or tile is not the size that its tags state; copy it again")
    return inflated


def _unpacked(data: bytes, page: Any, shape: Shape) -> np.ndarray:
    bits, count = page.bitspersample, math.prod(shape)
    if 8 * len(data) < bits * count:
        raise Error("truncated: a strip or tile is shorter than its tags state; copy it again")
    if bits in (8, 16):
        return np.frombuffer(data, f"{page.parent.byteorder}u{bits // 8}", count).reshape(shape)
    return unpack_bits(data, bits, shape[0], count // shape[0]).reshape(shape)


def _summed(differences: np.ndarray, reach: int, bits: int) -> np.ndarray:
    """Undo a predictor."""
    samples = differences.astype(np.uint16)
    for phase in range(reach):
        samples[:, phase::reach] = samples[:, phase::reach].cumsum(axis=1, dtype=np.uint16)
    return samples & (2**bits - 1)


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
