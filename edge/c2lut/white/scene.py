"""Deciding when the light has changed. Time comes from the frames, so runs repeat exactly."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from c2lut.difference import angle_degrees
from c2lut.white.estimate import Estimate
from c2lut.white.point import White, normalise

Estimator = Callable[[np.ndarray, np.ndarray], Estimate]

_ZONES = (16, 12)
_DARKEST = 0.004  # a zone whose brightest channel is below this is mostly noise
_MIN_LIT_SHARE = 0.05

# A new lamp shifts the colour of the whole picture, and an object only the part that it covers.
_SAME_LOG_CHROMA = 0.04
_SAME_SHARE = 0.3
_REMNANT_SHARE = 0.05
_PLAIN_SHARE = 0.8

_CHANGE_DEGREES = 1.0  # a smaller move is not worth a table
_STEADY_DEGREES = 3.0  # estimates that scatter more than this have not settled
_TRUSTED = 0.3

_CONFIRM_SECONDS = 0.12  # outlasts a flash, or a frame that straddles the switch
_DOUBT_SECONDS = 3.0  # for evidence that a passing object could also give
_RECHECK_SECONDS = 1.0
_FADE_SECONDS = 0.13


@dataclass(frozen=True)
class _View:
    """A coarse picture of the scene, to compare later frames with."""

    log_rgb: np.ndarray
    lit: np.ndarray

    @classmethod
    def of(cls, rgb: np.ndarray, valid: np.ndarray) -> "_View":
        weighted = np.dstack([rgb * valid[..., None], valid]).astype(np.float32)
        zones = cv2.resize(weighted, _ZONES, interpolation=cv2.INTER_AREA).reshape(-1, 4)
        mean = zones[:, :3] / np.maximum(zones[:, 3:], 1e-6)
        peak = mean.max(axis=1, keepdims=True)
        # The floor scales with exposure, and keeps a nearly empty channel's noise out of the log.
        log_rgb = np.log(mean + 0.02 * peak + 1e-9)
        return cls(log_rgb, (zones[:, 3] > 0.5) & (peak[:, 0] > _DARKEST))

    @property
    def plain(self) -> bool:
        """Whether one colour nearly fills the picture, as when an object passes close by."""
        chroma = self.log_rgb[self.lit] - self.log_rgb[self.lit].mean(axis=1, keepdims=True)
        alike = np.linalg.norm(chroma - np.median(chroma, axis=0), axis=1) < _SAME_LOG_CHROMA
        return bool(alike.mean() > _PLAIN_SHARE)

    def compare(self, earlier: "_View") -> tuple[float, bool]:
        """The share of zones that kept their colour, and whether the same things are lit anew."""
        both = self.lit & earlier.lit
        if both.mean() < _MIN_LIT_SHARE:
            return 0.0, False
        shift = self.log_rgb[both] - earlier.log_rgb[both]
        chroma = shift - shift.mean(axis=1, keepdims=True)
        kept = np.mean(np.linalg.norm(chroma, axis=1) < _SAME_LOG_CHROMA)
        scatter = np.median(np.linalg.norm(shift - np.median(shift, axis=0), axis=1))
        return float(kept), bool(scatter < 0.25 * np.linalg.norm(np.median(chroma, axis=0)))


class SceneTracker:
    """Holds one white point for as long as the light stays the same."""

    def __init__(self, estimator: Estimator, white: White) -> None:
        self.white = white  # what to balance by now; between two lamps during a fade
        self.confidence = 0.0
        self._estimator = estimator
        self._view: _View | None = None
        self._checked_at = -np.inf
        self._candidate: tuple[float, White] | None = None  # since when, and what
        self._fade: tuple[float, White, White] | None = None  # since when, from, to
        self._hurried = False

    @property
    def unsettled(self) -> bool:
        """Whether a change is under way, so that every frame is worth a look."""
        return self._hurried or self._fade is not None

    def observe(self, rgb: np.ndarray, valid: np.ndarray, seconds: float | None) -> White:
        """Take in a thumbnail. A frame without a time is a still, and takes effect at once."""
        view = _View.of(rgb, valid)
        if seconds is None or seconds < self._checked_at:
            self._checked_at, self._candidate, self._fade = -np.inf, None, None
        self._hurried = False
        if self._view is None:
            self._start(view, self._estimator(rgb, valid))
        elif view.lit.mean() < _MIN_LIT_SHARE:
            self._candidate = None
        else:
            kept, relit = view.compare(self._view)
            if kept < _SAME_SHARE or (
                seconds is not None and seconds - self._checked_at >= _RECHECK_SECONDS
            ):
                self._weigh(view, self._estimator(rgb, valid), kept, relit, seconds)
        if self._fade is not None and seconds is not None:
            since, start, end = self._fade
            share = (seconds - since) / _FADE_SECONDS
            self.white = end if share >= 1 else _between(start, end, share)
            self._fade = None if share >= 1 else self._fade
        return self.white

    def _start(self, view: _View, estimate: Estimate) -> None:
        # A dim first picture is better with a weak estimate than with none, but is not kept.
        if (
            estimate.confidence > max(2 * self.confidence, 0.01)
            or view.lit.mean() >= _MIN_LIT_SHARE
        ):
            self.white, self.confidence = normalise(estimate.white), estimate.confidence
        if view.lit.mean() >= _MIN_LIT_SHARE:
            self._view = view

    def _weigh(
        self, view: _View, estimate: Estimate, kept: float, relit: bool, seconds: float | None
    ) -> None:
        white = normalise(estimate.white)
        held = self._fade[2] if self._fade else self.white
        if seconds is not None:
            self._checked_at = seconds
        # Under the same light, only a clearly better look at it may correct the white.
        same_light = kept >= _SAME_SHARE
        worse = same_light and estimate.confidence < self.confidence + 0.15
        if worse or angle_degrees(white, held) < _CHANGE_DEGREES:
            self._candidate = None
            if not worse and estimate.confidence >= min(self.confidence, _TRUSTED):
                self._view = view
            return
        if seconds is not None:
            if (
                self._candidate is None
                or angle_degrees(white, self._candidate[1]) > _STEADY_DEGREES
            ):
                self._candidate = (seconds, white)
            all_new = kept < _REMNANT_SHARE and estimate.confidence >= _TRUSTED and not view.plain
            self._hurried = not same_light and (relit or all_new)
            wait = _CONFIRM_SECONDS if self._hurried else _DOUBT_SECONDS
            if seconds - self._candidate[0] < wait:
                return
            self._fade = (seconds, self.white, white)
        else:
            self.white = white
        self._view, self.confidence, self._candidate = view, estimate.confidence, None


def _between(start: White, end: White, share: float) -> White:
    return normalise(np.power(start, 1 - share) * np.power(end, share))
