"""libcamera controls, from NAME=VALUE words to what picamera2 takes."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from c2lut.config import suggest
from c2lut.errors import Error, notify

_ZERO_MEANS_AUTO = ("ExposureTime", "AnalogueGain")


def parse_controls(words: Iterable[str]) -> dict[str, Any]:
    """Read words such as ExposureTime=10000, AeEnable=false or ColourGains=2.1,1.6."""
    controls = {}
    for word in words:
        name, _, listed = word.partition("=")
        try:
            values = tuple(_value(text) for text in listed.strip("()[] ").split(","))
        except ValueError:
            raise Error(
                f"cannot read the control {word!r}; write NAME=VALUE, where the value is a "
                "number, true, false or numbers with commas, as in ExposureTime=10000"
            ) from None
        controls[name.strip()] = values[0] if len(values) == 1 else values
    return controls


def checked_controls(
    wanted: Mapping[str, Any], advertised: Mapping[str, tuple[Any, Any, Any]], fps: float
) -> dict[str, Any]:
    """The user's controls and a frame duration. Whatever is not named stays automatic."""
    names = {name.lower(): name for name in advertised}
    controls = {}
    for given, value in wanted.items():
        if given.lower() not in names:
            raise Error(f"this camera has no control {given!r}; {suggest(given, advertised)}")
        name = names[given.lower()]
        _check_value(name, value, *advertised[name][:2])
        controls[name] = value
    # A frame cannot be shorter than its exposure, and libcamera would cut the exposure to fit.
    frame_us = max(round(1e6 / fps), round(controls.get("ExposureTime", 0)))
    return {"FrameDurationLimits": (frame_us, frame_us)} | controls


def _value(text: str) -> bool | int | float:
    word = text.strip().lower()
    if word in ("true", "false"):
        return word == "true"
    number = float(word)
    if not math.isfinite(number):
        raise ValueError(word)
    return int(number) if number.is_integer() else number


def _check_value(name: str, value: Any, low: Any, high: Any) -> None:
    is_list = isinstance(value, tuple | list)
    if name in ("ColourGains", "FrameDurationLimits") and not (
        is_list and len(value) == 2 and min(value) > 0
    ):
        # picamera2 reads gains of (0, 0) as "automatic", which people mistake for a lock.
        raise Error(f"{name} is two positive numbers, not {value}; leave it out for automatic")
    if name in _ZERO_MEANS_AUTO and (is_list or value < 0):
        raise Error(f"{name} is one number, or 0 for automatic, not {value}")
    scalars = all(isinstance(number, int | float) for number in (value, low, high))
    if scalars and not low <= value <= high and not (value == 0 and name in _ZERO_MEANS_AUTO):
        notify(f"{name}={value:g} is outside the camera's {low:g} to {high:g}, and will be limited")
