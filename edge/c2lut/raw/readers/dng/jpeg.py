"""Lossless JPEG (ITU-T T.81, annex H), through imagecodecs or in NumPy.

The NumPy decoder is kept because picamera2 can write such DNGs, and a Pi often has neither
imagecodecs nor LibRaw. It also says when data has run out, which libjpeg-turbo passes over.
"""

import math
import struct
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from c2lut.errors import Error

_BASELINE_FRAMES, _LOSSLESS_FRAME = (0xC0, 0xC1, 0xC2), 0xC3
_HUFFMAN_TABLES, _SCAN, _RESTART_INTERVAL = 0xC4, 0xDA, 0xDD
_END = b"\xff\xd9"
_CHUNK_BYTES = 2**15
MAX_HEADER_BYTES = 2**18
_MAX_TABLE_BYTES = 4096
# By the number of components. Naming one for both sides stops libjpeg-turbo from converting.
_COLOUR_SPACES = {1: "GRAYSCALE", 3: "RGB", 4: "CMYK"}

# From the samples to the left (a), above (b) and above left (c).
_PREDICTORS: dict[int, Callable[..., np.ndarray]] = {
    1: lambda a, b, c: a,
    2: lambda a, b, c: b,
    3: lambda a, b, c: c,
    4: lambda a, b, c: a + b - c,
    5: lambda a, b, c: a + ((b - c) >> 1),
    6: lambda a, b, c: b + ((a - c) >> 1),
    7: lambda a, b, c: (a + b) >> 1,
}


class NotForImagecodecs(Error):
    """imagecodecs is not installed, or does not take this JPEG."""


@dataclass(frozen=True)
class Header:
    """What precedes a JPEG's first scan."""

    lossless: bool
    bits: int
    shape: tuple[int, int, int]  # rows, columns, components
    subsampled: bool
    restarts: bool  # whether it has restart markers
    tables: bytes  # every Huffman table
    scan: bytes  # the scan's own header
    data_start: int


Decoder = Callable[[bytes, Header], np.ndarray]


def decode(data: bytes, count: int, visible: int, lossless: Decoder) -> np.ndarray:
    """A lossy or lossless tile of `count` samples, of which `visible` lie within the picture."""
    header = read_header(data)
    stored_count = math.prod(header.shape)
    # A lossless sample takes a bit at least.
    has_data = stored_count <= 8 * len(data) or header.subsampled
    if stored_count != count:
        # LibRaw takes a tile that is not padded as its tags state.
        libraw_can_read = header.lossless and has_data and stored_count >= visible
        fault = NotForImagecodecs if libraw_can_read else Error
        raise fault("a JPEG inside it is not the size that its tags state; copy it again")
    if header.lossless:
        image = lossless(data, header) if has_data else None
    else:
        image_bgr = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
        image = None if image_bgr is None else np.atleast_3d(image_bgr)[..., ::-1]
    if image is None:
        raise _damaged()
    return image


def read_header(data: bytes) -> Header:
    """Read the markers of a lossy or lossless JPEG, so that its size is known before decoding."""
    position, frame, kind, tables, restarts = 2, b"", 0, b"", False
    end = min(len(data), MAX_HEADER_BYTES)
    while data[:2] == b"\xff\xd8" and position + 4 <= end and data[position] == 0xFF:
        marker, length = struct.unpack_from(">BH", data, position + 1)
        body = data[position + 4 : position + 2 + length]
        position += 1 if marker == 0xFF else 2 + length
        if marker in (*_BASELINE_FRAMES, _LOSSLESS_FRAME) and not frame:
            frame, kind = body, marker
        elif marker == _HUFFMAN_TABLES:
            tables = (tables + body)[:_MAX_TABLE_BYTES]
        elif marker == _RESTART_INTERVAL:
            restarts = any(body)
        elif marker == _SCAN and len(frame) >= 6:
            bits, rows, columns, components = struct.unpack_from(">BHHB", frame)
            lossless, subsampled = kind == _LOSSLESS_FRAME, set(frame[7::3]) != {0x11}
            shape = (rows, columns, components)
            return Header(lossless, bits, shape, subsampled, restarts, tables, body, position)
    raise _damaged()


def decode_with_imagecodecs(data: bytes, header: Header) -> np.ndarray:
    """As `decode_lossless`, with libjpeg-turbo. Damaged data crashes imagecodecs's liblj92."""
    space = _COLOUR_SPACES.get(header.shape[2])
    if header.subsampled:
        raise NotForImagecodecs
    try:
        import imagecodecs

        decoded = imagecodecs.jpeg8_decode(data, colorspace=space, outcolorspace=space)
        samples = decoded.reshape(header.shape).astype(np.uint16, copy=False)
    except (ImportError, AttributeError, RuntimeError, ValueError, TypeError) as error:
        raise NotForImagecodecs from error
    has_end = data.find(_END, header.data_start) >= 0
    # It fills the rows that it has no data for with the middle code.
    if not header.restarts and not (has_end and np.any(samples[-1] != 2 ** (header.bits - 1))):
        return decode_lossless(data, header)
    if not has_end:
        raise _damaged()
    return samples


