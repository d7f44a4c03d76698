"""Writing our picture over a request's main stream."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import cv2
import numpy as np

from c2lut.corrector import VIDEO_OPTIONS, Corrector, FrameOptions
from c2lut.i420 import yuv_planes
from c2lut.raw.crop import COLUMN_STEP
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import Rect
from c2lut.sources.buffers import mapped
from c2lut.sources.main_stream import MainStream, copy_planes
from c2lut.sources.stack import CameraStack

_CATCH_UP_SHARE = 0.5  # of a frame time; painting this fast, a backlog is soon worked off
_HALVING_RATIO = 1.7  # from here on, half size falls at most 15% short of the stream's
_SAFE_RATIO = 1.2  # shrinking by less does not alias visibly


class Painter:
    """Develops only what the main stream shows, and at half size where that is enough."""

    def __init__(
        self,
        stack: CameraStack,
        corrector: Corrector,
        half: bool,
        options: FrameOptions = VIDEO_OPTIONS,
    ) -> None:
        self._stack, self._corrector, self._half, self._options = stack, corrector, half, options
        self._main: MainStream | None = None
        self._layout: object = None
        self._picture: np.ndarray | None = None
        self._made: object = None  # the size and the options that the picture's memory fits
        self._planes: list[np.ndarray] = []
        self._painted_ns, self._cost_s = -1, 0.0
        self.repeated = 0  # frames that were given another frame's picture

    def paint(self, request: Any, newest: Any, develop: Callable[[Any, MainStream], None]) -> None:
        """`develop` calls `prepare` with the frame of the request that it is given.

        picamera2 hands over every request that has waited, and its encoders take them all. Rather
        than fall behind, a slow painter gives each of them the picture of the `newest`.
        """
        main, metadata = self._main_of(request), request.get_metadata()
        if metadata["SensorTimestamp"] > self._painted_ns or newest is None:
            keeps_up = self._cost_s < _CATCH_UP_SHARE * metadata.get("FrameDuration", 0) / 1e6
            start = time.perf_counter()
            develop(request if keeps_up or newest is None else newest, main)
            self._cost_s = time.perf_counter() - start
        else:
            self.repeated += 1
        with mapped(self._stack, request, "main", write=True) as rows:
            copy_planes(self._planes, main.planes(rows))
            del rows

    def prepare(self, frame: RawFrame, shown: Rect, main: MainStream) -> None:
        left, top, width, height = shown
        half = self._half or min(width / main.size[0], height / main.size[1]) >= _HALVING_RATIO
        spare_x, spare_y, step = left % COLUMN_STEP, top % 2, 2 if half else 1
        rect = left - spare_x, top - spare_y, width + spare_x, height + spare_y
        options = self._options._replace(to_yuv420=main.is_yuv)
        out = self._picture if self._made == (rect[2:], half, options) else None
        self._picture = self._corrector.process_part(frame, rect, half, out, options)
        self._made = rect[2:], half, options
        x, y = spare_x // step, spare_y // step
        is_soft = options.demosaic == "quad" and not half
        if main.is_yuv:
            self._planes = main.recoded(_resized_yuv420(self._picture, x, y, main.size, is_soft))
        else:
            self._planes = main.encoded(_resized(self._picture[y:, x:], main.size, is_soft))
        self._painted_ns = frame.timestamp_ns or 0

    def _main_of(self, request: Any) -> MainStream:
        config: Mapping[str, Any] = request.config
        layout = repr(config["main"]), repr(config["colour_space"])
        if self._main is None or layout != self._layout:
            self._main, self._layout, self._painted_ns = MainStream(config), layout, -1
        return self._main


def _resized_yuv420(
    i420: np.ndarray, x: int, y: int, size: tuple[int, ...], is_soft: bool
) -> list[np.ndarray]:
    """Y, Cb and Cr, from the last whole block before (x, y)."""
    luma, *chromas = yuv_planes(i420)
    chroma_size = size[0] // 2, size[1] // 2
    planes = [_resized(chroma[y // 2 :, x // 2 :], chroma_size, is_soft) for chroma in chromas]
    return [_resized(luma[y // 2 * 2 :, x // 2 * 2 :], size, is_soft), *planes]


def _resized(image: np.ndarray, size: tuple[int, ...], is_soft: bool) -> np.ndarray:
    """OpenCV averages areas quickly only by whole factors, so a blur covers what remains.

    A soft image, as from the quad demosaic at full size, holds nothing fine enough to need it.
    """
    factor = min(image.shape[1] // size[0], len(image) // size[1])
    if factor > 1:
        small = image.shape[1] // factor, len(image) // factor
        image = image[: small[1] * factor, : small[0] * factor]
        image = cv2.resize(image, small, interpolation=cv2.INTER_AREA)
    ratios = image.shape[1] / size[0], len(image) / size[1]
    if max(ratios) > _SAFE_RATIO and not is_soft:
        sigma_x, sigma_y = (0.45 * math.sqrt(max(ratio**2 - 1, 0.01)) for ratio in ratios)
        kernel = 2 * round(1.5 * sigma_x) + 1, 2 * round(1.5 * sigma_y) + 1
        image = cv2.GaussianBlur(image, kernel, sigma_x, sigmaY=sigma_y)
    return image if ratios == (1, 1) else cv2.resize(image, size)
