"""How c2lut developed a frame that it captured. Its DNGs keep this, in DNGPrivateData."""

import json
import math
from dataclasses import asdict, dataclass, field

from c2lut.errors import Error, notify
from c2lut.white_point import White

VERSION = 1

_OWNER = b"c2lut\0"  # the tag starts with its writer's name


@dataclass(frozen=True)
class Recipe:
    white: White
    digital_gain: float
    noise: tuple[float, float]  # as RawFrame has it
    model: str  # its label
    demosaic: str
    denoise: float
    tone: str
    interpolation: str
    half: bool = False
    crop: tuple[float, float, float, float] | None = None  # these two as in a frame's view
    flips: tuple[bool, bool] | None = None
    model_file: str | None = None  # of an export, which cannot be stored
    look_file: str | None = None
    model_npz: bytes = field(default=b"", repr=False)  # unless the sensor's shipped model was used

    def __post_init__(self) -> None:
        if min(self.white) <= 0 or min(self.noise) < 0 or not math.isfinite(sum(self.noise)):
            raise Error("its white or its noise makes no sense")
        if self.crop and (min(self.crop) < 0 or max(self.crop) > 1 or not all(self.crop[2:])):
            raise Error("its crop makes no sense")

    def to_bytes(self) -> bytes:
        header = {key: value for key, value in asdict(self).items() if key != "model_npz"}
        return _OWNER + json.dumps({"version": VERSION} | header).encode() + b"\0" + self.model_npz


def read_recipe(private_data: bytes) -> Recipe | None:
    """None for the data of other makers, and of later versions."""
    if not private_data.startswith(_OWNER):
        return None
    from c2lut.config import build  # slow to load, and every program imports this module

    text, _, model_npz = private_data.removeprefix(_OWNER).partition(b"\0")
    try:
        header = json.loads(text)
        version = header.pop("version")
        if version == VERSION:
            return build(Recipe, header | {"model_npz": model_npz}, "its record")
    except (Error, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise Error("c2lut's record of how it was captured is damaged; copy it again") from None
    notify("a newer c2lut wrote this DNG, so the picture may differ from its own; upgrade c2lut")
    return None
