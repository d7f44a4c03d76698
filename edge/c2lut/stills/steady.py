"""Keeping a time-lapse from flickering.

Each shot is compared with the one before. The part of the scene that has stayed gets the
brightness and the colour that it had, and moves from there towards the automatic ones in steps
too small to see. Smoothing the exposure instead would bring every passing cloud back.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from c2lut.raw.frame import MAX_DIGITAL_GAIN, RawFrame
from c2lut.raw.thumbnail import thumbnail
from c2lut.white_point import White, normalise

_DARK_LEVEL, _FLOOR_LEVEL = 0.01, 1e-4
_USABLE_SHARE = 0.1
_SAME_SCENE_SHARE = 0.4  # of the cells, that changed alike
_STEP_SHARE = 0.05  # of a lag, so that a long one does not last all day
_CENTRE_WEIGHT = 3  # a camera meters the middle about this much more than its area

# These are natural logarithms, so 0.01 is 1%.
_ALIKE = 0.08
_LEVEL_STEP, _MAX_LEVEL_LAG = 0.01, 0.6
_JITTER = 0.15  # the camera's own, and a step of our exposure trim, which waits for 0.15 stops
_TINT_STEP, _MAX_TINT_LAG = 0.004, 0.15  # a larger change of colour is another lamp


class _Shot(NamedTuple):
    rgb: np.ndarray  # a thumbnail of the raw frame
    usable: np.ndarray
    log_gains: np.ndarray  # that it is developed with


class _Lag(NamedTuple):
    """How far a shot's gains are from the automatic ones."""

    level: float = 0.0
    tint_rgb: np.ndarray = np.zeros(3)
    misled: float = 0.0  # the most that things which came or went can account for


class Steadier:
    def __init__(self, steadies_level: bool, steadies_white: bool) -> None:
        """What the user has fixed is left alone."""
        self._steadies_level, self._steadies_white = steadies_level, steadies_white
        self._last: _Shot | None = None
        self._lag = _Lag()

    def steadied(
        self, frame: RawFrame, white: White, is_settled: bool = True
    ) -> tuple[RawFrame, White]:
        """The next shot, with the digital gain and the white to develop it by."""
        rgb, unclipped = thumbnail(frame)
        usable = unclipped & (rgb.max(axis=2) > _DARK_LEVEL)
        automatic = np.log(frame.digital_gain / np.array(white))
        shot = _Shot(np.maximum(rgb, _FLOOR_LEVEL), usable, automatic)
        self._lag = lag = self._eased(self._lag_to_match(shot, white, is_settled))
        log_gains = automatic + lag.level + lag.tint_rgb
        self._last = shot._replace(log_gains=log_gains)
        if lag.tint_rgb.any():
            white = normalise(np.exp(-log_gains))
        if lag.level or lag.tint_rgb.any():
            gain = min(float(np.exp(log_gains.min())), MAX_DIGITAL_GAIN)
            frame = replace(frame, digital_gain=gain)
        return frame, white

    def _lag_to_match(self, shot: _Shot, white: White, is_settled: bool) -> _Lag:
        last = self._last
        if last is None or (both := shot.usable & last.usable).mean() < _USABLE_SHARE:
            return _Lag()
        changes = np.log(shot.rgb / last.rgb)[both]
        strongest = changes[:, np.argmax(white)]
        alike = np.abs(strongest - np.median(strongest)) < _ALIKE
        if alike.mean() < _SAME_SCENE_SHARE:
            return _Lag()
        change_rgb = np.median(changes[alike], axis=0)
        lag_rgb = last.log_gains - change_rgb - shot.log_gains
        level = float(np.average(lag_rgb, weights=white))  # weak channels are the noisy ones
        tint_rgb = lag_rgb - level
        if np.abs(tint_rgb).max() > _MAX_TINT_LAG or abs(level) > _MAX_LEVEL_LAG:
            return _Lag()
        mean_change_rgb = np.log(shot.rgb.mean(axis=(0, 1)) / last.rgb.mean(axis=(0, 1)))
        by_things = float(np.average(mean_change_rgb - change_rgb, weights=white))
        misled = self._lag.misled + _CENTRE_WEIGHT * by_things
        if is_settled:
            # Any more, and the light has left the camera's range or come back into it.
            # Holding on would then carry the dawn into the day.
            level = float(np.clip(level, min(misled, -_JITTER), max(misled, _JITTER)))
        return _Lag(level, tint_rgb, misled)

    def _eased(self, lag: _Lag) -> _Lag:
        level_share = _share_left(abs(lag.level), _LEVEL_STEP) if self._steadies_level else 0
        tint = float(np.abs(lag.tint_rgb).max())
        tint_share = _share_left(tint, _TINT_STEP) if self._steadies_white else 0
        return _Lag(lag.level * level_share, lag.tint_rgb * tint_share, lag.misled * level_share)


def _share_left(lag: float, least_step: float) -> float:
    return 0.0 if lag <= least_step else 1 - max(least_step / lag, _STEP_SHARE)
