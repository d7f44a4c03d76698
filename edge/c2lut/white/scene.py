"""Deciding when the light has changed. Time comes from the frames, so runs repeat exactly."""

from collections.abc import Callable

import numpy as np

from c2lut.difference import angle_degrees
from c2lut.white.automatic import Decision
from c2lut.white.camera import CameraWhite
from c2lut.white.estimate import Estimate
from c2lut.white.view import SAME_SHARE, View
from c2lut.white_point import White, normalise

# Takes a thumbnail and its valid pixels, and the camera's white as well if `observe` is given one.
Estimator = Callable[..., Decision | Estimate]

_REMNANT_SHARE = 0.05
_UNTOUCHED_SHARE = 0.8

_CHANGE_DEGREES = 1.0  # a smaller move is not worth a table
_STEADY_DEGREES = 3.0  # estimates that scatter more than this have not settled
_TRUSTED = 0.3

_CONFIRM_SECONDS = 0.12  # outlasts a flash, or a frame that straddles the switch
_DOUBT_SECONDS = 3.0  # for evidence that a passing object could also give
_RECHECK_SECONDS = 1.0
_FADE_SECONDS = 0.13
# A Pi estimates every tenth frame and moves 5% a frame, so its white lags a new lamp by this long.
_CAMERA_LAG_SECONDS = 2.5
_STUCK_DEGREES = 0.01


class SceneTracker:
    """Holds one white point for as long as the light stays the same."""

    def __init__(self, estimator: Estimator, white: White) -> None:
        self.white = white  # what to balance by now; between two lamps during a fade
        self.decision = Decision(white, 0.0, "a guess, since no picture has shown its light")
        self._estimator = estimator
        self._view: View | None = None
        self._camera: CameraWhite | None = None  # as it was in that view
        self._stuck: White | None = None  # a camera's white that a new lamp did not move
        self._checked_at = -np.inf
        self._review_at = np.inf
        self._candidate: tuple[float, White] | None = None  # since when, and what
        self._fade: tuple[float, White, White] | None = None  # since when, from, to
        self._hurried = False

    @property
    def confidence(self) -> float:
        """That of the estimate which the white came from."""
        return self.decision.confidence

    @property
    def unsettled(self) -> bool:
        """Whether a change is under way, so that every frame is worth a look."""
        return self._hurried or self._fade is not None

    def observe(
        self,
        rgb: np.ndarray,
        valid: np.ndarray,
        seconds: float | None,
        camera: CameraWhite | None = None,
    ) -> White:
        """Take in a thumbnail. A frame without a time is a still, and takes effect at once."""
        view = View.of(rgb, valid)
        if seconds is None or seconds < self._checked_at:
            self._checked_at, self._candidate, self._fade = -np.inf, None, None
        self._hurried = False
        if self._view is None:
            self._start(view, self._decide(rgb, valid, camera), camera, seconds)
        elif view.dark:
            self._candidate = None
        else:
            kept, relit = view.compare(self._view)
            if kept < SAME_SHARE or self._due(seconds, kept):
                new_lamp = relit and kept < SAME_SHARE and seconds is not None
                decision = self._decide(rgb, valid, self._unless_stuck(camera, new_lamp))
                self._weigh(view, decision, camera, kept, relit, seconds)
        if self._fade is not None and seconds is not None:
            since, start, end = self._fade
            share = (seconds - since) / _FADE_SECONDS
            self.white = end if share >= 1 else _between(start, end, share)
            self._fade = None if share >= 1 else self._fade
        return self.white

    def _decide(self, rgb: np.ndarray, valid: np.ndarray, camera: CameraWhite | None) -> Decision:
        found = self._estimator(rgb, valid, camera) if camera else self._estimator(rgb, valid)
        return found if isinstance(found, Decision) else Decision(*found, "estimated")

    def _due(self, seconds: float | None, kept: float) -> bool:
        if seconds is None:
            return False
        return seconds - self._checked_at >= _RECHECK_SECONDS or self._reviewing(seconds, kept)

    def _reviewing(self, seconds: float | None, kept: float) -> bool:
        """Whether the camera has had time to settle on the very scene that the white came from."""
        return seconds is not None and seconds >= self._review_at and kept >= _UNTOUCHED_SHARE

    def _unless_stuck(self, camera: CameraWhite | None, new_lamp: bool) -> CameraWhite | None:
        """Gains that a new lamp leaves as they were are late, or are held by somebody."""
        if camera is None or camera.manual:
            return camera
        if new_lamp and self._camera and _same(camera.white, self._camera.white):
            self._stuck = camera.white
        return None if self._stuck and _same(camera.white, self._stuck) else camera

    def _start(
        self, view: View, decision: Decision, camera: CameraWhite | None, seconds: float | None
    ) -> None:
        # A dim first picture is better with a weak estimate than with none, but is not kept.
        if decision.confidence > max(2 * self.confidence, 0.01) or not view.dark:
            self.white, self.decision = decision.white, decision
        if not view.dark:
            self._view, self._camera = view, camera
            self._plan_review(camera, seconds)

    def _weigh(
        self,
        view: View,
        decision: Decision,
        camera: CameraWhite | None,
        kept: float,
        relit: bool,
        seconds: float | None,
    ) -> None:
        white, confidence = decision.white, decision.confidence
        present = self._fade[2] if self._fade else self.white
        reviewing, same_light = self._reviewing(seconds, kept), kept >= SAME_SHARE
        if seconds is not None:
            self._checked_at = seconds
        if reviewing:
            self._review_at = np.inf
        elif not same_light:
            self._plan_review(camera, seconds)
        # Under the same light, only a clearly better look at it may correct the white.
        worse = same_light and not reviewing and confidence < self.confidence + 0.15
        near = angle_degrees(white, present) < _CHANGE_DEGREES
        if worse or white == present or (near and not decision.is_lamp):
            self._candidate = None
            if not worse and confidence >= min(self.confidence, _TRUSTED):
                self._view, self._camera = view, camera
            return
        if seconds is None:
            self.white = white
        elif reviewing or self._confirmed(view, decision, kept, relit, seconds):
            self._fade = (seconds, self.white, white)
        else:
            return
        self._view, self._camera, self.decision, self._candidate = view, camera, decision, None

    def _confirmed(
        self, view: View, decision: Decision, kept: float, relit: bool, seconds: float
    ) -> bool:
        """Whether a new white has stood for long enough."""
        white = decision.white
        if self._candidate is None or angle_degrees(white, self._candidate[1]) > _STEADY_DEGREES:
            self._candidate = (seconds, white)
        all_new = kept < _REMNANT_SHARE and decision.confidence >= _TRUSTED and not view.plain
        self._hurried = kept < SAME_SHARE and (relit or all_new)
        wait = _CONFIRM_SECONDS if self._hurried else _DOUBT_SECONDS
        return seconds - self._candidate[0] >= wait

    def _plan_review(self, camera: CameraWhite | None, seconds: float | None) -> None:
        if camera is not None and not camera.manual and seconds is not None:
            self._review_at = seconds + _CAMERA_LAG_SECONDS


def _same(first: White, second: White) -> bool:
    return bool(angle_degrees(first, second) < _STUCK_DEGREES)


def _between(start: White, end: White, share: float) -> White:
    return normalise(np.power(start, 1 - share) * np.power(end, share))
