"""libcamera controls, from NAME=VALUE words to what picamera2 takes."""

import math
import re
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Any

from c2lut.config import suggest
from c2lut.errors import Error, notify
from c2lut.quoted import comma_doubt, unquoted
from c2lut.sources import hdr
from c2lut.sources.balance import BALANCE_CONTROLS
from c2lut.wording import either

Limits = Mapping[str, tuple[Any, Any, Any]]  # picamera2's `camera_controls`

_ZERO_MEANS_AUTO = ("ExposureTime", "AnalogueGain")
_WORD = re.compile(r"[A-Za-z][\w.\- ]*")
_COUNTS = {"ColourGains": 2, "FrameDurationLimits": 2, "ScalerCrop": 4, "ColourCorrectionMatrix": 9}
_UNITS = {
    "ExposureTime": "microseconds",
    "FrameDurationLimits": "microseconds",
    "ScalerCrop": "pixels of the sensor",
}
_RECTANGLE_LISTS = ("AfWindows", "ScalerCrops")
_LISTS = {name.lower() for name in (*_COUNTS, *_RECTANGLE_LISTS)}
_AFTER_RAW = (
    "Brightness",
    "ColourCorrectionMatrix",
    "Contrast",
    "HdrMode",
    "NoiseReductionMode",
    "Saturation",
    "ScalerCrop",
    "ScalerCrops",
    "Sharpness",
)
_FOCUS = ("afmode", "aftrigger", "lensposition")
_AF_TRIGGER_START = _NOISE_REDUCTION_OFF = 0  # as in libcamera's enumerations


class AfMode(IntEnum):
    Manual = 0
    Auto = 1
    Continuous = 2


def parse_controls(words: Iterable[str]) -> dict[str, Any]:
    """Read words such as ExposureTime=10000, AfMode=continuous or ColourGains=2.1,1.6."""
    controls: dict[str, Any] = {}
    for word in words:
        name, _, listed = word.partition("=")
        try:
            values = tuple(_value(text) for text in listed.strip("()[] ").split(","))
            controls[name.strip()] = values[0] if len(values) == 1 else values
        except ValueError:
            if not is_name(listed):
                raise Error(
                    f"cannot read the control {word!r}; write NAME=VALUE, where the value is a "
                    "number, a name, true, false or numbers with commas, as in ExposureTime=10000"
                ) from None
            controls[name.strip()] = listed.strip()
    return controls


def configured_value(name: str, value: Any) -> Any:
    """A control's value as a config gives it, where numbers, true and false may be in quotes."""
    if isinstance(value, str) and name.strip().lower() in _LISTS:
        value = value.strip("()[] ").split(",")  # as on the command line: no decimal commas
    value = unquoted(value)
    values = value if isinstance(value, list | tuple) else [value]
    if is_name(value) or (values and all(map(_is_number, values))):
        return value
    if doubt := comma_doubt(value):
        raise Error(f"in the control {name:.80}, {doubt}")
    raise Error(f"the control {name:.80} is a number, a name, true, false or a list of numbers")


