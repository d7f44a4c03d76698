"""colour-science's spectra and colour temperatures, on c2lut's wavelength grid."""

import warnings
from collections.abc import Iterable
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from c2lut.errors import require
from c2lut.spectra.grid import resample


@cache
def colour() -> ModuleType:
    """The library, without its warnings about optional parts that are not used here."""
    with warnings.catch_warnings(), np.printoptions():
        warnings.simplefilter("ignore")
        return require("colour", "train", "training")


def on_grid(distributions: Iterable[Any]) -> np.ndarray:
    """SpectralDistributions as (n, 31) values."""
    return np.array([resample(sd.wavelengths, sd.values) for sd in distributions]).clip(0)


@cache
def observer() -> np.ndarray:
    """The CIE 1931 colour-matching functions, (31, 3)."""
    functions = colour().MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]
    return resample(functions.wavelengths, functions.values.T).T


def temperature(lamps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The correlated colour temperature of (n, 31) lamps in kelvin, and their Duv."""
    science = colour()
    uv = science.UCS_to_uv(science.XYZ_to_UCS(lamps @ observer()))
    kelvin, duv = science.uv_to_CCT(uv, method="Robertson 1968").T
    return kelvin, duv
