"""A stand-in for libcamera's Python binding, on which the real picamera2 runs without a Pi.

`rig` says what is plugged in and what it sees. Set it with `rig.reset(board="vc4")` before
picamera2 is imported, or for another process with FAKE_CAMERA='{"board": "vc4"}'.

It has no lens shading, denoising, sharpening, adaptive contrast, HDR or hardware encoder.
"""

import sys

from . import controls, kernel, properties
from .camera import Camera, CameraManager
from .configuration import CameraConfiguration, SensorConfiguration, StreamRole
from .controls import ControlType
from .request import FrameBuffer, FrameMetadata, Request
from .setup import rig
from .values import ColorSpace, Orientation, PixelFormat, Rectangle, Size, Transform

SIMULATED = True

__all__ = [
    "Camera",
    "CameraConfiguration",
    "CameraManager",
    "ColorSpace",
    "ControlType",
    "FrameBuffer",
    "FrameMetadata",
    "Orientation",
    "PixelFormat",
    "Rectangle",
    "Request",
    "SensorConfiguration",
    "Size",
    "StreamRole",
    "Transform",
    "controls",
    "properties",
    "rig",
]

_libcamera = sys.modules[__name__]  # the real package's compiled half, which picamera2 names
kernel.install()
