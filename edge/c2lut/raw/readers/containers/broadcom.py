"""The block of raw data that raspiraw writes, and that raspistill and picamera append to a JPEG.

LibRaw reads only some sensor modes, only in JPEGs, and has no wheel for a 32-bit Pi.
"""

import re
import struct
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.formats import least_bits, parse_format
from c2lut.raw.frame import RawFrame, check_size
from c2lut.raw.readers.containers.depth import guess_notice, shown_bits
from c2lut.raw.readers.containers.stored import read_samples
from c2lut.raw.readers.description import Description, warn_unused
from c2lut.raw.readers.plausibility import greens_misplaced
from c2lut.raw.readers.stride import Fit, smoothest
from c2lut.raw.sequence import Lazy
from c2lut.raw.unpack import unpack
from c2lut.sensors.modules import Sensor, Size, find_sensor

HEADER_BYTES = 32768
HEADER_FILE = "hd0.32k"  # where raspiraw's scripts have --header0 write
HEADER_MARK = rb"BRCM.{238}!\0[\0-\3][\2-\6]"  # up to the Bayer order and the depth

# The sensor's name; width, height and their padding; Bayer order and depth.
_FIELDS = struct.Struct("<16x32s160x4H28x2B")
_ORDERS = ("RGGB", "GBRG", "BGGR", "GRBG")
_DEPTHS = {2: "8", 3: "10_CSI2P", 4: "12_CSI2P", 5: "14_CSI2P", 6: "16"}
_ALIGN_BYTES, _ALIGN_ROWS = 32, 16
_SCAN_BYTES, _PROBE_BYTES = 2**20, 2**21
# The modes that only one of the old camera stack's three sensors has.
_OWN_SIZES = {
    "ov5647": ((2592, 1944), (1296, 972), (1296, 730)),
    "imx219": ((3280, 2464), (1640, 1232), (1640, 922)),
    "imx477": ((4056, 3040), (2028, 1520), (2028, 1080), (1332, 990), (1012, 760)),
}


class Header(NamedTuple):
    """What a block says of its frame."""

    fit: Fit
    padded_rows: int
    sensor: str | None  # raspiraw leaves it out


def find_header(path: Path, start: int, stop: int) -> int | None:
    """Where the first header between two places in a file starts."""
    with path.open("rb") as file:
        for place in range(start, min(stop, path.stat().st_size), _SCAN_BYTES):
            file.seek(place)
            chunk = file.read(min(_SCAN_BYTES, stop - place) + _FIELDS.size)
            if found := re.search(HEADER_MARK, chunk, re.DOTALL):
                return place + found.start()
    return None


