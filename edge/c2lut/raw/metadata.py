"""libcamera's frame metadata: from picamera2, or from the files of `rpicam-raw --metadata`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.files import PathLike, read_bytes
from c2lut.raw.as_shot import looks_typed, plausible_white
from c2lut.raw.exif import Exif
from c2lut.raw.frame import MAX_ANALOGUE_GAIN
from c2lut.raw.jsonfile import DECODER, numbers, plain, syntax_error, tidy
from c2lut.raw.matrices import from_ccm
from c2lut.text import decode
from c2lut.white.point import White

MAX_METADATA_BYTES = 256 * 2**20  # over three hours at 30 frames a second
AWB_PRESET_MODES = range(1, 8)  # libcamera's AwbMode, from incandescent to custom; 0 is auto
_MAX_LUX = 1e9
_MAX_EXPOSURE_US = 2**31
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_WALL_CLOCK_RANGE_US = (1e15, 4e15)  # the years 2001 to 2096

Record = Mapping[str, Any]

# The keys that bear on a picture, and how many numbers each holds.
_COUNTS = {
    "SensorBlackLevels": 4,
    "ColourGains": 2,
    "ColourCorrectionMatrix": 9,
    "DigitalGain": 1,
    "SensorTimestamp": 1,
}
# These only weigh the camera's white or its noise, so a value that makes no sense is passed over.
_HINTS = ("Lux", "AwbEnable", "AwbMode", "AnalogueGain")
# These change nothing in the picture, and only go into its file.
_EXIF_KEYS = ("ExposureTime", "FrameWallClock")
_KEYS = {key.lower(): key for key in (*_COUNTS, *_HINTS, *_EXIF_KEYS)}
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")
# rpicam-raw prints a key a line, and values as libcamera shows them: nan and (0, 0) are not JSON.
_PI_FIELD = re.compile(r' *+"(\w++)": ("[^"\n]*+"|[^"{}\n]*[^"{}\n,]),?\n')
_PI_RECORD = re.compile(rf"\{{\n(?:{_PI_FIELD.pattern.replace('(', '(?:')})++\}}")


def frame_facts(record: Record) -> dict[str, Any]:
    """What one frame's metadata adds to a RawFrame, as keyword arguments. Any key may be absent."""
    try:
        return _facts(record)
    except (TypeError, ValueError, AttributeError, OverflowError):
        counts = ", ".join(f"{count} in {key}" for key, count in _COUNTS.items())
        raise Error(f"a frame's metadata is a dictionary of numbers: {counts}") from None


def _facts(record: Record) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    if "SensorBlackLevels" in record:
        facts["black_level"] = tuple(record["SensorBlackLevels"])
    if min(record.get("ColourGains", [0])) > 0:
        facts["as_shot_white"], facts["as_shot_manual"] = _as_shot(*record["ColourGains"])
    if record.get("AwbEnable") in (False, "false") or record.get("AwbMode") in AWB_PRESET_MODES:
        facts["as_shot_manual"] = True
    if isinstance(lux := record.get("Lux"), int | float) and 0 <= lux < _MAX_LUX:
        facts["lux"] = float(lux)
    if (
        isinstance(gain := record.get("AnalogueGain"), int | float)
        and 0 < gain <= MAX_ANALOGUE_GAIN
    ):
        facts["analogue_gain"] = float(gain)
    if "ColourCorrectionMatrix" in record:
        facts["rgb_to_xyz"] = _rgb_to_xyz(*np.ravel(record["ColourCorrectionMatrix"]).tolist())
    if record.get("DigitalGain", 0) > 0:
        facts["digital_gain"] = float(record["DigitalGain"])
    if "SensorTimestamp" in record:
        facts["timestamp_ns"] = int(record["SensorTimestamp"])
    if any(exif := _exif(record, facts.get("analogue_gain"))):
        facts["exif"] = exif
    return facts


def _exif(record: Record, analogue_gain: float | None) -> Exif:
    exposure_us = record.get("ExposureTime")
    if not (isinstance(exposure_us, int | float) and 0 < exposure_us < _MAX_EXPOSURE_US):
        exposure_us = None
    iso = None if analogue_gain is None else 100 * analogue_gain
    return Exif(_local_time(record.get("FrameWallClock")), exposure_us, iso)


def _local_time(wall_clock: Any) -> datetime | None:
    """libcamera counted microseconds until August 2025, and has counted nanoseconds since."""
    if not isinstance(wall_clock, int | float):
        return None
    first_us, last_us = _WALL_CLOCK_RANGE_US
    time_us = wall_clock // 1000 if wall_clock > last_us else wall_clock
    if not first_us <= time_us <= last_us:
        return None
    return (_EPOCH + timedelta(microseconds=time_us)).astimezone()


