"""The temperature that chooses a lens-shading grid."""

from c2lut.model.model import Model
from c2lut.white.point import White


def light_kelvin(model: Model, white: White | None) -> float | None:
    """From our white rather than the camera's, so that a held white holds the shading too."""
    return None if white is None or model.locus is None else model.locus.kelvin_of(white)
