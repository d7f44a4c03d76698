"""Lens shading as a Raspberry Pi tuning file describes it."""

from dataclasses import dataclass

import numpy as np

from c2lut.errors import Error
from c2lut.gain_grid import Crop, checked_shading, part_of_planes, tent_weights


@dataclass(frozen=True, eq=False)
class GainGrids:
    """One channel's gains, measured at a few temperatures."""

    kelvin: np.ndarray  # (K,), rising
    grids: np.ndarray  # (K, rows, columns)

    def at(self, kelvin: float) -> np.ndarray:
        """Linear in kelvin and held at the ends, as libcamera does it."""
        place = np.interp(kelvin, self.kelvin, np.arange(len(self.kelvin)))
        return np.tensordot(tent_weights(np.array(place), len(self.kelvin)), self.grids, 1)


@dataclass(frozen=True, eq=False)
class LensShading:
    """Gain grids, cell-centred over the whole sensor as it is read without --hflip or --vflip."""

    red: GainGrids
    blue: GainGrids
    luminance: np.ndarray  # (rows, columns), with the tuning's strength applied
    default_kelvin: float

    def grid(self, kelvin: float | None, crop: Crop | None, hflip: bool, vflip: bool) -> np.ndarray:
        """(rows, columns, 3) RGB gains, cell-centred on the frame that a sensor mode delivers."""
        left, top, width, height = crop or (0, 0, 1, 1)
        inside = min(left, top) >= 0 and left + width <= 1.001 and top + height <= 1.001
        if not (inside and width > 0 and height > 0):
            raise Error(f"a crop is left, top, width, height as fractions of the sensor: {crop}")
        kelvin = kelvin or self.default_kelvin
        planes = np.stack([self.red.at(kelvin), self.luminance, self.blue.at(kelvin)])
        # libcamera mirrors the whole table first, and then takes the crop from it.
        planes = planes[:, :: -1 if vflip else 1, :: -1 if hflip else 1]
        red, luminance, blue = part_of_planes(planes, (left, top, width, height))
        colour = np.dstack([red / red.min(), np.ones_like(red), blue / blue.min()])
        return checked_shading(colour * luminance[..., None])


def shading_kelvin(kelvin: float) -> int:
    """Shading changes slowly with the light, so frames within 100 K share one grid."""
    return 100 * round(kelvin / 100)
