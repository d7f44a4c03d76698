"""The lamps that a model was calibrated under, and knowing them again."""

from typing import NamedTuple

import numpy as np

from c2lut.difference import angle_degrees
from c2lut.errors import Error
from c2lut.extras import LAMP_WHITES
from c2lut.model.model import Model
from c2lut.white import prior
from c2lut.white.chroma import to_chroma
from c2lut.white.evidence import error_of, variety
from c2lut.white.learned import Learned
from c2lut.white.zones import Zones
from c2lut.white_point import White, normalise

# An estimate is a lamp's if it lies within this many expected errors, held to these degrees.
_ERRORS = 2.5
_NEAR_DEGREES = (4.0, 8.0)

# Further off, a lamp must be this probable, from even odds on the model's lamps and all others.
_LEAST_PROBABILITY = 0.8
_LAMP_SIGMA = 0.02  # in log-chroma: nearby surfaces tint a lamp's light a little


class Lamp(NamedTuple):
    number: int  # from 1, as `c2lut models` lists them
    white: White


def calibrated_lamps(model: Model) -> list[Lamp]:
    """A calibrated model's lamps. Other models have none."""
    whites = np.asarray(model.extras.get(LAMP_WHITES, np.zeros((0, 3))), np.float64)
    if whites.shape[1:] != (3,) or not np.all(np.isfinite(whites) & (whites > 0)):
        raise Error(f"the model's {LAMP_WHITES} array is damaged; copy or calibrate it again")
    return [Lamp(number, normalise(white)) for number, white in enumerate(whites, 1)]


def recognise(model: Model, white: White, confidence: float) -> Lamp | None:
    """The nearest of the model's lamps, if the estimate could well be of that lamp."""
    lamps = calibrated_lamps(model)
    if not lamps or confidence == 0:
        return None
    apart = angle_degrees([lamp.white for lamp in lamps], white)
    near = np.clip(_ERRORS * error_of(confidence), *_NEAR_DEGREES)
    return lamps[apart.argmin()] if apart.min() <= near else None


def explaining(lamps: list[Lamp], zones: Zones, learned: Learned) -> Lamp | None:
    """The lamp that explains a picture far better than other light does, if there is one.

    A large coloured thing pulls an estimate well away, but leaves the true lamp a likely cause.
    """
    if variety(zones) < 1:
        return None
    own = [(*to_chroma(lamp.white), _LAMP_SIGMA, 1 / len(lamps)) for lamp in lamps]
    others = learned.lamps / (1, 1, 1, learned.lamps[:, 3].sum())
    guesses = learned.guesses(zones)
    weights = prior.weigh(guesses, np.vstack([own, others])).weights
    probabilities = weights.reshape(len(guesses.weights), -1).sum(axis=0)[: len(lamps)]
    return lamps[probabilities.argmax()] if probabilities.max() > _LEAST_PROBABILITY else None
