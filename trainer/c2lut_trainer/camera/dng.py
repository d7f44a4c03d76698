"""White points from the colour matrices of a DNG file (DNG 1.6, chapter 6)."""

from pathlib import Path

import numpy as np

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.raw.readers.dng import colour, geometry
from c2lut.raw.readers.dng.container import Tags, open_tiff
from c2lut.raw.readers.dng.directories import read_directories
from c2lut_trainer.builtin.science import observer
from c2lut_trainer.camera.locus import reference_lamps

# Exif's lights whose spectrum follows from a temperature, each with the standard light that it is
# taken for. A fluorescent lamp's does not.
_STANDARD_LIGHT = {
    **dict.fromkeys((1, 4, 9), 20),  # daylight, flash and fine weather: D55
    3: 17,  # tungsten: A
    10: 21,  # cloud: D65
    11: 22,  # shade: D75
    **{light: light for light in range(17, 25)},
}
_SAME_WHITE = 0.01


def dng_white_points(path: PathLike) -> np.ndarray:
    """Rows of kelvin, R/G and B/G: what the file's matrices make of their own lamps."""
    try:
        kelvin, whites, as_shot = _read(Path(path))
    except Error as error:
        if isinstance(cause := error.__cause__, OSError):
            raise Error(f"{path}: cannot read this DNG: {cause.strerror or cause}") from error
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


def _read(path: Path) -> tuple[list[int], np.ndarray, np.ndarray]:
    """The lamps' temperatures, their (K, 3) whites, and the as-shot white, or else NaNs."""
    kelvin, xyz_to_camera = [], []
    with open_tiff(path) as tiff:
        pages, _ = read_directories(tiff)
        mosaic = next((page for page in pages if page.photometric == geometry.CFA), pages[0])
        tags = Tags(mosaic, pages[0])
        plane_colours = geometry.read_plane_colours(mosaic, tags)
        for number in (1, 2):
            light = _STANDARD_LIGHT.get(colour.read_light(tags, number))
            if light and f"ColorMatrix{number}" in tags:
                kelvin.append(colour.KELVIN_OF_LIGHT[light])
                xyz_to_camera.append(colour.read_calibration(tags, number, plane_colours)[1])
        as_shot = np.full(3, np.nan)
        if "AsShotNeutral" in tags:
            as_shot = colour.read_neutral(tags, plane_colours).reshape(3)
    lamps = reference_lamps(np.array(kelvin))
    whites = [m @ (lamp @ observer()) for m, lamp in zip(xyz_to_camera, lamps, strict=True)]
    return kelvin, np.array(whites), as_shot
