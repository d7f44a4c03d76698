"""Following a grey area from frame to frame, and knowing when something else is in its place."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from c2lut.difference import angle_degrees
from c2lut.raw.frame import RawFrame
from c2lut.raw.thumbnail import thumbnail
from c2lut.white.automatic import Decision
from c2lut.white.region import Area, Unmeasurable
from c2lut.white.view import (
    MIN_LIT_SHARE,
    SAME_LOG_CHROMA,
    SAME_SHARE,
    View,
    colour_of,
    floored_log,
)
from c2lut.white_point import White, as_measured

# Lengths are in log-chroma, where 0.03 is about a degree.
_LEAST_MOVE = 0.01  # a smaller one is not worth a table
_NOISE_SIGMAS = 3
_REFRESH_SECONDS = 1.0
_SHIFT_SLACK = 0.3  # no two surfaces shift quite alike, and holding would err by the whole shift
_TREND_DAMPING = 0.003  # a variance of colour; a scene with less shows no trend
_FLAT_COLOUR = 0.03
_FLAT_LOG = 0.05
_SAME_PATTERN = 0.5

# In a picture that is all new, the automatic white must vouch for the area.
_VOUCHING_CONFIDENCE = 0.5
_VOUCHING_DEGREES = 6.0


class _Sighting(NamedTuple):
    """The area's colour, and the scene around it."""

    colour: np.ndarray
    view: View


class AreaTracker:
    """The area is believed when its colour stays, or changes as the rest of the picture does."""

    def __init__(self, estimator: Callable[[np.ndarray, np.ndarray], Decision]) -> None:
        self.white: White | None = None  # None until the area has been seen
        self._estimator = estimator
        self._colour = np.zeros(3)  # of that white
        self._first: _Sighting | None = None  # the user vouched for this one
        self._latest: _Sighting | None = None
        self._refreshed_at = -np.inf

    def observe(self, area: Area, sample: RawFrame, seconds: float | None) -> str | None:
        """Take in a frame. If the white is held, return what state the area is in."""
        try:
            pixels = area.pixels()
        except Unmeasurable as error:
            return error.state
        mean = np.maximum(pixels.mean(axis=0), 0)
        white, colour = as_measured(mean), colour_of(floored_log(mean))
        least_move = max(_LEAST_MOVE, _NOISE_SIGMAS * _noise(pixels, mean))
        moved = np.inf if self._latest is None else np.linalg.norm(colour - self._latest.colour)
        if moved > max(SAME_LOG_CHROMA, least_move):
            rgb, valid = thumbnail(sample)
            now = _Sighting(colour, View.of(rgb, valid))
            if not self._is_in_view(now, white, rgb, valid):
                return "hidden, or has changed colour unlike the rest of the picture"
            self._first, self._latest = self._first or now, now
        elif moved < least_move:
            self._refresh(sample, seconds)
        if self.white is None or np.linalg.norm(colour - self._colour) > least_move:
            self.white, self._colour = white, colour
        return None

    def _is_in_view(self, now: _Sighting, white: White, rgb: np.ndarray, valid: np.ndarray) -> bool:
        if self._first is None or self._latest is None:
            return True
        if _relit(self._latest, now) or _relit(self._first, now):
            return True
        if _unmoved_share(self._latest, now) >= SAME_SHARE or now.view.dark or now.view.plain:
            return False
        estimate = self._estimator(rgb, valid)
        near = angle_degrees(estimate.white, white) < _VOUCHING_DEGREES
        return bool(near and estimate.confidence >= _VOUCHING_CONFIDENCE)

    def _refresh(self, sample: RawFrame, seconds: float | None) -> None:
        """Keep up with a changing scene. The colour stays, so that nothing can creep over it."""
        assert self._latest is not None
        if seconds is None or not 0 <= seconds - self._refreshed_at < _REFRESH_SECONDS:
            self._latest = self._latest._replace(view=View.of(*thumbnail(sample)))
            self._refreshed_at = -np.inf if seconds is None else seconds


def _noise(pixels: np.ndarray, mean: np.ndarray) -> float:
    """The standard error of the area's colour. Neighbours are compared, so an edge adds little."""
    if len(pixels) < 2:
        return 0.0
    steps = colour_of(np.diff(pixels, axis=0) / np.exp(floored_log(mean)))
    return float(np.median(np.linalg.norm(steps, axis=1)) / np.sqrt(len(pixels)))


def _relit(before: _Sighting, now: _Sighting) -> bool:
    """Whether the same things are in view, and their colour has shifted as the area's has."""
    both = before.view.lit & now.view.lit
    if both.mean() < MIN_LIT_SHARE:
        return before.view.dark and now.view.dark  # a lone card has nothing to be checked against
    old, new = before.view.log_rgb[both], now.view.log_rgb[both]
    scene_shift = _shift_at_grey(colour_of(old) - before.colour, colour_of(new - old))
    area_shift = now.colour - before.colour
    slack = SAME_LOG_CHROMA + _SHIFT_SLACK * np.linalg.norm(scene_shift)
    if np.linalg.norm(area_shift - scene_shift) > slack:
        return False
    return _unmoved_share(before, now) < SAME_SHARE and _same_pattern(old, new)


def _shift_at_grey(from_grey: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """How a grey would shift, given each zone's colour against it and that zone's shift.

    LEDs also stretch colours, so a green table shifts quite unlike a card. That trend is taken out.
    """
    spread = from_grey - from_grey.mean(axis=0)
    covariance = spread.T @ spread + _TREND_DAMPING * len(spread) * np.eye(3)
    trend = np.linalg.solve(covariance, spread.T @ shifts)
    distances = np.linalg.norm(from_grey, axis=1)
    return np.median((shifts - from_grey @ trend)[distances <= np.median(distances)], axis=0)


def _unmoved_share(before: _Sighting, now: _Sighting) -> float:
    """The share of zones that took little or no part in the area's change of colour."""
    both = before.view.lit & now.view.lit
    area_shift = np.linalg.norm(now.colour - before.colour)
    if not both.any() or area_shift < SAME_LOG_CHROMA:
        return 0.0
    shifts = np.linalg.norm(colour_of(now.view.log_rgb - before.view.log_rgb)[both], axis=1)
    return float(np.mean(shifts < 0.4 * area_shift))


def _same_pattern(old_log_rgb: np.ndarray, new_log_rgb: np.ndarray) -> bool:
    """A lamp leaves the picture's pattern in place, and a cover does not.

    A lamp on another side moves the shadows, so brightness counts only in a scene of one colour.
    """
    old, new = (zones - zones.mean(axis=0) for zones in (old_log_rgb, new_log_rgb))
    old_colours = colour_of(old)
    if old_colours.std() > _FLAT_COLOUR:
        return _alike(old_colours, colour_of(new), _FLAT_COLOUR)
    return bool(max(old.std(), new.std()) < _FLAT_LOG) or _alike(old, new, _FLAT_LOG)


def _alike(old: np.ndarray, new: np.ndarray, flat: float) -> bool:
    """Whether two patterns about zero are correlated, and the new one is not `flat`."""
    return bool((old * new).mean() > _SAME_PATTERN * old.std() * max(new.std(), flat))
