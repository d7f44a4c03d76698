"""Modelled white light that has passed through water, a gel, foliage or tinted glass.

It is as coloured as an LED mix of the same white point, but broad, so it needs a gentler table.
"""

import numpy as np

from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.data.chromaticity import natural_lamps
from c2lut_trainer.data.lamps import unit_peak

# Pure water's absorption per metre, in round figures after Pope and Fry (1997).
_WATER_PER_M = np.interp(
    WAVELENGTHS_NM,
    (400, 430, 450, 480, 500, 520, 540, 570, 580, 590, 600, 610, 640, 660, 680, 700),
    (0.007, 0.005, 0.009, 0.013, 0.02, 0.041, 0.047, 0.07, 0.09, 0.135, 0.22, 0.26, 0.31, 0.41,
     0.47, 0.62),
)  # fmt: skip
_DAYLIGHT_ROWS = slice(40, 58)  # of `natural_lamps`: about 4500 to 8500 K
_SMOOTH_SOURCE_SHARE = 0.7  # behind gels and glass; LEDs and tubes are the rest


def filtered_lamps(white_lamps: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """(count, 31) lamps in random order. Gels and glass also go in front of `white_lamps`."""
    natural = natural_lamps()
    smooth = rng.random((count, 1)) < _SMOOTH_SOURCE_SHARE
    indoors = np.where(smooth, rng.choice(natural, count), rng.choice(white_lamps, count))
    outdoors = rng.choice(natural[_DAYLIGHT_ROWS], count)
    kinds = (
        (0.50, outdoors * _water(count, rng)),
        (0.27, indoors * _gel(count, rng)),
        (0.08, outdoors * _foliage(count, rng)),
        (0.15, indoors * _glass(count, rng)),
    )
    chosen = rng.choice(len(kinds), count, p=[share for share, _ in kinds])
    return unit_peak(np.array([lamps for _, lamps in kinds])[chosen, np.arange(count)])


def _water(count: int, rng: np.random.Generator) -> np.ndarray:
    """From a clear sea to a green lake: dissolved matter and algae take the blue."""
    path_m = _log_uniform(0.7, 25, count, rng)
    dissolved_per_m = _log_uniform(0.005, 0.3, count, rng) * np.exp((440 - WAVELENGTHS_NM) / 65)
    algae_per_m = _log_uniform(0.003, 0.1, count, rng) * _chlorophyll()
    return np.exp(-path_m * (_WATER_PER_M + dissolved_per_m + algae_per_m))


def _gel(count: int, rng: np.random.Generator) -> np.ndarray:
    """Two dyes, each of which absorbs one band. A band near either end acts as a cut-off."""
    absorbance = np.zeros((count, len(WAVELENGTHS_NM)))
    for _ in range(2):
        band = _band(rng.uniform(380, 720, (count, 1)), rng.uniform(25, 70, (count, 1)))
        absorbance += _log_uniform(0.2, 4, count, rng) * band
    return np.exp(-absorbance)


def _foliage(count: int, rng: np.random.Generator) -> np.ndarray:
    """Light through leaves, with some that comes through the gaps."""
    through_leaves = np.exp(-rng.uniform(2, 7, (count, 1)) * _chlorophyll())
    return through_leaves + _log_uniform(0.03, 1, count, rng)


def _glass(count: int, rng: np.random.Generator) -> np.ndarray:
    """A gentle tint of any hue."""
    waves = np.cos(np.pi * np.outer((1, 2, 3), np.linspace(0, 1, len(WAVELENGTHS_NM))))
    return np.exp(rng.normal(0, (0.4, 0.35, 0.15), (count, 3)) @ waves)


def _chlorophyll() -> np.ndarray:
    """Relative absorbance, with the carotenoids that come with it."""
    return _band(435, 35) + 0.5 * _band(485, 20) + 0.2 * _band(620, 35) + 0.6 * _band(672, 15)


def _band(centre_nm: float | np.ndarray, sigma_nm: float | np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * ((WAVELENGTHS_NM - centre_nm) / sigma_nm) ** 2)


def _log_uniform(low: float, high: float, count: int, rng: np.random.Generator) -> np.ndarray:
    return np.exp(rng.uniform(np.log(low), np.log(high), (count, 1)))
