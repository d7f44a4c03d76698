"""A DNG's as-shot white point, its matrix and its exposure."""

import struct

import numpy as np

from c2lut.raw.as_shot import plausible_white
from c2lut.raw.frame import MAX_EXPOSURE_STOPS
from c2lut.raw.readers import matrices
from c2lut.raw.readers.dng.container import Tags
from c2lut.raw.readers.dng.omissions import DAMAGED, Omissions, has_hue_tables
from c2lut.white_point import White

# Exif's light sources. The daylights and flash that are not listed count as 5500 K.
KELVIN_OF_LIGHT = {
    2: 4150,  # fluorescent
    3: 2850,  # tungsten
    10: 6500,  # cloud
    11: 7500,  # shade
    12: 6400,  # daylight fluorescent
    13: 5050,  # day white fluorescent
    14: 4150,  # cool white fluorescent
    15: 3525,  # white fluorescent
    16: 2925,  # warm white fluorescent
    17: 2856,  # A
    18: 4874,  # B
    19: 6774,  # C
    20: 5503,  # D55
    21: 6504,  # D65
    22: 7504,  # D75
    23: 5003,  # D50
    24: 3200,  # studio tungsten
}
_USUAL_KELVIN = 5500
_UNKNOWN_LIGHT, _OTHER_LIGHT = 0, 255
_PIDNG_STOPS = 1


def read_colour(
    tags: Tags, linear: bool, plane_colours: str = "RGB", omissions: Omissions | None = None
) -> tuple[White | None, np.ndarray | None]:
    """The as-shot white if it is plausible, and the matrix from white-balanced RGB to XYZ."""
    omissions = omissions or Omissions()
    to_unit, to_camera, forward = {}, {}, {}
    for kelvin, number in _calibrations(tags, omissions).items():
        to_unit[kelvin], to_camera[kelvin] = read_calibration(tags, number, plane_colours)
        stated = omissions.numbers(tags, f"ForwardMatrix{number}", np.zeros(9))
        if stated.any():
            forward[kelvin] = stated.reshape(3, 3)

    neutral = read_neutral(tags, plane_colours)
    if not len(neutral) and "AsShotWhiteXY" in tags and to_camera:
        x, y = tags.numbers("AsShotWhiteXY", count=2)
        light_xyz = np.array((x, y, 1 - x - y))
        neutral = matrices.for_light(to_camera, light_xyz) @ light_xyz
        neutral /= max(neutral.max(), 1e-9)
    white = plausible_white(neutral, balanced=linear)

    # A Pi's pictures go by the colour matrix alone, whichever of its programs wrote the file.
    if forward and not tags.is_from_pi():
        if has_hue_tables(tags):  # alone, such a profile's forward matrices give dull colours
            omissions.add("ForwardMatrix", "made for those tables, so ColorMatrix is used")
        elif (rgb_to_xyz := matrices.from_forward(forward, to_unit, to_camera, white)) is not None:
            return white, rgb_to_xyz
        else:
            omissions.add("ForwardMatrix", DAMAGED)
    return white, matrices.from_xyz_to_camera(to_camera, white)


def read_calibration(tags: Tags, number: int, plane_colours: str) -> tuple[np.ndarray, np.ndarray]:
    """Under one light, the matrices to this unit's RGB from the reference camera's and from XYZ."""
    to_unit = _to_rgb(plane_colours) * tags.numbers("AnalogBalance", (1, 1, 1), 3)
    unit = tags.numbers(f"CameraCalibration{number}", np.eye(3), 9).reshape(3, 3)
    # A unit's calibration holds only against the reference camera that the profile was made for.
    if tags.text("CameraCalibrationSignature") == tags.text("ProfileCalibrationSignature"):
        to_unit = to_unit @ unit
    return to_unit, to_unit @ tags.numbers(f"ColorMatrix{number}", count=9).reshape(3, 3)


def read_light(tags: Tags, number: int) -> int:
    """Exif's code for the light of one calibration."""
    return tags.integers(f"CalibrationIlluminant{number}", _UNKNOWN_LIGHT, 1)[0]


def read_neutral(tags: Tags, plane_colours: str) -> np.ndarray:
    """AsShotNeutral, plausible or not. If it has three values, they are in RGB order."""
    neutral = tags.numbers("AsShotNeutral")
    return _to_rgb(plane_colours) @ neutral if len(neutral) == 3 else neutral


def read_digital_gain(tags: Tags, omissions: Omissions) -> float:
    """The gain that makes up for the room that the camera left above its white."""
    (stops,) = omissions.numbers(tags, "BaselineExposure", 0)
    if stops == _PIDNG_STOPS and tags.is_from_pi():  # PiDNG writes this whatever the exposure
        stops = 0
    stops += omissions.numbers(tags, "BaselineExposureOffset", 0)[0]
    if abs(stops) > MAX_EXPOSURE_STOPS:
        omissions.add("BaselineExposure", f"all beyond {MAX_EXPOSURE_STOPS} stops")
    return float(2 ** np.clip(stops, -MAX_EXPOSURE_STOPS, MAX_EXPOSURE_STOPS))


def _to_rgb(plane_colours: str) -> np.ndarray:
    return np.eye(3)[[plane_colours.index(colour) for colour in "RGB"]]


def _calibrations(tags: Tags, omissions: Omissions) -> dict[float, int]:
    """Each set of matrices by its light's temperature. With a light unknown, only the first."""
    numbers = [number for number in (1, 2, 3) if f"ColorMatrix{number}" in tags]
    if len(numbers) < 2:
        return {_USUAL_KELVIN: numbers[0]} if numbers else {}
    by_kelvin: dict[float, int] = {}
    for number in numbers:
        kelvin = _kelvin(tags, number, omissions)
        if kelvin is not None:
            by_kelvin.setdefault(kelvin, number)
        elif number < 3:
            return {_USUAL_KELVIN: numbers[0]}
    return by_kelvin


def _kelvin(tags: Tags, number: int, omissions: Omissions) -> float | None:
    light = read_light(tags, number)
    if light == _UNKNOWN_LIGHT:
        return None
    if light != _OTHER_LIGHT:
        return KELVIN_OF_LIGHT.get(light, _USUAL_KELVIN)
    name = f"IlluminantData{number}"
    layout = struct.Struct(f"{tags.byte_order}H4I")
    data = tags.data(name, layout.size).ljust(layout.size, b"\0")
    is_spectrum, x_above, x_below, y_above, y_below = layout.unpack(data)
    if is_spectrum or not (x_below and y_below):
        omissions.add(name, "a light not given as x and y, so fewer matrices are blended")
        return None
    x, y = x_above / x_below, y_above / y_below
    return matrices.kelvin_of(np.array((x, y, 1 - x - y)))
