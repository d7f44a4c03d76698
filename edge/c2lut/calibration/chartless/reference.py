"""The white of the reference shot, on which every colour of the calibration rests.

A camera's own balance is about two degrees out, which would undo most of the gain. So it is only
evidence, weighed with the usual colours of daylight and halogen, and with how likely each white
makes the scene's colours as surfaces.
"""

import cv2
import numpy as np

from c2lut.calibration.chartless.areas import Areas
from c2lut.calibration.chartless.surfaces import (
    REFERENCE_MIRED,
    likely_levels,
    reference_response,
    reference_responses,
    surface_draws,
)
from c2lut.white.chroma import to_chroma, to_rgb
from c2lut.white_point import White, normalise

# All lengths are in log-chroma, where 0.03 is about a degree.
MAX_OFF_CURVE = 0.2  # further off than this, a light is neither daylight nor halogen

_STEP = 0.015
_HALF_CELLS = 100
_LEVELS = np.linspace(-4, 0.5, 19)  # the logarithm of a surface's strongest channel
_LEVEL_SPREAD = 0.35  # shading hides the rest
_GREY_SHARE, _GREY_SPREAD = 0.15, 0.02  # more things are white or grey than paints are
_ANY_COLOUR_SHARE = 1e-5  # in each cell, so that one vivid thing cannot steer the white
_EVIDENCE_WEIGHT = 0.85  # the things in one scene are more alike than independent draws

_CAMERA_SPREAD = 0.1  # along the curve
_CAMERA_WRONG_ODDS = 0.002  # at any other temperature: its gains may have been fixed by hand
_SIDEWAYS_SPREAD = 0.035

_USUAL_MIRED, _USUAL_SPREAD_MIRED = (340, 172), (24, 27)  # halogen at 2940 K; daylight at 5800 K
_UNUSUAL_ODDS = 0.06  # low sun, shade, or a dimmer


class WhiteFinder:
    """Weighs whites by how like real surfaces they make a scene's colours."""

    def __init__(self, curves: np.ndarray) -> None:
        self._curve = to_chroma(reference_responses(curves).sum(axis=1))
        self._curves = curves

    def off_curve(self, white: np.ndarray | White) -> float:
        """How far a white lies from every daylight and halogen."""
        return float(np.linalg.norm(self._curve - to_chroma(white), axis=1).min())

    def any_white(self, areas: Areas) -> np.ndarray:
        """The reference shot's white to a few degrees, were its light of any colour."""
        start = np.median(to_chroma(areas.reference_rgb), axis=0)
        whites = start + 0.04 * np.mgrid[-25:26, -25:26].reshape(2, -1).T
        return to_rgb(_mean(whites, self._evidence(areas, to_rgb(start), whites)))

    def log_odds_off_curve(self, areas: Areas) -> float:
        """How much better the areas' own white explains them than any daylight or halogen does."""
        white = areas.reference_white
        evidence = self._evidence(areas, white, np.vstack([to_chroma(white), self._curve]))
        return float(evidence[0] - evidence[1:].max())

    def reference_white(self, areas: Areas, camera_white: White | None) -> White:
        """The white of a shot under daylight or halogen, with the camera's own as evidence."""
        along = np.arange(self._curve[0, 0], self._curve[-1, 0], _STEP)[:, None]
        sideways = _STEP * np.arange(-8, 9)
        log_odds = np.tile(-0.5 * (sideways / _SIDEWAYS_SPREAD) ** 2, (len(along), 1))
        mired = np.interp(along, self._curve[:, 0], REFERENCE_MIRED)
        usual = np.exp(-0.5 * ((mired - _USUAL_MIRED) / _USUAL_SPREAD_MIRED) ** 2)
        log_odds += np.log(usual.sum(axis=1, keepdims=True) + _UNUSUAL_ODDS)
        if camera_white is None:
            start = self.any_white(areas)
        else:
            start = np.array(camera_white)
            first, second = to_chroma(start)
            # The camera's curve knows this kind of module better than the model's does.
            sideways = sideways + second - np.interp(first, *self._curve.T)
            near = np.exp(-0.5 * ((along - first) / _CAMERA_SPREAD) ** 2)
            log_odds += np.log(near + _CAMERA_WRONG_ODDS)
        across = np.interp(along, *self._curve.T) + sideways
        whites = np.dstack(np.broadcast_arrays(along, across)).reshape(-1, 2)
        for _ in range(2):  # how light each area is depends a little on the white
            start = to_rgb(_mean(whites, log_odds.ravel() + self._evidence(areas, start, whites)))
        return normalise(start)

    def log_likelihood(self, areas: Areas, weights: np.ndarray) -> float:
        """Of the reference shot's colours, at the areas' own white."""
        white = areas.reference_white
        return float(weights @ self._by_area(areas, white, to_chroma(white)[None])[:, 0])

    def _evidence(self, areas: Areas, rough_white: np.ndarray, whites: np.ndarray) -> np.ndarray:
        return _EVIDENCE_WEIGHT * areas.weights() @ self._by_area(areas, rough_white, whites)

    def _by_area(self, areas: Areas, rough_white: np.ndarray, whites: np.ndarray) -> np.ndarray:
        """The (N, K) log likelihood of each area, under each of K whites in log-chroma."""
        tables = _log_densities(reference_response(self._curves, rough_white))
        levels = np.log(likely_levels(areas.reference_rgb / rough_white).max(axis=1))
        nearest = np.abs(levels[:, None] - _LEVELS).argmin(axis=1)
        rows, columns = _cells(to_chroma(areas.reference_rgb)[:, None] - whites)
        return tables[nearest[:, None], rows, columns]


def _log_densities(response: np.ndarray) -> np.ndarray:
    """For surfaces of each of _LEVELS, how common each cell of log-chroma is."""
    rgb = surface_draws() @ response + 1e-4
    side, levels = 2 * _HALF_CELLS + 1, np.log(rgb.max(axis=1))
    cells = np.ravel_multi_index(tuple(_cells(to_chroma(rgb))), (side, side))
    bell = cv2.getGaussianKernel(side, _GREY_SPREAD / _STEP)
    tables = []
    for level in _LEVELS:
        weights = np.exp(-0.5 * ((levels - level) / _LEVEL_SPREAD) ** 2) + 0.01
        counts = np.bincount(cells, weights, side**2).reshape(side, side).astype(np.float32)
        smooth = cv2.GaussianBlur(counts, (0, 0), 1.6) + 0.1 * cv2.GaussianBlur(counts, (0, 0), 6)
        tables.append(smooth / smooth.sum() + _GREY_SHARE * bell * bell.T + _ANY_COLOUR_SHARE)
    return np.log(tables)


def _cells(chroma: np.ndarray) -> np.ndarray:
    """(..., 2) log-chroma to (2, ...) indices."""
    steps = (chroma / _STEP).round().astype(int).clip(-_HALF_CELLS, _HALF_CELLS)
    return np.moveaxis(steps + _HALF_CELLS, -1, 0)


def _mean(points: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    return np.average(points, axis=0, weights=np.exp(log_odds - log_odds.max()))
