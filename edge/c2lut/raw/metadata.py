"""libcamera's frame metadata: from picamera2, or from the files of `rpicam-raw --metadata`."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.files import PathLike
from c2lut.raw.as_shot import plausible_white
from c2lut.raw.jsonfile import DECODER, numbers, syntax_error
from c2lut.raw.matrices import from_ccm
from c2lut.text import read_text

MAX_METADATA_BYTES = 256 * 2**20  # over three hours at 30 frames a second

Record = Mapping[str, Any]

# The keys that bear on a picture, and how many numbers each holds.
_COUNTS = {
    "SensorBlackLevels": 4,
    "ColourGains": 2,
    "ColourCorrectionMatrix": 9,
    "DigitalGain": 1,
    "SensorTimestamp": 1,
}
_KEYS = {key.lower(): key for key in _COUNTS}
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")


def frame_facts(record: Record) -> dict[str, Any]:
    """What one frame's metadata adds to a RawFrame, as keyword arguments. Any key may be absent."""
    facts: dict[str, Any] = {}
    if "SensorBlackLevels" in record:
        facts["black_level"] = tuple(record["SensorBlackLevels"])
    if min(record.get("ColourGains", [0])) > 0:
        red, blue = record["ColourGains"]
        facts["as_shot_white"] = plausible_white((1 / red, 1, 1 / blue))
    if "ColourCorrectionMatrix" in record:
        facts["rgb_to_xyz"] = from_ccm(np.reshape(record["ColourCorrectionMatrix"], (3, 3)))
    if record.get("DigitalGain", 0) > 0:
        facts["digital_gain"] = float(record["DigitalGain"])
    if "SensorTimestamp" in record:
        facts["timestamp_ns"] = int(record["SensorTimestamp"])
    return facts


def read_metadata(path: PathLike) -> list[Record]:
    """One record a frame, holding the keys that c2lut uses under libcamera's names."""
    text = read_text(path, MAX_METADATA_BYTES, "metadata file")
    try:
        records, cut_off = parse_metadata(text)
    except Error as error:
        raise Error(f"{path}: {error}") from None
    if cut_off:
        notify(f"{path} is cut off in record {len(records) + 1}; the whole ones before it are used")
    return records


def parse_metadata(text: str) -> tuple[list[Record], bool]:
    """The records of a JSON array, JSON objects or Key=value text, and whether the last is cut."""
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
    if not any(records):
        raise Error(
            "holds no whole record of frame metadata; give the file that "
            "`rpicam-raw --metadata FILE` wrote"
        )
    return records, cut_off


def _json_records(text: str) -> Iterator[tuple[int, Any]]:
    """Each record and where it starts. They are read one by one, as a kill leaves no bracket."""
    end = 0
    while (gap := _BETWEEN_RECORDS.match(text, end)) and (start := gap.end()) < len(text):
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
        pairs = (line.partition("=") for line in block[0].splitlines())
        fields = {key.strip().lower(): value for key, _, value in pairs}
        if block.end() == len(text) and block.start() and not block[0][-1].isspace():
            yield block.start(), None
        elif block[0].strip():
            yield block.start(), {key: _value(fields[key]) for key in fields.keys() & _KEYS}


def _value(text: str) -> Any:
    try:
        return DECODER.decode(text)
    except (ValueError, RecursionError):
        return text.strip()


def _checked(fields: Any) -> Record:
    if not isinstance(fields, dict):
        raise Error("expected an object of camera metadata in braces")
    record = {name: fields[key] for key, name in _KEYS.items() if fields.get(key) is not None}
    for name, value in record.items():
        numbers(value, name, (_COUNTS[name],))
        if _COUNTS[name] == 1 and isinstance(value, list):
            record[name] = value[0]
    return record
