"""The keys of libcamera's metadata that c2lut uses, and their values however they were saved."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from c2lut.jsonfile import MAX_NUMBER, numbers_fault, plain
from c2lut.quoted import unquoted

Record = Mapping[str, Any]

# The keys that bear on a picture, and how many numbers each holds.
COUNTS = {
    "SensorBlackLevels": 4,
    "ColourGains": 2,
    "ColourCorrectionMatrix": 9,
    "DigitalGain": 1,
    "SensorTimestamp": 1,
}
# These only weigh the camera's white or its noise, so a value that makes no sense is passed over.
HINTS = ("Lux", "AwbEnable", "AwbMode", "AnalogueGain")
# These change nothing in the picture, and only go into its file.
EXIF_KEYS = ("ExposureTime", "FrameWallClock")
USED = {key.lower(): key for key in (*COUNTS, *HINTS, *EXIF_KEYS)}
# The camera reports these. A program cannot ask for them, as it can for ColourGains.
REPORTED = {"sensortimestamp", "sensorblacklevels", "digitalgain", "lux", "framewallclock"}
REPORTED |= {"frameduration", "focusfom", "aelocked", "aestate", "sensortemperature"}
KNOWN = REPORTED | USED.keys()

_ESTIMATED = ("ColourGains", "ColourCorrectionMatrix", "DigitalGain")
_NUMBERS = frozenset((int, float))
_MAX_LISTING_CHARACTERS = 2000
# Those round a list, and those of np.float32(1.5).
_BRACKETS = re.compile(r"(?<![\w.-])(?:[a-z][\w.]*+\(|[(\[])|[\])](?![\w.])")
_WIDE_SEPARATOR = re.compile(r",?\s++|;\s*+")


class Layout(NamedTuple):
    """What a dictionary's keys tell, in whatever letter case they are."""

    used: list[tuple[str, str, int]]  # the key, libcamera's name, and how many numbers it holds
    unused: list[str]
    has_reported: bool
    has_config: bool
    metadata_key: str | None


@lru_cache(maxsize=16)  # one frame's keys are those of the next
def layout_of(keys: tuple[str, ...]) -> Layout:
    written = {plain(key): key for key in keys}
    used = [(written[k], name, COUNTS.get(name, 1)) for k, name in USED.items() if k in written]
    unused = [key for key in keys if plain(key) not in USED]
    has_config = not written.keys().isdisjoint(("config", "configuration", "controls"))
    has_reported = not REPORTED.isdisjoint(written)
    return Layout(used, unused, has_reported, has_config, written.get("metadata"))


def used_fields(fields: Mapping[str, Any], layout: Layout) -> tuple[dict[str, Any], str | None]:
    """Those that c2lut uses, under libcamera's names; and the first fault among them."""
    record, fault = {}, None
    for key, name, count in layout.used:
        if (value := fields[key]) is None:
            continue
        # The usual values are told quickly, as a file may have half a million records.
        if count == 1:
            is_sound = type(value) in _NUMBERS and abs(value) < MAX_NUMBER
        else:
            is_sound = type(value) is list and len(value) == count and _are_numbers(value)
        if not is_sound:
            value = _as_numbers(value, count)
            if name in COUNTS and (problem := numbers_fault(value, name, (count,))):
                if name in _ESTIMATED and _has_nan(value):  # no answer for this frame
                    continue
                fault = fault or problem
        record[name] = value
    return record, fault


def _are_numbers(value: list[Any]) -> bool:
    try:
        return _NUMBERS.issuperset(map(type, value)) and math.hypot(*value) < MAX_NUMBER
    except OverflowError:
        return False


def _as_numbers(value: Any, count: int) -> Any:
    if isinstance(value, str) and len(value) < _MAX_LISTING_CHARACTERS:
        text = _BRACKETS.sub("", value).strip().removesuffix(",")
        value = _WIDE_SEPARATOR.split(text) if count > 1 else [text]
        if count > 1 and len(value) == 1:  # so its commas are not decimal ones
            value = text.split(",")
    value = _builtin(value)
    if not isinstance(value, list | tuple):
        return value
    value = [_builtin(item) for item in value]
    if count == 9 and all(isinstance(row, list | tuple) for row in value):
        value = [_builtin(item) for row in value for item in row]
    value = unquoted(value)
    return value[0] if count == len(value) == 1 else value


def _builtin(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _has_nan(value: Any) -> bool:
    items = value if isinstance(value, list) else [value]
    return any(
        (isinstance(item, float) and not math.isfinite(item))
        or (isinstance(item, str) and item.lower().lstrip("-") in ("nan", "inf"))
        for item in items
    )
