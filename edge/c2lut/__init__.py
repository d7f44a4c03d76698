"""True colour from a Raspberry Pi camera under any light, in real time."""

import importlib
from typing import TYPE_CHECKING

from c2lut import forks
from c2lut.compat import moved
from c2lut.errors import Error, Notice

if TYPE_CHECKING:
    from c2lut.corrector import Corrector as Corrector
    from c2lut.live.attach import PicameraCorrector as PicameraCorrector
    from c2lut.lut.cube import read_cube as read_cube
    from c2lut.lut.look import read_look as read_look
    from c2lut.lut.table import Lut as Lut
    from c2lut.model.catalog import load_model as load_model
    from c2lut.model.model import Model as Model
    from c2lut.model.store import save_model as save_model
    from c2lut.raw.frame import RawFrame as RawFrame
    from c2lut.raw.read import read_frames as read_frames
    from c2lut.raw.read import read_raw as read_raw
    from c2lut.sources.modes import raw_stream as raw_stream
    from c2lut.stills.camera import StillCamera as StillCamera
    from c2lut.stills.still import Still as Still
    from c2lut.white.control import Status as Status
    from c2lut.white.estimate import estimate_white as estimate_white

__version__ = "0.2.0"

# Loaded on first use, so that `c2lut doctor` still runs where OpenCV or NumPy is broken.
_HOMES = {
    "Corrector": "corrector",
    "Lut": "lut.table",
    "Model": "model.model",
    "PicameraCorrector": "live.attach",
    "RawFrame": "raw.frame",
    "Status": "white.control",
    "Still": "stills.still",
    "StillCamera": "stills.camera",
    "estimate_white": "white.estimate",
    "load_model": "model.catalog",
    "raw_stream": "sources.modes",
    "read_cube": "lut.cube",
    "read_frames": "raw.read",
    "read_look": "lut.look",
    "read_raw": "raw.read",
    "save_model": "model.store",
}

__all__ = ["Error", "Notice"]
__all__ += list(_HOMES)

moved.install()


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})


if not TYPE_CHECKING:

    @forks.postponed()
    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'c2lut' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"c2lut.{_HOMES[name]}"), name)
        return globals()[name]
