"""True colour from a Raspberry Pi camera under any light, in real time."""

from c2lut.errors import Error, Notice
from c2lut.model.catalog import load_model
from c2lut.model.model import Model
from c2lut.raw.frame import RawFrame

__version__ = "0.1.0"

__all__ = ["Error", "Model", "Notice", "RawFrame", "load_model"]
