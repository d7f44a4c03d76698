"""quad.py in OpenCV calls, a strip of blocks at a time.

A strip keeps its margin of one block until it is written. That keeps its planes contiguous, and
larger than the few numbers that OpenCV would take for a scalar.
"""

from collections.abc import Sequence
from functools import cached_property

import cv2
import numpy as np

from c2lut import srgb
from c2lut.i420 import yuv_planes
from c2lut.lut import strips
from c2lut.lut.gather import GatherTable
from c2lut.pipeline import quad
from c2lut.pipeline.denoise import peak_lift
from c2lut.pipeline.highlights import fit_cube
from c2lut.pipeline.opencv_balance import Balance
from c2lut.pipeline.opencv_curves import LEAST_INDEX, Curve, as_index
from c2lut.pipeline.opencv_sites import read_sites, strip_rows
from c2lut.pipeline.opencv_table import SlicedTable
from c2lut.pipeline.scene import Scene
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import Noise

_TINY = 1e-12  # each channel's least, so that black is a grey
_LUMA_TAPS = quad.LUMA_TAPS.astype(np.float32)
# For an early and a late site: itself, and its like beyond the centre of the block.
_CENTRING = np.array([[0, 0.75, 0.25], [0.25, 0.75, 0]], np.float32)
_SITE_KERNELS = [np.outer(_CENTRING[site // 2], _CENTRING[site % 2]) for site in range(4)]


class OpenCvQuad:
    def __init__(self, scene: Scene, table: GatherTable) -> None:
        self._scene, self._table = scene, table
        self._greys = quad.grey_response(scene)

    @cached_property
    def _sliced(self) -> SlicedTable:
        return SlicedTable(self._table, self._scene)

    @cached_property
    def _grey_codes(self) -> Curve:
        return Curve.of_greys(self._greys if self._scene.is_bent else None)

    def process(
        self, frame: RawFrame, out: np.ndarray, half: bool, threads: int, noise: Noise | None
    ) -> None:
        targets = yuv_planes(out) if out.ndim == 2 else (out,)
        scale = 1 if half else 2
        height = -(-len(targets[0]) // scale)
        rows = strip_rows((frame.size[0] + 1) // 2)
        lift = peak_lift(noise, frame.clip_level)
        balance = Balance(frame, self._scene.gain_grid(frame), quad.REACH, lift)

        def work(top: int) -> None:
            bottom = min(top + rows, height)
            sites = balance.of(read_sites(frame, top, bottom, quad.REACH, noise), top)
            colours = _block_colours(sites, frame.layout.order)
            strip = [plane[top * scale // 2 : bottom * scale // 2] for plane in targets[1:]]
            strip.insert(0, targets[0][top * scale : bottom * scale])
            if out.dtype != np.uint8:
                self._write_fine(sites, colours, half, strip[0])
            elif half:
                _write_blocks(self._sliced.codes(_sharpened(colours, sites)[0]), strip)
            else:
                self._write_codes(sites, colours, strip)

        strips.run(work, range(0, height, rows), threads)

    def _write_codes(
        self, sites: np.ndarray, colours: np.ndarray, strip: Sequence[np.ndarray]
    ) -> None:
        block_grey = self._grey_codes(_block_luma(as_index(colours)))
        indices = as_index(sites)
        if indices.min() < LEAST_INDEX:
            np.maximum(indices, LEAST_INDEX, out=indices)
        pixel_grey = self._grey_codes(_pixel_luma(indices))
        codes = self._sliced.codes(colours)
        if len(strip) == 1:
            planes = cv2.split(codes)[:3]
            _put(cv2.merge([_spread_codes(p, block_grey, pixel_grey) for p in planes]), strip[0], 2)
            return
        luma, red, blue = cv2.split(cv2.cvtColor(codes, cv2.COLOR_RGB2YCrCb))
        _put(_spread_codes(luma, block_grey, pixel_grey), strip[0], 2)
        _put(blue, strip[1], 1)
        _put(red, strip[2], 1)

    def _write_fine(
        self, sites: np.ndarray, colours: np.ndarray, half: bool, out: np.ndarray
    ) -> None:
        """More than 8 bits."""
        inside, excess = _sharpened(colours, sites) if half else fit_cube(colours, axis=0)
        light = self._table.lookup(inside.reshape(3, -1), self._scene.interpolation)
        least, most = quad.LEAST_LEVEL, 1.0
        if self._scene.keeps_excess:
            light *= excess.reshape(-1, 1)
            least, most = -np.inf, np.inf
        rgb = light.reshape(*colours.shape[1:], 4)[..., :3]
        if not half:
            lumas = _block_luma(colours.clip(0, most)), _pixel_luma(sites.clip(least, most))
            block, pixel = (self._as_grey(luma.clip(0, most)) for luma in lumas)
            rgb = quad.spread(rgb, block, pixel, in_codes=False)
        if out.dtype == np.uint16:
            rgb = srgb.encode(rgb.clip(0, 1)) * 65535 + 0.5
        _put(rgb, out, 1 if half else 2)

    def _as_grey(self, luma: np.ndarray) -> np.ndarray:
        return quad.as_grey(luma, self._greys).astype("f4") if self._scene.is_bent else luma


def _block_colours(sites: np.ndarray, order: str) -> np.ndarray:
    """(3, rows, columns), cut at black: at the centres of the blocks."""
    planes = [cv2.filter2D(sites[site], -1, _SITE_KERNELS[site]) for site in range(4)]
    red, colours = order.index("R"), np.empty((3, *sites.shape[1:]), np.float32)
    green = cv2.addWeighted(planes[red ^ 1], 0.5, planes[red ^ 2], 0.5, 0, colours[1])
    for plane, colour in zip((planes[red], green, planes[red ^ 3]), colours, strict=True):
        cv2.max(plane, _TINY, colour)
    return colours


def _sharpened(colours: np.ndarray, sites: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`quad.sharpened`, on planes."""
    own = np.maximum(sites.clip(quad.LEAST_LEVEL, 1).sum(axis=0), 0) / 4
    detail = own - _block_luma(np.minimum(colours, 1))
    inside, excess = fit_cube(colours, axis=0)
    return (inside + detail).clip(_TINY, 1), excess


def _block_luma(colours: np.ndarray) -> np.ndarray:
    red, green, blue = colours
    return cv2.addWeighted(cv2.addWeighted(red, 0.5, blue, 0.5, 0), 0.5, green, 0.5, 0)


def _pixel_luma(sites: np.ndarray) -> np.ndarray:
    rows, columns = sites[0].shape
    mosaic = np.empty((rows, 2, columns, 2), sites[0].dtype)
    cv2.merge(list(sites[:2]), mosaic[:, 0])
    cv2.merge(list(sites[2:]), mosaic[:, 1])
    return cv2.sepFilter2D(mosaic.reshape(2 * rows, -1), -1, _LUMA_TAPS, _LUMA_TAPS)


def _spread_codes(codes: np.ndarray, block_grey: np.ndarray, pixel_grey: np.ndarray) -> np.ndarray:
    """One channel of `quad.spread`, for greys that hold its offset. It is mostly one product."""
    raised = cv2.addWeighted(codes, 1, codes, 0, quad.CODE_OFFSET, dtype=cv2.CV_32F)
    slope = cv2.divide(raised, block_grey)
    is_limited = slope.max() > quad.MAX_CODE_SLOPE
    if is_limited:
        cv2.min(slope, quad.MAX_CODE_SLOPE, slope)
    pixels = np.empty(pixel_grey.shape, np.float32)
    wide = _twice_across(slope)
    for row in (0, 1):
        cv2.multiply(pixel_grey[row::2], wide, pixels[row::2])
    if is_limited:
        base = _twice_across(raised - slope * block_grey)
        pixels[0::2] += base
        pixels[1::2] += base
    return cv2.convertScaleAbs(cv2.max(pixels, quad.CODE_OFFSET, pixels), beta=-quad.CODE_OFFSET)


def _twice_across(plane: np.ndarray) -> np.ndarray:
    return cv2.merge([plane, plane]).reshape(len(plane), -1)


def _write_blocks(codes: np.ndarray, strip: Sequence[np.ndarray]) -> None:
    if len(strip) == 1:
        _put(cv2.cvtColor(codes, cv2.COLOR_RGBA2RGB), strip[0], 1)
        return
    height, width = strip[0].shape
    inner = codes[1 : 1 + height, 1 : 1 + width]
    luma, *chromas = cv2.split(cv2.cvtColor(inner, cv2.COLOR_RGB2YCrCb))
    strip[0][...] = luma
    for chroma, target in zip(chromas[::-1], strip[1:], strict=True):
        target[...] = cv2.resize(chroma, target.shape[::-1], interpolation=cv2.INTER_AREA)


def _put(image: np.ndarray, target: np.ndarray, margin: int) -> None:
    target[...] = image[margin : margin + len(target), margin : margin + target.shape[1]]
