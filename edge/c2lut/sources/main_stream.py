"""The pictures in a request's main stream: reading the ISP's, and writing ours over them."""

from collections.abc import Mapping, Sequence
from typing import Any

import cv2
import numpy as np

from c2lut.errors import Error
from c2lut.i420 import BT601_LUMA, RGB_TO_YCBCR

# From RGB to each format's bytes. libcamera's names read backwards: "RGB888" is B, G, R.
_FROM_RGB = {
    "BGR888": None,
    "RGB888": cv2.COLOR_RGB2BGR,
    "XBGR8888": cv2.COLOR_RGB2RGBA,
    "XRGB8888": cv2.COLOR_RGB2BGRA,
}
_YUV_FORMATS = ("YUV420", "YVU420", "NV12", "NV21")
# The shares of red and blue in luma. A Pi grants no other encoding.
_BT601 = BT601_LUMA[0], BT601_LUMA[2]
_BT709 = 0.2126, 0.0722


class MainStream:
    """The layout and the colour coding that one configuration was granted."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        self.format, self.size = config["main"]["format"], tuple(config["main"]["size"])
        if self.format not in (*_FROM_RGB, *_YUV_FORMATS):
            formats = ", ".join((*_YUV_FORMATS, *_FROM_RGB))
            raise Error(f"the main stream's format must be one of {formats}, not {self.format}")
        self.is_yuv = self.format in _YUV_FORMATS
        self._to_ycbcr = _ycbcr_matrix(config["colour_space"])

    def planes(self, rows: np.ndarray) -> list[np.ndarray]:
        """Views of a mapped buffer without its padding: Y, Cb and Cr; or one of whole pixels."""
        width, height = self.size
        if self.format in _FROM_RGB:
            channels = 4 if self.format.startswith("X") else 3
            return [rows[:height, : width * channels].reshape(height, width, channels)]
        chroma = rows[height : height * 3 // 2]
        if self.format.startswith("NV"):
            first, second = chroma[:, 0:width:2], chroma[:, 1:width:2]
        else:
            first, second = chroma.reshape(2, height // 2, -1)[..., : width // 2]
        blue, red = (first, second) if self.format in ("YUV420", "NV12") else (second, first)
        return [rows[:height, :width], blue, red]

    def encoded(self, rgb: np.ndarray) -> list[np.ndarray]:
        """An sRGB picture of the stream's size, as the contents of an RGB stream's `planes`."""
        code = _FROM_RGB[self.format]
        return [rgb if code is None else cv2.cvtColor(rgb, code)]

    def recoded(self, planes: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The same for a YUV stream, from the planes of our yuv420: full-range BT.601."""
        luma, blue, red = planes
        matrix = self._to_ycbcr[:, :3] @ np.linalg.inv(RGB_TO_YCBCR)
        if np.allclose(matrix, np.eye(3), atol=1e-4):
            return list(planes)
        centres = -128 * matrix[:, 1:].sum(axis=1)
        tint, *chromas = (
            cv2.addWeighted(blue, row[1], red, row[2], 128 + centre)
            for row, centre in zip(matrix, centres, strict=True)
        )
        # BT.709 moves a little of the colour into luma.
        tint = cv2.merge([tint, tint]).reshape(len(tint), -1)
        recoded, offset = np.empty(luma.shape, np.uint8), self._to_ycbcr[0, 3] - 128
        for row in (0, 1):
            cv2.addWeighted(luma[row::2], matrix[0, 0], tint, 1, offset, recoded[row::2])
        return [recoded, *chromas]


def copy_planes(sources: Sequence[np.ndarray], targets: Sequence[np.ndarray]) -> None:
    for source, target in zip(sources, targets, strict=True):
        target[...] = source


def _ycbcr_matrix(space: Any) -> np.ndarray:
    """(3, 4): from 8-bit RGB to Y, Cb and Cr codes, with the offsets in the last column."""
    hd_video = space.Rec709()
    red, blue = _BT709 if space.ycbcrEncoding == hd_video.ycbcrEncoding else _BT601
    luma = np.array([red, 1 - red - blue, blue])
    rows = np.array([luma, ((0, 0, 1) - luma) / (2 - 2 * blue), ((1, 0, 0) - luma) / (2 - 2 * red)])
    if space.range == hd_video.range:  # limited
        return np.column_stack([rows * [[219], [224], [224]] / 255, (16, 128, 128)])
    return np.column_stack([rows, (0, 128, 128)])