# A camera repeats these from frame to frame.
@lru_cache(maxsize=1)
def _as_shot(red: float, blue: float) -> tuple[White | None, bool]:
    white = plausible_white((1 / red, 1, 1 / blue))
    return white, looks_typed(white)


@lru_cache(maxsize=1)
def _rgb_to_xyz(*ccm: float) -> np.ndarray | None:
    matrix = from_ccm(np.reshape(ccm, (3, 3)))
    if matrix is not None:
        matrix.flags.writeable = False  # frames share it
    return matrix


def read_metadata(path: PathLike, *, hints: bool = False) -> list[Record]:
    """One record a frame, holding the keys that c2lut uses under libcamera's names.

    `hints` adds those that only weigh the camera's white or its noise: Lux, AwbEnable, AwbMode and
    AnalogueGain; and those for a picture's Exif: ExposureTime and FrameWallClock.
    """
    data = read_bytes(path, MAX_METADATA_BYTES, "metadata file")
    try:
        # After a power cut, the blocks that never reached the card read as zeros.
        records, cut_off = parse_metadata(
            decode(data.rstrip(b"\0") if data.endswith(bytes(4)) else data)
        )
    except Error as error:
        raise Error(f"{path}: {error}") from None
    if cut_off:
        notify(f"{path} is cut off in record {len(records) + 1}; the whole ones before it are used")
    return records if hints else [{k: r[k] for k in _COUNTS if k in r} for r in records]


def parse_metadata(text: str) -> tuple[list[Record], bool]:
    """The records of a JSON array, JSON objects or Key=value text, and whether the last is cut."""
    try:
        return _parse(text)
    except Error:  # comments are rare, and slow to look for in hours of records
        return _parse(tidy(text))


def _parse(text: str) -> tuple[list[Record], bool]:
    is_text = re.match(r"\s*\w+\s*=", text) is not None
    records: list[Record] = []
    cut_off = False
    for position, fields in _text_records(text) if is_text else _json_records(text):
        try:
            if fields is None:
                cut_off = True
            else:
                records.append(_checked(fields))
        except Error as error:
            line = text.count("\n", 0, position) + 1
            raise Error(f"in the record at line {line}, {error}") from None
    if all(key in _EXIF_KEYS for record in records for key in record):
        raise Error(
            "holds no whole record of frame metadata; give the file that "
            "`rpicam-raw --metadata FILE` wrote"
        )
    return records, cut_off


def _json_records(text: str) -> Iterator[tuple[int, Any]]:
    """Each record and where it starts. They are read one by one, as a kill leaves no bracket."""
    end = 0
    while (gap := _BETWEEN_RECORDS.match(text, end)) and (start := gap.end()) < len(text):
        if record := _PI_RECORD.match(text, start):
            end = record.end()
            yield start, _used_fields(_PI_FIELD.findall(text, start, end))
            continue
        try:
            fields, end = DECODER.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            if text[start] != "{" or text.find("}", start) >= 0:
                raise syntax_error(error) from None
            fields, end = None, len(text)
        else:
            fields = fields if fields is not None else "null"
        yield start, fields


def _text_records(text: str) -> Iterator[tuple[int, Any]]:
    """The same for --metadata-format txt, where an empty line ends each record."""
    for block in re.finditer(r"(?:[^\S\n]*+\S.*+\n?)++|\s++", text):
        if block.end() == len(text) and block.start() and not block[0][-1].isspace():
            yield block.start(), None
        elif block[0].strip():
            yield (
                block.start(),
                _used_fields(row.partition("=")[::2] for row in block[0].split("\n")),
            )


def _used_fields(pairs: Iterable[tuple[str, str]]) -> dict[str, Any]:
    return {plain(key): _value(text) for key, text in pairs if plain(key) in _KEYS}


def _value(text: str) -> Any:
    try:
        return DECODER.decode(text)
    except (ValueError, RecursionError):
        return text.strip()


def _checked(fields: Any) -> Record:
    if not isinstance(fields, dict):
        raise Error("expected an object of camera metadata in braces")
    record = {name: fields[key] for key, name in _KEYS.items() if fields.get(key) is not None}
    for name, count in _COUNTS.items():
        if name in record:
            numbers(record[name], name, (count,))
            if count == 1 and isinstance(record[name], list):
                record[name] = record[name][0]
    return record
