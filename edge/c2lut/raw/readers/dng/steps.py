"""The parameters of each kind of opcode, and the functions of place that some of them define.

Places are fractions of the picture's height and width, so a pixel's centre is half a pixel in.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

Shape = tuple[int, int]  # rows, columns


class Area(NamedTuple):
    """The samples that an opcode changes. By default, all of them."""

    top: int = 0
    left: int = 0
    bottom: int = 2**31
    right: int = 2**31
    plane: int = 0
    planes: int = 3
    row_pitch: int = 1
    column_pitch: int = 1


@dataclass(frozen=True, eq=False)
class Curve:
    """MapTable or MapPolynomial."""

    area: Area
    table: np.ndarray  # for each 16-bit code; its last entry serves for the rest


@dataclass(frozen=True, eq=False)
class PerLine:
    """DeltaPerRow, DeltaPerColumn, ScalePerRow or ScalePerColumn."""

    area: Area
    values: np.ndarray
    by_row: bool
    is_delta: bool


@dataclass(frozen=True)
class Trim:
    """TrimBounds."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class BadValue:
    """FixBadPixelsConstant."""

    code: int


@dataclass(frozen=True, eq=False)
class BadPlaces:
    """FixBadPixelsList."""

    points: np.ndarray  # (N, 2): row, column
    rectangles: np.ndarray  # (N, 4): top, left, bottom, right


@dataclass(frozen=True, eq=False)
class GainMap:
    """Gains on a grid, which is laid over the whole picture whatever the area."""

    area: Area
    grid: np.ndarray  # (rows, columns, planes)
    spacing: tuple[float, float]  # down, across
    origin: tuple[float, float]

    def gains(self, plane: int, down: np.ndarray, across: np.ndarray, shape: Shape) -> np.ndarray:
        """Bilinear, and held beyond the grid's edges."""
        grid = self.grid[..., min(plane, self.grid.shape[2] - 1)]
        above, below, y = self._neighbours(down, 0)
        left, right, x = self._neighbours(across, 1)
        upper, lower = ((1 - x) * grid[row, left] + x * grid[row, right] for row in (above, below))
        return (1 - y) * upper + y * lower

    def _neighbours(self, places: np.ndarray, axis: int) -> tuple[np.ndarray, ...]:
        last = self.grid.shape[axis] - 1
        nodes = (places - self.origin[axis]) / self.spacing[axis] if last else 0 * places
        nodes = nodes.clip(0, last)
        before = nodes.astype(int)
        return before, np.minimum(before + 1, last), nodes - before


@dataclass(frozen=True)
class Vignette:
    """FixVignetteRadial."""

    terms: tuple[float, ...]  # of the radius to the powers 2, 4, 6, 8 and 10
    centre: tuple[float, float]  # down, across
    area: Area = Area()

    def gains(self, plane: int, down: np.ndarray, across: np.ndarray, shape: Shape) -> np.ndarray:
        unit_down, unit_across = _radii_per_side(self.centre, shape)
        y, x = (down - self.centre[0]) * unit_down, (across - self.centre[1]) * unit_across
        return np.polyval([*self.terms[::-1], 1], y**2 + x**2)


@dataclass(frozen=True, eq=False)
class Warp:
    """WarpRectilinear, WarpRectilinear2 or WarpFisheye."""

    radial: np.ndarray  # (planes, N): of the radius, or of a fisheye's angle, to each power from 0
    tangential: np.ndarray  # (planes, 2)
    radius_range: np.ndarray  # (planes, 2)
    centre: tuple[float, float]  # down, across
    is_reciprocal: bool = False
    is_fisheye: bool = False

    def shifts(self, plane: int, down: np.ndarray, across: np.ndarray, shape: Shape) -> np.ndarray:
        """From places in the corrected picture to the same things as they were shot."""
        plane = min(plane, len(self.radial) - 1)
        unit_down, unit_across = _radii_per_side(self.centre, shape)
        y, x = (down - self.centre[0]) * unit_down, (across - self.centre[1]) * unit_across
        radius = np.hypot(y, x).clip(1e-9, 1)
        terms = self.radial[plane, ::-1]
        if self.is_fisheye:
            ratio = np.polyval(terms, np.arctan(radius)) / radius
        else:
            ratio = np.polyval(terms, radius.clip(*self.radius_range[plane]))
        growth = (1 / ratio if self.is_reciprocal else ratio) - 1
        first, second = self.tangential[plane]
        shift_y = growth * y + second * 2 * x * y + first * (radius**2 + 2 * y**2)
        shift_x = growth * x + first * 2 * x * y + second * (radius**2 + 2 * x**2)
        return np.nan_to_num([shift_y / unit_down, shift_x / unit_across]).clip(-1, 1)

    def largest_shift_pixels(self, shape: Shape) -> float:
        down, across = np.mgrid[0:1:17j, 0:1:17j]
        shifts = (self.shifts(plane, down, across, shape) for plane in range(len(self.radial)))
        return max(np.hypot(y * shape[0], x * shape[1]).max() for y, x in shifts)

    def corrected(self, plane: int, places: np.ndarray, shape: Shape) -> np.ndarray:
        """Where places as they were shot, (2, ...), lie in the corrected picture."""
        result = places
        for _ in range(20):
            result = (places - self.shifts(plane, result[0], result[1], shape)).clip(0, 1)
        return result


Step = Curve | PerLine | Trim | BadValue | BadPlaces | GainMap | Vignette | Warp


def _radii_per_side(centre: tuple[float, float], shape: Shape) -> np.ndarray:
    """The picture's height and width, where its farthest corner is 1 from the centre."""
    reach = np.maximum(np.abs(centre), np.abs(np.subtract(1, centre))) * shape
    return np.divide(shape, np.hypot(*reach))
