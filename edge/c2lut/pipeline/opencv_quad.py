"""quad.py in OpenCV calls, a strip of blocks at a time."""

from collections.abc import Sequence
from functools import cached_property

import cv2
import numpy as np

from c2lut import srgb
from c2lut.lut import strips
from c2lut.lut.gather import GatherTable
from c2lut.pipeline import quad
from c2lut.pipeline.opencv_balance import Balance
from c2lut.pipeline.opencv_curves import Curve, as_index
from c2lut.pipeline.opencv_sites import read_sites, strip_rows
from c2lut.pipeline.opencv_table import SlicedTable
from c2lut.pipeline.outputs import yuv_planes
from c2lut.pipeline.scene import Scene
from c2lut.pipeline.blocks import channels_of_sites
from c2lut.pipeline.highlights import fit_cube
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import Noise

_LUMA_TAPS = quad.LUMA_TAPS.astype(np.float32)
# For an early and a late site: itself, and its like beyond the centre of the block.
_CENTRING = np.array([[0, 0.75, 0.25], [0.25, 0.75, 0]], np.float32)
_SITE_KERNELS = [np.outer(_CENTRING[site // 2], _CENTRING[site % 2]) for site in range(4)]


class OpenCvQuad:
    def __init__(self, scene: Scene, table: GatherTable) -> None:
        self._scene, self._table = scene, table
        self._greys = quad.grey_response(scene.tone, scene.look)

    @cached_property
    def _sliced(self) -> SlicedTable:
        return SlicedTable(self._table, self._scene.interpolation)

    @cached_property
    def _grey_codes(self) -> Curve:
        return Curve.of_greys(self._greys)

    def process(
        self, frame: RawFrame, out: np.ndarray, half: bool, threads: int, noise: Noise | None
    ) -> None:
        is_yuv = self._scene.output == "yuv420"
        targets = yuv_planes(out) if is_yuv else (out,)
        scale = 1 if half else 2
        height = -(-len(targets[0]) // scale)
        rows = strip_rows((frame.size[0] + 1) // 2)
        balance = Balance(frame, self._scene.gain_grid(frame), quad.REACH)

        def work(top: int) -> None:
            bottom = min(top + rows, height)
            sites = balance.of(read_sites(frame, top, bottom, quad.REACH, noise), top)
            colours = _block_colours(sites, frame.layout.order)
            strip = [plane[top * scale // 2 : bottom * scale // 2] for plane in targets[1:]]
            strip.insert(0, targets[0][top * scale : bottom * scale])
            if out.dtype != np.uint8:
                self._write_fine(None if half else sites, colours, strip[0])
            elif half:
                _write_blocks(self._sliced.codes(colours), strip)
            else:
                self._write_codes(sites, colours, strip)

        strips.run(work, range(0, height, rows), threads)

    def _write_codes(
        self, sites: np.ndarray, colours: np.ndarray, strip: Sequence[np.ndarray]
    ) -> None:
        codes = self._sliced.codes(colours)
        block_grey = self._grey_codes(as_index(_block_luma(colours, 1)))
        pixel_grey = self._grey_codes(_pixel_luma([as_index(site) for site in sites]))
        limits = quad.CODE_OFFSET, quad.MAX_CODE_SLOPE
        if len(strip) == 1:
            planes = cv2.split(codes)[:3]
            spread = [_spread(p, block_grey, pixel_grey, *limits, cv2.CV_8U) for p in planes]
            _put(cv2.merge(spread), strip[0])
            return
        luma, red, blue = cv2.split(cv2.cvtColor(codes, cv2.COLOR_RGB2YCrCb))
        luma = _spread(luma, block_grey, pixel_grey, *limits, cv2.CV_8U)
        for plane, target in zip((luma, blue, red), strip, strict=True):
            _put(plane, target)

    def _write_fine(self, sites: np.ndarray | None, colours: np.ndarray, out: np.ndarray) -> None:
        """More than 8 bits. Without `sites`, the blocks alone."""
        inside, excess = fit_cube(colours.reshape(3, -1), axis=0)
        light = self._table.lookup(inside, self._scene.interpolation)
        least, most = quad.LEAST_LEVEL, 1.0
        if self._scene.keeps_excess:
            light *= excess.T
            least, most = -np.inf, np.inf
        rgb = light.reshape(*colours.shape[1:], 4)[..., :3]
        if sites is not None:
            lumas = _block_luma(colours, most), _pixel_luma(list(sites.clip(least, most)))
            block, pixel = (self._as_grey(luma.clip(0, most)) for luma in lumas)
            limits = quad.LIGHT_OFFSET, quad.MAX_LIGHT_SLOPE
            rgb = cv2.merge([_spread(p, block, pixel, *limits, cv2.CV_32F) for p in cv2.split(rgb)])
        _put(rgb if out.dtype.kind == "f" else srgb.encode(rgb.clip(0, 1)) * 65535 + 0.5, out)

    def _as_grey(self, luma: np.ndarray) -> np.ndarray:
        if self._greys is quad.grey_levels():
            return luma
        return (np.interp(luma, quad.grey_levels(), self._greys) * np.maximum(luma, 1)).astype("f4")


def _block_colours(sites: np.ndarray, order: str) -> np.ndarray:
    """(3, rows, columns) at the centres of the blocks, cut at black."""
    channels = channels_of_sites(order)
    colours = np.empty((3, sites.shape[1] - 2, sites.shape[2] - 2), np.float32)
    centred = [
        cv2.filter2D(site, -1, kernel)[1:-1, 1:-1]
        for site, kernel in zip(sites, _SITE_KERNELS, strict=True)
    ]
    red = channels.index(0)
    green = cv2.addWeighted(centred[red ^ 1], 0.5, centred[red ^ 2], 0.5, 0)
    for plane, colour in zip((centred[red], green, centred[red ^ 3]), colours, strict=True):
        cv2.threshold(plane, 0, 0, cv2.THRESH_TOZERO, colour)
    return colours


def _block_luma(colours: np.ndarray, most: float) -> np.ndarray:
    red, green, blue = (cv2.threshold(plane, most, 0, cv2.THRESH_TRUNC)[1] for plane in colours)
    return cv2.addWeighted(cv2.add(red, blue, red), 0.25, green, 0.5, 0, red)


def _pixel_luma(sites: Sequence[np.ndarray]) -> np.ndarray:
    rows, columns = sites[0].shape
    mosaic = np.empty((rows, 2, columns, 2), sites[0].dtype)
    cv2.merge(sites[:2], mosaic[:, 0])
    cv2.merge(sites[2:], mosaic[:, 1])
    return cv2.sepFilter2D(mosaic.reshape(2 * rows, -1), -1, _LUMA_TAPS, _LUMA_TAPS)[2:-2, 2:-2]


def _spread(
    blocks: np.ndarray,
    block_grey: np.ndarray,
    pixel_grey: np.ndarray,
    offset: float,
    most: float,
    depth: int,
) -> np.ndarray:
    """One channel of `quad.spread`, as base + slope * pixel_grey."""
    base = blocks.astype(np.float32)
    slope = cv2.divide(base + offset, block_grey + offset)
    cv2.threshold(slope, most, 0, cv2.THRESH_TRUNC, slope)
    if depth == cv2.CV_32F:
        cv2.max(slope, -most, slope)
    base -= slope * block_grey
    base, slope = (cv2.merge([plane, plane]).reshape(len(plane), -1) for plane in (base, slope))
    pixels = np.empty(pixel_grey.shape, blocks.dtype)
    for row in (0, 1):
        detail = cv2.multiply(pixel_grey[row::2], slope)
        cv2.add(base, detail, pixels[row::2], dtype=depth)
    return pixels


def _write_blocks(codes: np.ndarray, strip: Sequence[np.ndarray]) -> None:
    if len(strip) == 1:
        _put(cv2.cvtColor(codes, cv2.COLOR_RGBA2RGB), strip[0])
        return
    height, width = strip[0].shape
    luma, *chromas = cv2.split(cv2.cvtColor(codes[:height, :width], cv2.COLOR_RGB2YCrCb))
    strip[0][...] = luma
    for chroma, target in zip(chromas[::-1], strip[1:], strict=True):
        target[...] = cv2.resize(chroma, target.shape[::-1], interpolation=cv2.INTER_AREA)


def _put(image: np.ndarray, target: np.ndarray) -> None:
    """Blocks may reach one row and column beyond the picture."""
    target[...] = image[: len(target), : target.shape[1]]
