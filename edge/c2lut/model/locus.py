"""A camera's colour-temperature curve, and the usual pipeline that is built on it."""

from dataclasses import dataclass

import numpy as np

from c2lut.errors import Error
from c2lut.model.generator import matrix_table
from c2lut.white_point import White, chromaticity_rg, normalise


@dataclass(frozen=True, eq=False)
class Locus:
    """White points and matrices by temperature. As a generator it is the usual matrix pipeline."""

    kelvin: np.ndarray  # (K,), rising
    whites: np.ndarray  # (K, 3)
    matrices: np.ndarray  # (K, 3, 3), white-balanced RGB to XYZ

    def __post_init__(self) -> None:
        count = self.kelvin.size
        arrays = (self.kelvin, self.whites, self.matrices)
        if count < 2 or [a.shape for a in arrays] != [(count,), (count, 3), (count, 3, 3)]:
            raise Error("a temperature curve needs two or more points, each with white and matrix")
        if not all(np.isfinite(a).all() for a in arrays) or np.any(self.whites <= 0):
            raise Error("a temperature curve needs finite numbers and positive white points")
        if np.any(np.diff(self.kelvin, prepend=0) <= 0):
            raise Error("a temperature curve's temperatures must be positive and rising")

    def white_at(self, kelvin: float) -> White:
        """The white point at a temperature, held at the curve's ends."""
        return normalise(self._blend(kelvin, self.whites / self.whites[:, 1:2]))

    def kelvin_of(self, white: White) -> float:
        """The temperature of the point on the curve that is nearest in rg."""
        points, rg = chromaticity_rg(self.whites), chromaticity_rg(white)
        start, step = points[:-1], np.diff(points, axis=0)
        along = (((rg - start) * step).sum(1) / np.maximum((step**2).sum(1), 1e-12)).clip(0, 1)
        index = np.argmin(((start + along[:, None] * step - rg) ** 2).sum(1))
        low, high = 1 / self.kelvin[index : index + 2]
        return float(1 / (low + along[index] * (high - low)))

    def matrix(self, white: White) -> np.ndarray:
        """The matrix that a temperature-driven pipeline picks for this white."""
        return self._blend(self.kelvin_of(white), self.matrices)

    def table(self, white: White, gamma: float) -> np.ndarray:
        return matrix_table(self.matrix(white), 33, gamma)

    def _blend(self, kelvin: float, values: np.ndarray) -> np.ndarray:
        # Colour changes about evenly with reciprocal temperature, as the DNG specification has it.
        place = np.interp(-1 / kelvin, -1 / self.kelvin, np.arange(len(self.kelvin)))
        index = min(int(place), len(self.kelvin) - 2)
        return values[index] + (place - index) * (values[index + 1] - values[index])
