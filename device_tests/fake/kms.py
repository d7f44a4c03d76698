"""picamera2 imports the display library for its preview window, which nothing here opens."""

from enum import Enum

PixelFormats = PixelFormat = Enum(
    "PixelFormat", "RGB888 BGR888 XRGB8888 XBGR8888 YUV420 YVU420 NV12 YUYV YVYU"
)
