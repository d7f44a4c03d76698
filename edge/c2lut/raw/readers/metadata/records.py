"""libcamera's frame metadata: from picamera2, or from the files of `rpicam-raw --metadata`."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.files import PathLike, naming, read_chunks
from c2lut.raw.as_shot import looks_typed, plausible_white
from c2lut.raw.exif import Exif
from c2lut.raw.frame import MAX_ANALOGUE_GAIN
from c2lut.raw.readers.matrices import from_ccm
from c2lut.raw.readers.metadata.keys import COUNTS, Record
from c2lut.raw.readers.metadata.layouts import read_records
from c2lut.raw.readers.metadata.search import in_value
from c2lut.text import decode_pieces
from c2lut.white_point import White

MAX_METADATA_BYTES = 256 * 2**20  # over three hours at 30 frames a second
AWB_PRESET_MODES = range(1, 8)  # libcamera's AwbMode, from incandescent to custom; 0 is auto
_MAX_LUX = 1e9
_MAX_EXPOSURE_US = 2**31
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_WALL_CLOCK_RANGE_US = (1e15, 4e15)  # the years 2001 to 2096
_UNREADABLE = (TypeError, ValueError, AttributeError, OverflowError)
_PADDING_BYTES = 4  # fewer zeros than this may belong to a UTF-16 or UTF-32 character


def frame_facts(record: Record) -> dict[str, Any]:
    """What one frame's metadata adds to a RawFrame, as keyword arguments. Any key may be absent.

    It may be nested among other things, as in {"config": ..., "metadata": ...}.
    """
    if _is_picamera2s(record):
        with suppress(*_UNREADABLE):
            return _facts(record)
    found = in_value(record)
    if len(found.records) > 1:
        raise Error(f"this metadata is of {len(found.records)} frames; give it as a list of them")
    if found.fault and found.path:
        raise Error(f"in the metadata, {found.fault}")
    if found.rank or isinstance(record, Mapping):
        with suppress(*_UNREADABLE):
            return _facts(found.records[0])
    counts = ", ".join(f"{count} in {key}" for key, count in COUNTS.items())
    cause = f"a frame's metadata is a dictionary of numbers: {counts}"
    raise Error(f"{cause}; {found.fault}" if found.fault else cause)


def frame_records(metadata: Any) -> Sequence[Record]:
    """One record a frame, from a file, a list of them, or a dictionary that holds one or many."""
    if isinstance(metadata, str | os.PathLike):
        return read_metadata(metadata, hints=True)
    if metadata is None or isinstance(metadata, np.ndarray):
        return [] if metadata is None else list(metadata.flat)
    if isinstance(metadata, Sequence):
        return metadata
    found = in_value(metadata)
    if len(found.records) == 1:
        return [metadata]
    if found.fault:
        raise Error(f"in the metadata, {found.fault}")
    if found.notice:
        notify(f"in the metadata, {found.notice}")
    return found.records


def _is_picamera2s(record: Any) -> bool:
    """A live camera's, which comes with every frame and needs no search."""
    return (
        type(record) is dict
        and type(record.get("SensorTimestamp")) is int
        and type(record.get("ColourGains")) is tuple
    )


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
    chunks = read_chunks(path, MAX_METADATA_BYTES, "metadata file")
    with naming(path):
        records, cut_off, notice = read_records(decode_pieces(_without_padding(chunks)))
    if cut_off:
        notify(f"{path} is cut off in record {len(records) + 1}; the whole ones before it are used")
    if notice:
        notify(f"{path}: {notice}")
    return records if hints else [{k: r[k] for k in COUNTS if k in r} for r in records]


def parse_metadata(text: str) -> tuple[list[Record], bool]:
    """The records of a metadata file's text, and whether the last one is cut off."""
    return read_records([text])[:2]


def _without_padding(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """After a power cut, the last blocks never reached the card, and read as zeros."""
    zeros = 0
    for chunk in chunks:
        if body := chunk.rstrip(b"\0"):
            yield bytes(min(zeros, 2 * _PADDING_BYTES)) + body
            zeros = 0
        zeros += len(chunk) - len(body)
    if 0 < zeros < _PADDING_BYTES:
        yield bytes(zeros)
