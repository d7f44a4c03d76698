"""The controls that a Pi advertises, and the binding's strictness about their values."""

from dataclasses import dataclass
from enum import Enum, IntEnum
from operator import index
from types import SimpleNamespace
from typing import Any

from .values import Rectangle

ControlType = Enum("ControlType", "Null Bool Byte Integer32 Integer64 Float String Rectangle Size")


@dataclass(frozen=True)
class ControlId:
    name: str
    type: Any = None


@dataclass(frozen=True)
class ControlInfo:
    min: Any
    max: Any
    default: Any = None


def _names(members: str) -> Any:
    return IntEnum("Names", members, start=0)


AeConstraintModeEnum = _names("Normal Highlight Shadows Custom")
AeExposureModeEnum = _names("Normal Short Long Custom")
AeMeteringModeEnum = _names("CentreWeighted Spot Matrix Custom")
AfModeEnum = _names("Manual Auto Continuous")
AfRangeEnum = _names("Normal Macro Full")
AfStateEnum = _names("Idle Scanning Focused Failed")
AfTriggerEnum = _names("Start Cancel")
AwbModeEnum = _names("Auto Incandescent Tungsten Fluorescent Indoor Daylight Cloudy Custom")
HdrModeEnum = _names("Off MultiExposureUnmerged MultiExposure SingleExposure Night")
draft = SimpleNamespace(NoiseReductionModeEnum=_names("Off Fast HighQuality Minimal ZSL"))

_ANYWHERE = ControlInfo(Rectangle(), Rectangle(65535, 65535, 65535, 65535), Rectangle())
GENERAL = {
    "AeConstraintMode": ControlInfo(0, 3, 0),
    "AeEnable": ControlInfo(False, True, True),
    "AeExposureMode": ControlInfo(0, 3, 0),
    "AeMeteringMode": ControlInfo(0, 3, 0),
    "AnalogueGain": ControlInfo(1.0, 16.0, 1.0),
    "AnalogueGainMode": ControlInfo(0, 1, 0),
    "Brightness": ControlInfo(-1.0, 1.0, 0.0),
    "Contrast": ControlInfo(0.0, 32.0, 1.0),
    "ExposureTime": ControlInfo(60, 220_000_000, 20_000),
    "ExposureTimeMode": ControlInfo(0, 1, 0),
    "ExposureValue": ControlInfo(-8.0, 8.0, 0.0),
    "FrameDurationLimits": ControlInfo(33_333, 250_000_000, (33_333, 33_333)),
    "HdrMode": ControlInfo(0, 4, 0),
    "NoiseReductionMode": ControlInfo(0, 4, 0),
    "ScalerCrop": _ANYWHERE,
    "Sharpness": ControlInfo(0.0, 16.0, 1.0),
}
COLOUR = {
    "AwbEnable": ControlInfo(False, True),
    "AwbMode": ControlInfo(0, 7, 0),
    "ColourCorrectionMatrix": ControlInfo(0.0, 8.0),
    "ColourGains": ControlInfo(0.0, 32.0),
    "ColourTemperature": ControlInfo(100, 100_000),
    "Saturation": ControlInfo(0.0, 32.0, 1.0),
}
FOCUS = {
    "AfMode": ControlInfo(0, 2, 0),
    "AfRange": ControlInfo(0, 2, 0),
    "AfTrigger": ControlInfo(0, 1, 0),
    "AfWindows": _ANYWHERE,
    "LensPosition": ControlInfo(0.0, 15.0, 1.0),
}

_TYPES = {
    bool: ControlType.Bool,
    int: ControlType.Integer32,
    float: ControlType.Float,
    Rectangle: ControlType.Rectangle,
}
_LENGTHS = {"ColourCorrectionMatrix": 9, "ColourGains": 2, "FrameDurationLimits": 2}


def id_of(name: str) -> ControlId:
    """Of a control, a property or a key of the metadata."""
    info = (GENERAL | COLOUR | FOCUS).get(name)
    return ControlId(name, info and _TYPES[type(info.min)])


AnalogueGain, AnalogueGainMode = id_of("AnalogueGain"), id_of("AnalogueGainMode")
ExposureTime, ExposureTimeMode = id_of("ExposureTime"), id_of("ExposureTimeMode")
SensorTimestamp = id_of("SensorTimestamp")


def cast(control: ControlId, value: Any) -> Any:
    """A value as libcamera receives it. It takes no float for an integer, and no NumPy array."""
    if control.type is ControlType.Rectangle:
        return value
    is_list = isinstance(value, list | tuple)
    if (len(value) if is_list else None) != _LENGTHS.get(control.name):
        # The real library fails an assertion here, which ends the process.
        raise SystemExit(f"libcamera aborts on {control.name}={value}")
    convert = {ControlType.Bool: bool, ControlType.Integer32: index, ControlType.Float: float}
    try:
        values = tuple(map(convert[control.type], value if is_list else [value]))
    except TypeError:
        raise RuntimeError(f"Unable to cast {type(value)} to a C++ type") from None
    return values if is_list else values[0]
