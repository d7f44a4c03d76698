"""Curves on linear light, read from tables by a 16-bit index."""

from functools import cache

import cv2
import numpy as np

from c2lut import srgb
from c2lut.pipeline import quad

# An index is a signed word, so that saturating it is the cut at white.
_INDEX_OF_WHITE = 32767
LEAST_INDEX = round(quad.LEAST_LEVEL * _INDEX_OF_WHITE)


def as_index(light: np.ndarray) -> np.ndarray:
    line = light.reshape(1, -1)
    index = cv2.addWeighted(line, _INDEX_OF_WHITE, line, 0, 0, dtype=cv2.CV_16S)
    return index.reshape(light.shape)


class Curve:
    def __init__(self, values: np.ndarray) -> None:
        self._values = values

    @classmethod
    def of_greys(cls, response: np.ndarray | None) -> "Curve":
        """To a grey's unrounded code plus `quad.CODE_OFFSET`, from `quad.grey_response`."""
        if response is None:  # greys come out as they went in
            return cls(_plain_codes() + quad.CODE_OFFSET)
        light = np.interp(_levels(), quad.grey_levels(), response).astype(np.float32)
        return cls(255 * srgb.encode(light) + quad.CODE_OFFSET)

    def __call__(self, index: np.ndarray) -> np.ndarray:
        if _has_16_bit_lut():
            return cv2.LUT(index.view(np.uint16), self._values)
        return self._values.take(index.view(np.uint16), mode="wrap")


@cache
def encoding() -> Curve:
    """To 8-bit sRGB."""
    return Curve(np.rint(_plain_codes()).astype(np.uint8))


def _levels() -> np.ndarray:
    return np.arange(65536, dtype=np.uint16).view(np.int16).clip(0) / _INDEX_OF_WHITE


@cache
def _plain_codes() -> np.ndarray:
    return (255 * srgb.encode(_levels())).astype(np.float32)


@cache
def _has_16_bit_lut() -> bool:
    return int(cv2.__version__.split(".")[0]) >= 5
