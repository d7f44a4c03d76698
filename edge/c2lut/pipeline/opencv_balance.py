"""Black level, gains and highlights for strips of blocks, in OpenCV calls."""

import cv2
import numpy as np

from c2lut.pipeline.blocks import channels_of_sites
from c2lut.pipeline.highlights import KNEE, protect
from c2lut.pipeline.opencv_sites import step_of
from c2lut.raw.formats import colours_of_sites
from c2lut.raw.frame import RawFrame


class Balance:
    """One frame's gains, for strips that have a margin of so many blocks."""

    def __init__(self, frame: RawFrame, grid: np.ndarray, margin: int, peak_lift: float) -> None:
        (width, self._height), order, step = frame.size, frame.layout.order, step_of(frame)
        black = np.array(frame.black_levels)[colours_of_sites(order)]
        self._black = (black / step).astype(np.float32)
        self._scale = (step / (frame.clip_level - black)).astype(np.float32)
        self._knee = float((self._black + (KNEE - peak_lift) / self._scale).min())
        self._peak_lift = peak_lift
        self._margin, self._is_flat = margin, grid.shape[:2] == (1, 1)
        # (site, grid row, block column), with each site's scale in it.
        self._lines = np.moveaxis(grid[..., channels_of_sites(order)] * self._scale, 2, 0)
        if not self._is_flat:
            before, after, share = _cells(-margin, (width + 1) // 2 + margin, width, grid.shape[1])
            self._lines = self._lines[..., before] * (1 - share) + self._lines[..., after] * share
            self._lines = np.ascontiguousarray(self._lines)

    def of(self, sites: np.ndarray, top: int) -> np.ndarray:
        """Balanced float32 for the int16 sites of the strip that begins at this row of blocks."""
        balanced = np.empty(sites.shape, np.float32)
        gains = self._lines if self._is_flat else self._gains(top - self._margin, sites.shape[1])
        for site, gain, black, out in zip(
            sites, gains, self._black.tolist(), balanced, strict=True
        ):
            factor = gain.item() if self._is_flat else 1
            cv2.addWeighted(site, factor, site, 0, -black * factor, out, cv2.CV_32F)
            if not self._is_flat:
                cv2.multiply(out, gain, out)
        if sites.max() > self._knee:
            self._protect(balanced.reshape(4, -1), gains.reshape(4, -1), sites.max(axis=0).ravel())
        return balanced

    def _gains(self, first: int, rows: int) -> np.ndarray:
        before, after, share = _cells(first, first + rows, self._height, self._lines.shape[1])
        near = slice(before[0], after[-1] + 1)
        weights = np.zeros((rows, self._lines.shape[1]), np.float32)
        weights[np.arange(rows), before] = 1 - share
        weights[np.arange(rows), after] += share
        return weights[:, near] @ self._lines[:, near]

    def _protect(self, balanced: np.ndarray, gains: np.ndarray, brightest: np.ndarray) -> None:
        at = np.flatnonzero(brightest > int(self._knee))
        gains = (gains if self._is_flat else gains.take(at, axis=1)) / self._scale[:, None]
        light = balanced.take(at, axis=1)
        whitened = protect(light, (light / gains).max(axis=0) + self._peak_lift, gains.min(axis=0))
        for plane, values in zip(balanced, whitened, strict=True):
            plane[at] = values


def _cells(
    first: int, end: int, pixels: int, cells: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The grid's cells on both sides of each block's centre, and the second one's share."""
    place = ((2 * np.arange(first, end) + 1) * cells / pixels - 0.5).clip(0, cells - 1)
    before = place.astype(int)
    return before, np.minimum(before + 1, cells - 1), (place - before).astype(np.float32)
