"""The lamps that a model was calibrated under, and knowing them again."""

from typing import NamedTuple

import numpy as np

from c2lut.difference import angle_degrees
from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut.white.evidence import error_of
from c2lut.white.point import White, normalise

WHITES_KEY = "calibration/whites"

# An estimate is a lamp's if it lies within this many expected errors, held to these degrees.
_ERRORS = 2.5
_NEAR_DEGREES = (4.0, 8.0)


class Lamp(NamedTuple):
    number: int  # from 1, as `c2lut models` lists them
    white: White


def calibrated_lamps(model: Model) -> list[Lamp]:
    """A calibrated model's lamps. Other models have none."""
    whites = np.asarray(model.extras.get(WHITES_KEY, np.zeros((0, 3))), np.float64)
    if whites.shape[1:] != (3,) or not np.all(np.isfinite(whites) & (whites > 0)):
        raise Error(f"the model's {WHITES_KEY} array is damaged; copy or calibrate it again")
    return [Lamp(number, normalise(white)) for number, white in enumerate(whites, 1)]


def recognise(model: Model, white: White, confidence: float) -> Lamp | None:
    """The nearest of the model's lamps, if the estimate could well be of that lamp."""
    lamps = calibrated_lamps(model)
    if not lamps or confidence == 0:
        return None
    apart = angle_degrees([lamp.white for lamp in lamps], white)
    near = np.clip(_ERRORS * error_of(confidence), *_NEAR_DEGREES)
    return lamps[apart.argmin()] if apart.min() <= near else None
