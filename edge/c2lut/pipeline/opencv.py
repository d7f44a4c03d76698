"""The back end that needs no compiler: NumPy and OpenCV, a strip at a time."""

from collections.abc import Callable
from functools import cache

import cv2
import numpy as np

from c2lut import srgb
from c2lut.i420 import RGB_TO_YCBCR, yuv_planes
from c2lut.lut import strips
from c2lut.lut.gather import GatherTable
from c2lut.pipeline.blocks import mirrored, to_mosaic
from c2lut.pipeline.demosaic import MARGINS, demosaic
from c2lut.pipeline.denoise import evened_greens, mean_black, peak_lift
from c2lut.pipeline.highlights import KNEE, fit_cube, protect
from c2lut.pipeline.opencv_quad import OpenCvQuad
from c2lut.pipeline.opencv_sites import read_sites, step_of
from c2lut.pipeline.scene import Scene
from c2lut.raw.formats import colours_of_sites
from c2lut.raw.frame import RawFrame
from c2lut.raw.noise import Noise
from c2lut.raw.unpack import unpack

# A strip rereads its margins, so it is never thin.
_LEAST_ROWS, _LEAST_DENOISED_ROWS = 16, 64
_BLOCK = np.ones((3, 3), np.uint8)
_YCBCR = np.column_stack([RGB_TO_YCBCR, (0, 128, 128)]).astype(np.float32)


