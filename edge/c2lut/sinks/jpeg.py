"""JPEG from yuv420: straight from the planes with simplejpeg, or else through OpenCV."""

from collections.abc import Callable
from functools import cache

import cv2
import numpy as np

from c2lut.i420 import to_bgr, yuv_planes


def encode_jpeg(yuv420: np.ndarray, quality: int) -> bytes:
    """One JFIF picture. Other threads run meanwhile."""
    if encode_planes := _plane_encoder():
        return encode_planes(*yuv_planes(yuv420), quality=quality)
    return cv2.imencode(".jpg", to_bgr(yuv420), [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes()


def encoder_name() -> str:
    """The library that `encode_jpeg` uses."""
    return "simplejpeg" if _plane_encoder() else "opencv"


@cache
def _plane_encoder() -> Callable[..., bytes] | None:
    try:
        import simplejpeg
    except (ImportError, ValueError):  # ValueError: it was built against another NumPy
        return None
    return getattr(simplejpeg, "encode_jpeg_yuv_planes", None)  # early releases lack it
