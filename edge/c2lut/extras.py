"""The names of the arrays in a model's `extras` that more than one stage reads."""

from collections.abc import Mapping

CAMERA_CURVES = "camera/curves"
LAMP_WHITES = "calibration/whites"
FLAT_FIELD_PREFIX = "shading/"
FLAT_FIELD_GAINS = "shading/gains_rgb"


def has_flat_field(extras: Mapping[str, object]) -> bool:
    return FLAT_FIELD_GAINS in extras
