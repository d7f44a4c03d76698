"""A simulated Pi's white for a whole picture, from the zones that its statistics would hold."""

import cv2
import numpy as np

from c2lut.model.locus import Locus
from c2lut.white_point import White
from c2lut_trainer.estimator.pi_balance import pi_white

_ZONES = (16, 12)  # a Pi 4's
_DARKEST_GREEN = 0.01


def as_a_pi_sees(rgb: np.ndarray, locus: Locus) -> White:
    """The as-shot white for (H, W, 3) linear camera RGB."""
    zones = cv2.resize(rgb, _ZONES, interpolation=cv2.INTER_AREA)
    return pi_white(zones, zones[..., 1] > min(_DARKEST_GREEN, zones[..., 1].mean()), locus)
