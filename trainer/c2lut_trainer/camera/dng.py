"""White points from the colour matrices of a DNG file (DNG 1.6, chapter 6)."""

from typing import Any

import numpy as np
import tifffile

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut_trainer.builtin.science import observer
from c2lut_trainer.camera.locus import reference_lamps

# EXIF's codes for the lamps whose spectrum follows from a temperature. Fluorescent ones do not.
_KELVIN_OF_LIGHT = {
    **dict.fromkeys((1, 4, 9, 20), 5503),  # daylight, flash, fine weather, D55
    **dict.fromkeys((3, 17), 2856),  # tungsten, A
    **dict.fromkeys((10, 21), 6504),  # cloud, D65
    **dict.fromkeys((11, 22), 7504),  # shade, D75
    18: 4874,  # B
    19: 6774,  # C
    23: 5003,  # D50
    24: 3200,  # studio tungsten
}
_RATIONAL_TYPES = (tifffile.DATATYPE.RATIONAL, tifffile.DATATYPE.SRATIONAL)
_SAME_WHITE = 0.01


def dng_white_points(path: PathLike) -> np.ndarray:
    """Rows of kelvin, R/G and B/G: what the file's matrices make of their own lamps."""
    try:
        with tifffile.TiffFile(path) as file:
            tags = file.pages.first.tags
            kelvin, whites = _whites(tags)
            as_shot = _numbers(tags, "AsShotNeutral", np.full(3, np.nan)).reshape(3)
    except OSError as error:
        raise Error(f"{path}: cannot read this DNG: {error.strerror or error}") from error
    except Exception as error:  # tifffile raises many kinds on a damaged file
        raise Error(f"{path}: not a sound DNG of an RGB camera; copy it again") from error
    if not kelvin:
        raise Error(f"{path}: has no colour matrix for daylight or tungsten; use another anchor")
    with np.errstate(all="ignore"):
        ratios = whites[:, ::2] / whites[:, 1:2]
        follows_shot = np.allclose(ratios, as_shot[::2] / as_shot[1], rtol=_SAME_WHITE)
    # A Pi labels its one matrix D65, but builds it from the gains of that very shot.
    if follows_shot:
        raise Error(
            f"{path}: its matrix follows the shot's white balance, as in a Raspberry Pi's DNGs, "
            "so it says nothing about a known lamp; anchor to the sensor's tuning file"
        )
    return np.column_stack([kelvin, ratios])


def _whites(tags: Any) -> tuple[list[int], np.ndarray]:
    kelvin, whites = [], []
    balance = _numbers(tags, "AnalogBalance", np.ones(3))
    for index in "12":
        light = _KELVIN_OF_LIGHT.get(tags.valueof(f"CalibrationIlluminant{index}"))
        if light and f"ColorMatrix{index}" in tags:
            xyz_to_rgb = _numbers(tags, f"ColorMatrix{index}", np.eye(3)).reshape(3, 3)
            unit = _numbers(tags, f"CameraCalibration{index}", np.eye(3)).reshape(3, 3)
            xyz = reference_lamps(np.array([light]))[0] @ observer()
            kelvin.append(light)
            whites.append(balance * (unit @ xyz_to_rgb @ xyz))
    return kelvin, np.array(whites)


def _numbers(tags: Any, name: str, default: np.ndarray) -> np.ndarray:
    if name not in tags:
        return default
    values = np.array(tags[name].value, np.float64)
    if tags[name].dtype not in _RATIONAL_TYPES:
        return values
    return values[::2] / np.where(values[1::2], values[1::2], np.nan)
