"""The little of libcamera's Python binding that goes with the fake picamera2."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Transform:
    rotation: int = 0
    hflip: bool = False
    vflip: bool = False
    transpose: bool = False


@dataclass(frozen=True, repr=False)
class ColorSpace:
    name: str

    def __repr__(self):
        return f"<libcamera.ColorSpace '{self.name}'>"

    @staticmethod
    def Sycc():
        return ColorSpace("sYCC")

    @staticmethod
    def Smpte170m():
        return ColorSpace("SMPTE170M")

    @staticmethod
    def Rec709():
        return ColorSpace("Rec709")
