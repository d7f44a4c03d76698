"""What a source is told of the light: it chooses a shading grid and an exposure by it."""

from c2lut.model.model import Model
from c2lut.sources.base import Source
from c2lut.white_point import White


def light_kelvin(model: Model, white: White | None) -> float | None:
    """From our white rather than the camera's, so that a held white holds the shading too."""
    return None if white is None or model.locus is None else model.locus.kelvin_of(white)


def tell_source_of_light(source: Source, model: Model, white: White | None) -> None:
    if white != source.light_white:
        source.light_kelvin, source.light_white = light_kelvin(model, white), white
