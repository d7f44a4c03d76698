"""The enumerations among a camera's properties."""

from enum import IntEnum
from types import SimpleNamespace

draft = SimpleNamespace(
    ColorFilterArrangementEnum=IntEnum("Arrangement", "RGGB GRBG GBRG BGGR RGB MONO", start=0)
)
