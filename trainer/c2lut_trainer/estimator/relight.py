"""Showing a captured scene under another lamp, to another camera."""

import numpy as np

from c2lut.spectra.colorimetry import planck
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.estimator.datasets import Captures, Palette

_BAND_EDGES_NM = (485, 580)


def lifts(captures: Captures, palette: Palette) -> np.ndarray:
    """(n, 3, 31): for each scene, the map from balanced RGB to the likeliest reflectance.

    Three numbers cannot fix a spectrum, so relit scenes lack real metamers. Grey stays flat.
    """
    maps = []
    for sensor, kelvin in zip(captures.sensor, captures.cct, strict=True):
        rgb = palette.reflectances @ balanced_response(planck(kelvin), palette.curves_like(sensor))
        green = rgb[:, 1:2]
        red, blue = np.linalg.lstsq(rgb[:, ::2] - green, palette.reflectances - green, None)[0]
        maps.append([red, 1 - red - blue, blue])
    return np.array(maps)


def balanced_response(lamp: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """(31, 3): the map from reflectance to white-balanced RGB."""
    response = lamp[:, None] * curves
    return response / np.maximum(response.sum(axis=0), 1e-12)


def rgb_bulb(single_leds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One blue, one green and one red LED, each at a random level."""
    bands = np.digitize(WAVELENGTHS_NM[single_leds.argmax(axis=1)], _BAND_EDGES_NM)
    chosen = [rng.choice(np.flatnonzero(bands == band)) for band in range(3)]
    return rng.dirichlet(np.ones(3)) @ single_leds[chosen]


def coloured_lamp(palette: Palette, rng: np.random.Generator) -> np.ndarray:
    """An RGB bulb or a pair of LEDs, often with some ordinary light beside it."""
    if rng.random() < 0.6:
        leds = rgb_bulb(palette.single_leds, rng)
    else:
        leds = rng.dirichlet(np.ones(2)) @ rng.choice(palette.single_leds, 2)
    spill = max(rng.uniform(-0.5, 0.7), 0.01)
    return (1 - spill) * leds + spill * rng.choice(palette.ordinary_lamps)
