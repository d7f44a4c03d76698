"""Lens shading as a Raspberry Pi tuning file describes it."""

from dataclasses import dataclass

import numpy as np

from c2lut.errors import Error
from c2lut.raw.frame import Crop, checked_shading


@dataclass(frozen=True, eq=False)
class GainGrids:
    """One channel's gains, measured at a few temperatures."""

    kelvin: np.ndarray  # (K,), rising
    grids: np.ndarray  # (K, rows, columns)

    def at(self, kelvin: float) -> np.ndarray:
        """Linear in kelvin and held at the ends, as libcamera does it."""
        place = np.interp(kelvin, self.kelvin, np.arange(len(self.kelvin)))
        return np.tensordot(_tent_weights(np.array(place), len(self.kelvin)), self.grids, 1)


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
        red, luminance, blue = _part_of_planes(planes, (left, top, width, height))
        colour = np.dstack([red / red.min(), np.ones_like(red), blue / blue.min()])
        return checked_shading(colour * luminance[..., None])


def part_of_grid(gains_rgb: np.ndarray, part: Crop) -> np.ndarray:
    """A cell-centred grid for a part of its frame. Beyond the frame, the edge cells are held."""
    planes = _part_of_planes(np.moveaxis(gains_rgb, 2, 0), part)
    return checked_shading(np.moveaxis(planes, 0, 2).clip(gains_rgb.min(), gains_rgb.max()))


def grid_at_rows(gains_rgb: np.ndarray, places: np.ndarray) -> np.ndarray:
    """A grid with one row for each place, which is a fraction of the frame's height."""
    cells = (places * len(gains_rgb) - 0.5).clip(0, len(gains_rgb) - 1)
    above, share = cells.astype(int), (cells % 1)[:, None, None]
    below = np.minimum(above + 1, len(gains_rgb) - 1)
    return gains_rgb[above] + share * (gains_rgb[below] - gains_rgb[above])


def _part_of_planes(planes: np.ndarray, part: Crop) -> np.ndarray:
    (left, top, width, height), (_, rows, columns) = part, planes.shape
    return _window(top, height, rows) @ planes @ _window(left, width, columns).T


def _window(start: float, extent: float, cells: int) -> np.ndarray:
    """The matrix that resamples part of a cell-centred axis to the same number of cells."""
    return _tent_weights(start * cells + (np.arange(cells) + 0.5) * extent - 0.5, cells)


def _tent_weights(places: np.ndarray, count: int) -> np.ndarray:
    """Linear interpolation weights of `count` nodes, for fractional node indices."""
    distances = np.abs(np.clip(places, 0, count - 1)[..., None] - np.arange(count))
    return np.maximum(1 - distances, 0)
