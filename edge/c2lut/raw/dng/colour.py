"""A DNG's as-shot white point and its matrix."""

import numpy as np

from c2lut.raw.as_shot import plausible_white
from c2lut.raw.dng.container import Tags
from c2lut.raw.matrices import from_xyz_to_camera
from c2lut.white.point import White

# Exif's light sources. The daylights and flash that are not listed count as 5500 K.
_KELVIN = {2: 4150, 3: 2850, 10: 6500, 11: 7500, 12: 6400, 13: 5050, 14: 4150, 15: 3525}
_KELVIN |= {16: 2925, 17: 2856, 18: 4874, 19: 6774, 21: 6504, 22: 7504, 23: 5003, 24: 3200}


def read_colour(tags: Tags, linear: bool) -> tuple[White | None, np.ndarray | None]:
    """The as-shot white if it is plausible, and the matrix from white-balanced RGB to XYZ."""
    by_kelvin: dict[float, np.ndarray] = {}
    balance = tags.numbers("AnalogBalance", (1, 1, 1), 3)[:, None]
    for number in (1, 2):
        if f"ColorMatrix{number}" in tags:
            matrix = tags.numbers(f"ColorMatrix{number}", count=9).reshape(3, 3)
            unit = tags.numbers(f"CameraCalibration{number}", np.eye(3), 9).reshape(3, 3)
            (light,) = tags.integers(f"CalibrationIlluminant{number}", 0, 1)
            by_kelvin[_KELVIN.get(light, 5500)] = balance * unit @ matrix

    neutral = tags.numbers("AsShotNeutral")
    if not len(neutral) and "AsShotWhiteXY" in tags and by_kelvin:
        x, y = tags.numbers("AsShotWhiteXY", count=2)
        neutral = by_kelvin[max(by_kelvin)] @ (x, y, 1 - x - y)
        neutral /= max(neutral.max(), 1e-9)
    white = plausible_white(neutral, balanced=linear)
    return white, from_xyz_to_camera(by_kelvin, white)
