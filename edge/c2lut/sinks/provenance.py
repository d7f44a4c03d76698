"""What a picture file says of itself."""

import re
from dataclasses import dataclass

from c2lut import __version__
from c2lut.model.identity import model_label
from c2lut.model.model import Model
from c2lut.raw.exif import Exif
from c2lut.raw.frame import RawFrame
from c2lut.sensors.modules import find_sensor
from c2lut.white_point import White

SOFTWARE = f"c2lut {__version__}"

# A description starts with one of these. Every release replaces files that have the first.
DEVELOPED_MARK = "Developed by c2lut"
ORIGINAL_MARK = "Captured by c2lut"

_MAX_NAME_LENGTH = 200
# What ends an Exif string, or cannot be written in XML or UTF-8.
_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Provenance:
    exif: Exif = Exif()
    white: White | None = None  # that the picture was developed for
    model: str | None = None
    is_original: bool = False  # straight from the camera: no raw file could make it again

    @classmethod
    def of(
        cls, frame: RawFrame, white: White | None, model: Model, is_original: bool = False
    ) -> "Provenance":
        exif = frame.exif._replace(camera=frame.exif.camera or frame.sensor)
        return cls(exif, white, model_label(model), is_original)

    @property
    def make(self) -> str:
        return _text(self.exif.make) or ("Raspberry Pi" if find_sensor(self.camera) else "")

    @property
    def camera(self) -> str:
        return _text(self.exif.camera)

    @property
    def settings(self) -> dict[str, str]:
        """The white, as the white option takes it, and the model: those that are known."""
        white = "" if self.white is None else ",".join(repr(float(part)) for part in self.white)
        settings = {"white": white, "model": _text(self.model)}
        return {name: value for name, value in settings.items() if value}

    def description(self, space: str) -> str:
        """As in "Developed by c2lut: sRGB; white 0.5,1.0,0.6; model imx477 3fa2b1c9"."""
        mark = ORIGINAL_MARK if self.is_original else DEVELOPED_MARK
        settings = [f"{name} {value}" for name, value in self.settings.items()]
        return "; ".join([f"{mark}: {space}", *settings])


def _text(name: str | None) -> str:
    """A name from a user's file, as one short line."""
    return _NOT_TEXT.sub(" ", (name or "")[:_MAX_NAME_LENGTH]).strip()