class OpenCvBackend:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._table = GatherTable(*scene.baked())
        self._quad = OpenCvQuad(scene, self._table)

    def process(
        self,
        frame: RawFrame,
        out: np.ndarray,
        method: str,
        threads: int,
        noise: Noise | None = None,
    ) -> None:
        if method.startswith("quad"):
            self._quad.process(frame, out, method == "quad_half", threads, noise)
            return
        grid, scale = self._scene.gain_grid(frame), 2 if method == "half" else 1

        def balanced(top: int, bottom: int) -> np.ndarray:
            if frame.layout.order == "RGB":
                return _linear_rows(frame, grid, top * scale, bottom * scale, method)
            return _mosaic_rows(frame, grid, top * scale, bottom * scale, method, noise)

        self._run(balanced, out, threads, _LEAST_ROWS if noise is None else _LEAST_DENOISED_ROWS)

    def apply(self, rgb: np.ndarray, out: np.ndarray, threads: int) -> None:
        gains = np.moveaxis(self._scene.gain_grid(None), 2, 0)

        def balanced(top: int, bottom: int) -> np.ndarray:
            return _balance_planes(strips.clamp(strips.to_planes(rgb[top:bottom])), gains)

        self._run(balanced, out, threads, _LEAST_ROWS)

    def _run(
        self,
        balanced: Callable[[int, int], np.ndarray],
        out: np.ndarray,
        threads: int,
        least_rows: int,
    ) -> None:
        yuv = yuv_planes(out) if out.ndim == 2 else None
        height, width = (yuv[0] if yuv else out).shape[:2]
        rows = max(strips.STRIP_PIXELS // width & ~1, least_rows)

        def work(top: int) -> None:
            bottom = min(top + rows, height)
            planes = balanced(top, bottom)[..., :width]
            target = np.empty((bottom - top, width, 3), np.uint8) if yuv else out[top:bottom]
            for piece in strips.pieces(bottom - top, width):
                self._colour(planes[(..., *piece)].reshape(3, -1), target[piece])
            if yuv:
                _store_yuv(target, top, *yuv)

        strips.run(work, range(0, height, rows), threads)

    def _colour(self, planes: np.ndarray, out: np.ndarray) -> None:
        inside, excess = fit_cube(planes, axis=0) if planes.max() > 1 else (planes.clip(0, 1), None)
        rgbx = self._table.lookup(inside, self._scene.interpolation)
        if out.dtype == np.uint8:
            np.clip(rgbx, 0, 1, out=rgbx)
            rgbx *= 65535
            levels = cv2.cvtColor(rgbx[None], cv2.COLOR_RGBA2RGB).astype(np.intp)
            out[...] = _encoding().take(levels, mode="wrap").reshape(out.shape)
            return
        if out.dtype == np.uint16:
            rgbx = srgb.encode(rgbx)
        elif excess is not None and self._scene.keeps_excess:
            rgbx *= excess.T
        strips.store(rgbx, out)


def _mosaic_rows(
    frame: RawFrame, grid: np.ndarray, top: int, bottom: int, method: str, noise: Noise | None
) -> np.ndarray:
    """`top` is even. The strip has a border: the demosaic's margin, and one for the highlights."""
    (width, height), border = frame.size, MARGINS[method] + 1
    rows = mirrored(top - border, bottom + border, height)
    if noise is None:
        level = _widened(unpack(frame.rows[rows], frame.layout, width), border).astype(np.float32)
    else:
        level = _denoised_rows(frame, top, bottom, border, noise)
    gains = _gain_planes(grid, rows, frame.size)
    if gains.size > len(gains):
        gains = _widened(gains.reshape(-1, width), border).reshape(4, *level.shape)
    balanced = np.empty(level.shape, np.float32)
    for site, colour in enumerate(colours_of_sites(frame.layout.order)):
        at = np.s_[(site // 2 - border) % 2 :: 2, (site - border) % 2 :: 2]
        black, gain = frame.black_levels[colour], gains[(colour + 1) // 2]
        level[at] = (level[at] - black) / (frame.clip_level - black)
        balanced[at] = level[at] * (gain if gain.size == 1 else gain[at])
    lift = peak_lift(noise, frame.clip_level)
    if level.max() + lift > KNEE:
        balanced = protect(balanced, cv2.dilate(level, _BLOCK) + lift, gains[3])
    return demosaic(balanced[1:-1, 1:-1], frame.layout.order, method)


def _denoised_rows(frame: RawFrame, top: int, bottom: int, border: int, noise: Noise) -> np.ndarray:
    """Float samples on the 16-bit scale, with a border of up to 4 pixels."""
    steps = to_mosaic(read_sites(frame, top // 2, (bottom + 1) // 2, 3, noise))
    # One pixel goes from the margin of six, which turns the Bayer order about.
    order, black, spare = frame.layout.order[::-1], mean_black(frame), 5 - border
    samples = evened_greens(steps * np.float32(step_of(frame)), order, noise, black)
    return samples[spare:, spare:][: bottom - top + 2 * border, : frame.size[0] + 2 * border]


def _widened(rows: np.ndarray, border: int) -> np.ndarray:
    return cv2.copyMakeBorder(rows, 0, 0, border, border, cv2.BORDER_REFLECT_101)


def _linear_rows(
    frame: RawFrame, grid: np.ndarray, top: int, bottom: int, method: str
) -> np.ndarray:
    width = frame.size[0]
    samples = unpack(frame.rows[top:bottom], frame.layout, width).reshape(-1, width, 3)
    black = np.array(frame.black_levels, np.float32)[[0, 1, 3], None, None]
    level = (np.moveaxis(samples, 2, 0) - black) / (frame.clip_level - black)
    planes = _balance_planes(level, _gain_planes(grid, np.arange(top, bottom), frame.size))
    if method != "half":
        return planes
    pairs = planes[:, ::2] + planes[:, 1::2]
    return (pairs[..., : width - 1 : 2] + pairs[..., 1::2]) * 0.25


def _balance_planes(level: np.ndarray, gains: np.ndarray) -> np.ndarray:
    balanced = level * gains[:3]
    return protect(balanced, level.max(axis=0), gains[3]) if level.max() > KNEE else balanced


def _gain_planes(grid: np.ndarray, rows: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """The grid at these rows of the frame: (4, rows, width), or (4, 1, 1) if it is one cell."""
    if grid.shape[:2] == (1, 1):
        return grid.reshape(4, 1, 1)
    place = ((rows + 0.5) * len(grid) / size[1] - 0.5).clip(0, len(grid) - 1)
    above, share = place.astype(int), (place % 1).astype(np.float32)[:, None, None]
    lines = grid[above] * (1 - share) + grid[np.minimum(above + 1, len(grid) - 1)] * share
    stacked = np.moveaxis(lines, 2, 0).reshape(4 * len(rows), -1)
    return cv2.resize(stacked, (size[0], len(stacked))).reshape(4, len(rows), -1)


def _store_yuv(
    rgb: np.ndarray, top: int, luma: np.ndarray, blue: np.ndarray, red: np.ndarray
) -> None:
    height, width = rgb.shape[:2]
    luma[top : top + height] = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
    small = cv2.resize(rgb.astype("f4"), (width // 2, height // 2), interpolation=cv2.INTER_AREA)
    ycbcr = cv2.convertScaleAbs(cv2.transform(small, _YCBCR))
    rows = slice(top // 2, (top + height) // 2)
    blue[rows], red[rows] = ycbcr[..., 1], ycbcr[..., 2]


@cache
def _encoding() -> np.ndarray:
    """The 8-bit sRGB code for each truncated 16-bit linear level."""
    return np.rint(255 * srgb.encode((np.arange(65536) + 0.5) / 65535)).astype(np.uint8)
