"""What a tuning file lacks for colour, and the true reason."""

import re

import numpy as np

from c2lut.errors import Error, notify
from c2lut.sensors.tuning import Tuning

_NO_CURVE = "has no temperature curve (ct_curve in rpi.awb)"
_CALIBRATE = "run `c2lut calibrate` on a picture of a colour chart"
_PLACEHOLDER_CCM = [2, -1, 0, -0.5, 2, -0.5, 0, -1, 2]  # of libcamera's uncalibrated.json
_MIN_SPAN_KELVIN = 100


def check_for_pictures(tuning: Tuning, path: str) -> Tuning:
    """Refuse a monochrome sensor's tuning, and warn of one that knows little of colour."""
    if len(tuning.ct_curve):
        return tuning
    if _is_named(tuning, "mono"):
        raise Error(f"{path}: is a monochrome sensor's tuning, so there is no colour to correct")
    if _is_placeholder(tuning):
        notify(f"{path} is libcamera's stand-in for an uncalibrated sensor; {_CALIBRATE}")
    elif _is_named(tuning, "noir"):
        notify(f"{path} is a NoIR module's tuning: infrared taints the colours")
    elif _is_like_noir(tuning):
        notify(f"{path} {_NO_CURVE}; if the module is a NoIR one, infrared taints the colours")
    elif len(tuning.ccms):
        notify(
            f"{path} {_NO_CURVE}, so its one matrix serves every light; for better, {_CALIBRATE}"
        )
    return tuning


def curve_fault(tuning: Tuning) -> str | None:
    """The cause and the remedy, if its temperature curve cannot tell what a camera sees."""
    kelvin = tuning.ct_curve[:, 0]
    if len(kelvin) and np.ptp(kelvin) >= _MIN_SPAN_KELVIN:
        return None
    if len(kelvin):
        return (
            f"its temperature curve holds only the white at about {kelvin.mean():.0f} K, as after "
            f"`c2lut export` or a tuning under one lamp; use the sensor's own file, or {_CALIBRATE}"
        )
    if not tuning.has_white_balance and not len(tuning.ccms):
        return (
            "has neither a white balance (rpi.awb) nor colour matrices, as for a monochrome "
            f"sensor; if the sensor has colour, {_CALIBRATE}"
        )
    if _is_placeholder(tuning):
        return f"is libcamera's stand-in for an uncalibrated sensor, and {_NO_CURVE}; {_CALIBRATE}"
    if _is_like_noir(tuning):
        return (
            f"{_NO_CURVE}; if it is a NoIR module's, fit an IR-cut filter and use the sensor's "
            f"ordinary file, or else {_CALIBRATE}"
        )
    return f"{_NO_CURVE}, so it does not tell how the sensor sees light; {_CALIBRATE} instead"


def _is_named(tuning: Tuning, word: str) -> bool:
    return re.search(rf"(?<![a-z]){word}", tuning.name.lower()) is not None


def _is_placeholder(tuning: Tuning) -> bool:
    return tuning.ccms.ravel().tolist() == _PLACEHOLDER_CCM


def _is_like_noir(tuning: Tuning) -> bool:
    """A NoIR file is the ordinary one less its curve. Rough ones, as imx290's, have one matrix."""
    return len(tuning.ccms) > 1