def decode_lossless(data: bytes, header: Header) -> np.ndarray:
    """The samples, as (rows, columns, components) uint16."""
    rows, columns, components = header.shape
    scan = header.scan
    if header.subsampled or header.restarts or len(scan) != 4 + 2 * components or scan[-1] & 15:
        raise Error(
            "this kind of lossless JPEG needs LibRaw or imagecodecs; "
            "run: pip install rawpy imagecodecs"
        )
    stream = data[header.data_start :].partition(_END)[0].replace(b"\xff\x00", b"\xff")
    count = rows * columns * components
    valid = scan[-3] in _PREDICTORS and 2 <= header.bits <= 16 and components <= 4
    if not (valid and 0 < count <= 8 * len(stream)):
        raise _damaged()
    codes = [_code_table(header.tables, selector >> 4) for selector in scan[2:-3:2]]
    differences = _read_differences(stream, np.stack(codes), count)
    return _predict(differences.reshape(header.shape), scan[-3], header.bits)


def _damaged() -> Error:
    return Error("a JPEG inside it is truncated or damaged; copy it again")


def _code_table(tables: bytes, wanted: int) -> np.ndarray:
    """(2, 65536): for the next 16 bits, the code's length and its difference's; 0 if no code."""
    while len(tables) > 17:
        counts = np.frombuffer(tables, np.uint8, 16, 1)
        lengths = np.repeat(np.arange(1, 17), counts)
        sizes = np.frombuffer(tables[17 : 17 + len(lengths)], np.uint8)
        spans = 2 ** (16 - lengths)
        if tables[0] == wanted and len(sizes) == len(lengths) and spans.sum() <= 2**16:
            table = np.zeros((2, 2**16), np.uint8)
            table[:, : spans.sum()] = np.repeat([lengths * (sizes <= 16), sizes], spans, axis=1)
            return table
        tables = tables[17 + len(lengths) :]
    raise _damaged()


def _read_differences(stream: bytes, codes: np.ndarray, count: int) -> np.ndarray:
    """Each sample's difference from its prediction, modulo 65536."""
    components = len(codes)
    lengths, sizes = codes[:, 0], codes[:, 1]
    # A difference of size 16 is always 32768, and has no bits of its own.
    steps = np.where(lengths > 0, lengths + sizes % 16, 1).astype(np.uint8)
    differences = np.empty(count, np.uint16)
    done = bit = 0
    while done < count:
        chunk = stream[bit // 8 : bit // 8 + _CHUNK_BYTES + 20]
        if not chunk:
            raise _damaged()
        padded = np.frombuffer(chunk + bytes(24), np.uint8).astype(np.uint32)
        triples = (padded[:-2] << 16) | (padded[1:-1] << 8) | padded[2:]
        ahead = (triples[:, None] >> np.arange(8, 0, -1, dtype=np.uint32)).astype(np.uint16).ravel()
        # The step to the next code is looked up for every bit at once; only the walk is serial.
        step_at = [row.take(ahead).tobytes() for row in steps]
        starts, position, end = [], bit % 8, 8 * min(len(chunk), _CHUNK_BYTES)
        while position < end:
            for step in step_at:
                starts.append(position)
                position += step[position]
        places = np.array(starts[: count - done])
        entry = np.arange(len(places)) % components, ahead[places]
        if not lengths[entry].all():
            raise _damaged()
        size = sizes[entry].astype(np.int32)
        value = ahead[places + lengths[entry]] >> (16 - size)
        value = np.where(2 * value < 1 << size, value + 1 - (1 << size), value)
        differences[done : done + len(places)] = np.where(size == 16, 32768, value)
        done, bit = done + len(places), bit // 8 * 8 + position
    return differences


def _predict(samples: np.ndarray, predictor: int, bits: int) -> np.ndarray:
    """Turn differences into samples, in place."""
    rows, columns, components = samples.shape
    samples[0, 0] += np.uint16(2 ** (bits - 1))
    samples[0] = samples[0].cumsum(axis=0, dtype=np.uint16)
    samples[:, 0] = samples[:, 0].cumsum(axis=0, dtype=np.uint16)
    flat = samples.reshape(-1, components)
    # The samples of one rising diagonal depend only on earlier diagonals.
    for diagonal in range(2, rows + columns - 1) if min(rows, columns) > 1 else ():
        first, last = max(1, diagonal - columns + 1), min(rows - 1, diagonal - 1)
        start, stop = diagonal + first * (columns - 1), diagonal + last * (columns - 1) + 1
        own, *neighbours = (
            flat[start - back : stop - back : columns - 1] for back in (0, 1, columns, columns + 1)
        )
        own += _PREDICTORS[predictor](*(n.astype(np.int32) for n in neighbours)).astype(np.uint16)
    return samples