def read_header(path: Path, start: int = 0) -> Header:
    """The header at a place in a file."""
    data = np.fromfile(path, np.uint8, _FIELDS.size, offset=start).tobytes()
    if len(data) < _FIELDS.size:
        raise Error("is cut off in its BRCM header; copy it again")
    if not re.match(HEADER_MARK, data, re.DOTALL):
        raise Error("its BRCM header is damaged, or is not that of Bayer data; capture it again")
    name, width, height, right, below, order, depth = _FIELDS.unpack(data)
    check_size(width, height)
    format_name = f"S{_ORDERS[order]}{_DEPTHS[depth]}"
    row_bytes = -(-(width + right) * parse_format(format_name).bits // 8)
    fit = Fit(format_name, (width, height), _aligned(row_bytes, _ALIGN_BYTES))
    return Header(fit, _aligned(height + below, _ALIGN_ROWS), sensor_named(name.decode("latin-1")))


def sensor_named(text: str) -> str | None:
    """The sensor in a name such as "RP_OV5647". Before its launch, the imx477 was "testc"."""
    found = re.search(r"(?<![a-z])(?:(?:imx|ov)[0-9]{3,5}|testc)", text.lower())
    return found[0].replace("testc", "imx477") if found else None


def read_raspiraw(path: Path, given: Description) -> tuple[Sequence[RawFrame], bool]:
    """The frames of a file that starts with a header, and whether their black level is unknown."""
    header = read_header(path)
    if path.stat().st_size == HEADER_BYTES:
        raise Error(f"is raspiraw's header alone; put it beside the frames as {HEADER_FILE}")
    return read_block(path, header, HEADER_BYTES, given)


def header_beside(path: Path, given: Description) -> Header | None:
    """raspiraw's separate header, if it fits both this headerless file and the options."""
    if not path.with_name(HEADER_FILE).is_file():
        return None
    try:
        header = read_header(path.with_name(HEADER_FILE))
    except (OSError, Error):
        return None
    fit = header.fit
    fits = path.stat().st_size % (fit.stride * header.padded_rows) == 0
    return header if fits and not given.differences(fit.format, fit.size, fit.stride) else None


def read_block(
    path: Path, header: Header, start: int, given: Description, **facts: Any
) -> tuple[Sequence[RawFrame], bool]:
    """The frames from byte `start` on, and whether their black level is unknown."""
    fit = _true_fit(path, header.fit, start)
    period, count = _spacing(path, header, fit, start)
    path = path.absolute()  # frames are read later, perhaps from another working folder
    facts["sensor"] = _sensor(facts.get("sensor"), header.sensor, fit.size)
    module = find_sensor(facts["sensor"] or given.sensor)
    facts["black_level"] = module.black_level if module else 0

    def stored(index: int) -> RawFrame:
        rows = read_samples(path, "u1", (fit.size[1], fit.stride), start + index * period, 0)
        return RawFrame(rows, fit.format, fit.size, **facts)

    first = stored(0)
    order, word_bits = first.layout.order, first.layout.bits
    # Registers that raspiraw was told to set can flip the sensor, unknown to the header.
    if given.order not in (None, "RGB") and greens_misplaced(first):
        order = given.order or order
    format_name = f"S{order}{fit.format[5:]}"
    bits = _true_bits(first, module, given)
    if bits == word_bits:
        warn_unused(given, format_name, fit.size, fit.stride)
    else:
        warn_unused(replace(given, format=None), format_name, fit.size, fit.stride)

    @lru_cache(maxsize=1)
    def frame(index: int) -> RawFrame:
        packed = first if index == 0 else stored(index)
        # A recording stays packed, for speed. A JPEG's one frame is samples, as a DNG's is.
        if bits == word_bits and (start <= HEADER_BYTES or bits == 8):
            return replace(packed, format=format_name)
        return replace(packed, data=_codes(packed), format=f"S{order}{bits}")

    return Lazy(range(count), frame), module is None


def _true_fit(path: Path, stated: Fit, start: int) -> Fit:
    """raspiraw pads the width to 16 pixels, and its header does not say so."""
    head = np.fromfile(path, np.uint8, min(stated.frame_bytes, _PROBE_BYTES), offset=start)
    least = _aligned(parse_format(stated.format).row_bytes(stated.size[0]), _ALIGN_BYTES)
    strides = range(least, least + 3 * _ALIGN_BYTES, _ALIGN_BYTES)
    stated = replace(stated, stride=max(stated.stride, least))
    return smoothest(head, stated, [replace(stated, stride=stride) for stride in strides])


def _spacing(path: Path, header: Header, fit: Fit, start: int) -> tuple[int, int]:
    """The bytes from frame to frame, and how many there are. `cat` joins raspiraw's files."""
    data_bytes = max(path.stat().st_size - start, 0)
    if data_bytes < fit.frame_bytes:
        raise Error(
            "is cut off: its {}x{} raw frame has {} of {} bytes; copy or capture it again".format(
                *fit.size, data_bytes, fit.frame_bytes
            )
        )
    if start > HEADER_BYTES:  # a JPEG has one frame, whatever follows it
        return data_bytes, 1
    period = fit.stride * max(header.padded_rows, fit.size[1])
    second = find_header(path, start + fit.frame_bytes, start + period + _ALIGN_ROWS * fit.stride)
    if second is not None:
        period = second + HEADER_BYTES - start
    count = (data_bytes - fit.frame_bytes) // period + 1
    if second is not None:
        for index in range(1, count):
            if read_header(path, start - HEADER_BYTES + index * period).fit != header.fit:
                raise Error(f"its frame {index} is of another sensor mode; keep the files apart")
    if data_bytes - count * period > _ALIGN_ROWS * fit.stride:
        notify(f"{path} is cut off in frame {count + 1}, which is left out")
    return period, count


def _sensor(in_exif: str | None, in_header: str | None, size: Size) -> str | None:
    by_size = next((name for name, sizes in _OWN_SIZES.items() if size in sizes), None)
    # Any program may set the Exif name, so the header and the size together outweigh it.
    return by_size if by_size and by_size == in_header else in_exif or in_header or by_size


def _true_bits(frame: RawFrame, module: Sensor | None, given: Description) -> int:
    """raspiraw --bitdepth can put a sensor's samples into wider words."""
    word_bits = frame.layout.bits
    if word_bits <= (module.bits_at(frame.size) if module else 12):
        return word_bits
    codes = _codes(frame)
    least = least_bits(codes.max())
    if given.bits and least <= given.bits <= word_bits:
        return given.bits
    if bits := shown_bits(codes, word_bits, module):
        return bits
    notify(guess_notice(least, frame.format))
    return least


def _codes(frame: RawFrame) -> np.ndarray:
    return unpack(frame.rows, frame.layout, frame.size[0]) >> (16 - frame.layout.bits)


def _aligned(count: int, step: int) -> int:
    return -(-count // step) * step