def merged_controls(base: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """`new` on top of `base`, in any letter case. A new way to focus replaces the old one."""
    replaced = {name.lower(): value for name, value in new.items()}
    mode = str(replaced.get("afmode", "")).lower()
    stays_manual = mode == "0" or mode.endswith("manual")
    if "lensposition" in replaced or (mode and not stays_manual):
        replaced |= dict.fromkeys(_FOCUS)
    return {name: value for name, value in base.items() if name.lower() not in replaced} | dict(new)


def is_name(value: object) -> bool:
    """Whether it could name a value of an enumeration. The camera knows which ones there are."""
    text = value.strip().lower() if isinstance(value, str) else ""
    return bool(_WORD.fullmatch(text)) and text not in ("nan", "inf", "infinity")


def checked_controls(
    wanted: Mapping[str, Any],
    advertised: Limits,
    fps: float,
    enums: Any = None,
    isp: bool = False,
) -> dict[str, Any]:
    """The user's controls, over a frame duration and our defaults. The rest stays automatic.

    `enums` is libcamera's `controls` module, and `isp` says that its picture is the one shown.
    """
    names = {name.lower(): name for name in advertised}
    controls = {}
    for given, value in wanted.items():
        if given.lower() not in names:
            raise Error(f"this camera has no control {given!r:.80}; {suggest(given, advertised)}")
        name = names[given.lower()]
        if isinstance(value, str):
            value = _named_value(name, value, enums)
        controls[name] = _checked_value(name, value, *advertised[name][:2])
    _check_effects(controls, isp)
    # A frame cannot be shorter than its exposure, and libcamera would cut the exposure to fit.
    frame_us = max(round(1e6 / fps), round(controls.get("ExposureTime", 0)))
    defaults: dict[str, Any] = {"FrameDurationLimits": (frame_us, frame_us)}
    if "NoiseReductionMode" in advertised and not isp:
        defaults["NoiseReductionMode"] = _NOISE_REDUCTION_OFF  # nobody sees that picture
    if "AfMode" in advertised:
        defaults |= _focus_defaults(controls)
    return defaults | controls


def isp_option() -> str:
    """Among our camera's users, only a stream can show the ISP's picture."""
    return either(argument="`c2lut stream --backend isp`", flag="--backend isp")


def _focus_defaults(controls: Mapping[str, Any]) -> dict[str, int]:
    """libcamera leaves the lens at one metre. As rpicam-apps do, focus unless told otherwise."""
    mode = AfMode.Auto if "AfTrigger" in controls else AfMode.Continuous
    mode = controls.get("AfMode", AfMode.Manual if "LensPosition" in controls else mode)
    if mode != AfMode.Manual and "LensPosition" in controls:
        notify("LensPosition counts only with AfMode=manual; leave one of them out")
    if mode == AfMode.Auto:
        return {"AfMode": int(mode), "AfTrigger": _AF_TRIGGER_START}
    return {"AfMode": int(mode)}


def _check_effects(controls: Mapping[str, Any], isp: bool) -> None:
    if isp:
        steered = controls.keys() & {*BALANCE_CONTROLS, "ColourCorrectionMatrix"}
        for name in sorted(steered):
            notify(f"with {isp_option()}, {name} counts only while the white is as-shot")
        return
    if hdr.alternates(controls.get("HdrMode")):
        raise Error(f"{hdr.ALTERNATING}; leave it out, or use {isp_option()}")
    for name in sorted(controls.keys() & _AFTER_RAW):
        if name not in ("HdrMode", "NoiseReductionMode") or controls[name]:
            notify(f"{name} acts after the raw stream, so it shows only with {isp_option()}")


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


def _value(text: str) -> bool | int | float:
    word = text.strip().lower()
    if word in ("true", "false"):
        return word == "true"
    number = float(word)
    if not math.isfinite(number):
        raise ValueError(word)
    return int(number) if number.is_integer() else number


def _named_value(name: str, text: str, enums: Any) -> int:
    """By Python's name for it, as in "Continuous", or by libcamera's, as in "AfModeContinuous"."""
    spaces = (enums, getattr(enums, "draft", None), getattr(enums, "rpi", None))
    found = filter(None, (getattr(space, f"{name}Enum", None) for space in spaces))
    enum = AfMode if name == "AfMode" else next(found, None)
    if enum is None:
        raise Error(f"{name} takes a number, or true or false, not {text!r}")
    word = re.sub(r"[\s_-]", "", text.rpartition(".")[2].lower())
    for member, value in enum.__members__.items():
        if word.endswith(member.lower()) and word.removesuffix(member.lower()) in name.lower():
            return int(value)
    raise Error(f"{name} is one of {', '.join(enum.__members__)}, not {text!r}")


def _checked_value(name: str, value: Any, low: Any, high: Any) -> Any:
    """libcamera ends the process on a wrong count, and its binding takes no float for an int."""
    is_list = isinstance(value, tuple | list)
    values = list(value) if is_list else [value]
    if name in ("ColourGains", "FrameDurationLimits") and (len(values) != 2 or min(values) <= 0):
        # picamera2 reads gains of (0, 0) as "automatic", which people mistake for a lock.
        raise Error(f"{name} is two positive numbers, not {value}; leave it out for automatic")
    if name in _ZERO_MEANS_AUTO and (is_list or value < 0):
        raise Error(f"{name} is one number, or 0 for automatic, not {value}")
    if name in _RECTANGLE_LISTS:
        if len(values) % 4:
            raise Error(f"{name} is X,Y,W,H for each rectangle, not {len(values)} numbers")
        return [tuple(map(round, values[start : start + 4])) for start in range(0, len(values), 4)]
    if len(values) != (count := _COUNTS.get(name, 1)):
        wanted = "one value" if count == 1 else f"{count} numbers"
        raise Error(f"{name} is {wanted}, not {len(values)}")
    if type(low) is int or name == "ScalerCrop":
        if any(0 < number < 1 for number in values):
            raise Error(f"{name} takes whole {_UNITS.get(name, 'numbers')}, not {value}")
        values = [round(number) for number in values]
    if count > 1:
        return tuple(values)
    limited = isinstance(low, int | float) and not low <= values[0] <= high
    if limited and not (values[0] == 0 and name in _ZERO_MEANS_AUTO):
        notify(
            f"{name}={values[0]:g} is outside the camera's {low:g} to {high:g}, and will be limited"
        )
        # The limits of exposure and gain hold for this frame rate only, and libcamera applies them.
        if name not in _ZERO_MEANS_AUTO:
            return min(max(values[0], low), high)
    return values[0]
