"""The binding's plain types. picamera2 gives some of them its own comparisons."""

from dataclasses import dataclass
from enum import Enum
from typing import Any

Orientation = Enum(
    "Orientation",
    "Rotate0 Rotate0Mirror Rotate180 Rotate180Mirror "
    "Rotate90Mirror Rotate270 Rotate270Mirror Rotate90",
)


class PixelFormat(str):
    pass


@dataclass
class Size:
    width: int = 0
    height: int = 0


@dataclass
class Rectangle:
    x: int = 0
    y: int = 0
    width: int = 0
    height: int = 0


class Transform:
    def __init__(
        self, source: Any = None, hflip: bool = False, vflip: bool = False, transpose: bool = False
    ) -> None:
        if source is not None:
            hflip, vflip, transpose = source.hflip, source.vflip, source.transpose
        self.hflip, self.vflip, self.transpose = bool(hflip), bool(vflip), bool(transpose)

    def __str__(self) -> str:
        return f"<libcamera.Transform hflip={self.hflip} vflip={self.vflip}>"


class ColorSpace:
    YcbcrEncoding = Enum("YcbcrEncoding", "Null Rec601 Rec709 Rec2020")
    Range = Enum("Range", "Full Limited")

    def __init__(self, *parts: Any) -> None:
        """Its four parts, or a colour space to copy."""
        if len(parts) == 1:
            parts = tuple(vars(parts[0]).values())
        self.primaries, self.transferFunction, self.ycbcrEncoding, self.range = parts

    def __str__(self) -> str:
        return f"<libcamera.ColorSpace {self.primaries}/{self.transferFunction}>"

    @classmethod
    def Raw(cls) -> "ColorSpace":
        return cls("Raw", "Linear", cls.YcbcrEncoding.Null, cls.Range.Full)

    @classmethod
    def Sycc(cls) -> "ColorSpace":
        return cls("Rec709", "Srgb", cls.YcbcrEncoding.Rec601, cls.Range.Full)

    @classmethod
    def Smpte170m(cls) -> "ColorSpace":
        return cls("Smpte170m", "Rec709", cls.YcbcrEncoding.Rec601, cls.Range.Limited)

    @classmethod
    def Rec709(cls) -> "ColorSpace":
        return cls("Rec709", "Rec709", cls.YcbcrEncoding.Rec709, cls.Range.Limited)
