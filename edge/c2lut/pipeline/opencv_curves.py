"""Curves on linear light, read from tables by a 16-bit index."""

from functools import cache

import cv2
import numpy as np

from c2lut import srgb
from c2lut.pipeline import quad

# The index runs from quad.LEAST_LEVEL to 1, so that saturating it is all the clipping there is.
INDEX_SCALE = 65535 / (1 - quad.LEAST_LEVEL)
INDEX_OF_BLACK = -quad.LEAST_LEVEL * INDEX_SCALE


def as_index(light: np.ndarray) -> np.ndarray:
    return cv2.addWeighted(light, INDEX_SCALE, light, 0, INDEX_OF_BLACK, dtype=cv2.CV_16U)


class Curve:
    def __init__(self, values: np.ndarray) -> None:
        self._values = values

    @classmethod
    def of_greys(cls, response: np.ndarray) -> "Curve":
        """To the unrounded 8-bit code of a grey, from `quad.grey_response`."""
        if response is quad.grey_levels():
            return cls(_plain_codes())
        light = np.interp(_levels(), quad.grey_levels(), response).astype(np.float32)
        return cls(255 * srgb.encode(light))

    def __call__(self, index: np.ndarray) -> np.ndarray:
        if _has_16_bit_lut():
            return cv2.LUT(index, self._values)
        return self._values.take(index, mode="wrap")


@cache
def encoding() -> Curve:
    """To 8-bit sRGB."""
    return Curve(np.rint(_plain_codes()).astype(np.uint8))


def _levels() -> np.ndarray:
    return ((np.arange(65536) - INDEX_OF_BLACK) / INDEX_SCALE).clip(0, 1)


@cache
def _plain_codes() -> np.ndarray:
    return (255 * srgb.encode(_levels())).astype(np.float32)


@cache
def _has_16_bit_lut() -> bool:
    return int(cv2.__version__.split(".")[0]) >= 5
