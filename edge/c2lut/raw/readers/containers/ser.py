"""SER, the raw video of planetary imaging. FFmpeg reads it too, but is optional on the device."""

import math
import struct
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.exif import Exif
from c2lut.raw.frame import RawFrame, check_size
from c2lut.raw.readers.containers.depth import probe
from c2lut.raw.readers.containers.stored import Stored, frames_of, read_samples
from c2lut.raw.readers.description import Description
from c2lut.raw.readers.mosaic import check_pattern

# Colour; width, height, depth and frames; the camera; the start in UTC.
_HEADER = struct.Struct("<18xI4x4I40x40s48xq")
_ORDERS = {0: None, 8: "RGGB", 9: "GRBG", 10: "GBRG", 11: "BGGR", 100: "RGB", 101: "RGB"}
_BGR, _CMY = 101, range(16, 20)
_TICK_NS = 100  # times count from the year 1
_TICKS_TO_1970 = 621_355_968 * 10**9


def read_ser(path: Path, given: Description) -> tuple[Sequence[RawFrame], bool]:
    """The frames of a recording, and whether their black level is unknown."""
    with path.open("rb") as file:
        header = file.read(_HEADER.size)
    if len(header) < _HEADER.size:
        raise Error("is cut off in its SER header; copy it again")
    colour, width, height, bits, claimed, name, start_ticks = _HEADER.unpack(header)
    if colour in _CMY:
        check_pattern("CYYM")
    if colour not in _ORDERS or not 1 <= bits <= 16:
        raise Error("its SER header is damaged; copy it again")
    check_size(width, height)
    shape = (height, width, 3) if _ORDERS[colour] == "RGB" else (height, width)
    frame_bytes = math.prod(shape) * (1 if bits <= 8 else 2)
    data_bytes = path.stat().st_size - _HEADER.size
    count = min(data_bytes // frame_bytes, claimed or data_bytes)  # 0 if the recorder was killed
    if not count:
        raise Error(f"is cut off: its first frame has {data_bytes} of {frame_bytes} bytes")
    if count < claimed:
        notify(f"{path} is cut off after {count} of its {claimed} frames")
    path = path.absolute()  # frames are read later, perhaps from another working folder
    has_times = count == claimed and data_bytes >= count * (frame_bytes + 8)
    sample_type = "u1" if bits <= 8 else _byte_order(path, shape)
    text = name.partition(b"\0")[0].decode("latin-1")
    camera = "".join(filter(str.isprintable, text)).strip() or None

    def samples(index: int) -> np.ndarray:
        frame = read_samples(path, sample_type, shape, _HEADER.size, index)
        return frame[..., ::-1] if colour == _BGR else frame

    def facts(index: int) -> dict[str, Any]:
        ticks = 0
        if has_times:
            ticks = read_samples(
                path, "<i8", (1,), _HEADER.size + count * frame_bytes, index
            ).item()
        return {
            "timestamp_ns": (ticks - _TICKS_TO_1970) * _TICK_NS if _date(ticks) else None,
            "exif": Exif(_date(ticks) or _date(start_ticks), camera=camera),
        }

    stated_bits = bits if bits < 16 else None
    stored = Stored(count, samples, facts, _ORDERS[colour], camera=camera, bits=stated_bits)
    return frames_of(stored, given)


def _byte_order(path: Path, shape: tuple[int, ...]) -> str:
    """Programs disagree on what the header's flag means. The wrong order makes a picture rough."""
    words = read_samples(path, "<u2", shape, _HEADER.size, 0)
    left, right = probe(words[:, :-2]), probe(words[:, 2:])

    def roughness(a: np.ndarray, b: np.ndarray) -> float:
        return float(np.abs(a.astype(np.int32) - b).sum() / (a.sum(dtype=np.float64) + 1))

    is_swapped = roughness(left.byteswap(), right.byteswap()) < 0.5 * roughness(left, right)
    return ">u2" if is_swapped else "<u2"


def _date(ticks: int) -> datetime | None:
    with suppress(OverflowError):
        moment = datetime(1, 1, 1, tzinfo=UTC) + timedelta(microseconds=ticks // 10)
        if 1990 < moment.year < 2200:
            return moment
    return None
