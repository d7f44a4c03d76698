"""The names of the arrays in a model's `extras` that more than one stage reads."""

from collections.abc import Mapping

import numpy as np

CAMERA_CURVES = "camera/curves"
LAMP_WHITES = "calibration/whites"
FLAT_FIELD_GAINS = "shading/gains_rgb"


def has_flat_field(extras: Mapping[str, object]) -> bool:
    return FLAT_FIELD_GAINS in extras


def all_but_flat_field(extras: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {key: array for key, array in extras.items() if not key.startswith("shading/")}
