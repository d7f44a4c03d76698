"""Which tuning a live camera runs with, and what that says of the module."""

import os
from collections.abc import Mapping
from typing import Any

from c2lut.errors import notify
from c2lut.sensors.catalog import find_tuning, load_tuning, tuning_from_dict
from c2lut.sensors.tuning import Tuning
from c2lut.wording import option


def installed_tuning(sensor: str, for_shading: bool) -> Tuning | None:
    if path := find_tuning(sensor):
        return load_tuning(path)
    if for_shading:
        notify(
            f"no tuning file is installed for {sensor}, so lens shading is corrected only if "
            f"the model has a flat field; give {option('tuning')}"
        )
    return None


def programs_tuning(
    sensor: str, given: str | Mapping[str, Any] | None, for_shading: bool
) -> Tuning | None:
    """The one that we were given, or that the program gave `Picamera2`, or the installed one."""
    if isinstance(given, Mapping):
        return tuning_from_dict(given)
    if given is not None:
        return load_tuning(given)
    if path := os.environ.get("LIBCAMERA_RPI_TUNING_FILE"):  # as picamera2 left it for libcamera
        if os.path.isfile(path):
            return load_tuning(path)
        notify(
            "the camera was opened with a tuning dictionary, of which picamera2 keeps no copy, so "
            "the installed tuning is used; give PicameraCorrector the same as tuning="
        )
    return installed_tuning(sensor, for_shading)


def module_name(sensor: str, tuning: Tuning | None) -> str:
    """A NoIR Module 1 or 2 has the name of the ordinary one. Only its tuning file tells."""
    if tuning and "noir" in tuning.name.lower() and "noir" not in sensor.lower():
        return f"{sensor}_noir"
    return sensor
