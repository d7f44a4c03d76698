"""Whites on and off a Pi's temperature curve, and simulated scenes under them."""

from dataclasses import replace

import numpy as np

import c2lut
from c2lut.extras import LAMP_WHITES
from tests.core.scenes import patches, shoot

MODEL = c2lut.load_model("imx477")
WARM, COOL = (np.array(MODEL.white_at(kelvin)) for kelvin in (2900, 6000))
PINK = np.array([0.7, 0.8, 1.0])
SCENE = patches()
# Beige on beige: from the picture alone, the light seems warmer than it is.
BEIGE = (0.6 * SCENE.mean(axis=2, keepdims=True) + 0.4 * SCENE) * (1.0, 0.85, 0.68)


def calibrated(*whites):
    return replace(MODEL, extras={**MODEL.extras, LAMP_WHITES: np.array(whites, np.float32)})


def status_of(rgb, model=MODEL, options=(), **facts):
    """What a new corrector makes of one still."""
    corrector = c2lut.Corrector(model, **dict(options))
    corrector.process(shoot(rgb, **facts))
    return corrector.status
