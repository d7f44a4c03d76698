"""What a picture file says of itself."""

from dataclasses import dataclass

from c2lut.model.identity import model_label
from c2lut.model.model import Model
from c2lut.raw.exif import Exif
from c2lut.raw.frame import RawFrame
from c2lut.white.point import White


@dataclass(frozen=True)
class Provenance:
    exif: Exif = Exif()
    white: White | None = None  # that the picture was developed for
    model: str | None = None

    @classmethod
    def of(cls, frame: RawFrame, white: White | None, model: Model) -> "Provenance":
        exif = frame.exif._replace(camera=frame.exif.camera or frame.sensor)
        return cls(exif, white, model_label(model))
