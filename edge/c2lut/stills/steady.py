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
from c2lut.white.point import White, normalise

_DARK_LEVEL, _FLOOR_LEVEL = 0.01, 1e-4
_USABLE_SHARE = 0.1
_SAME_SCENE_SHARE = 0.4  # of the cells, that changed alike
_STEP_SHARE = 0.05  # of a lag, so that a long one does not last all day
_CENTRE_WEIGHT = 3  # a camera meters the middle about this much more than its area

# These are natural logarithms, so 0.01 is 1%.
_ALIKE, _SAME_EXPOSURE = 0.08, 0.001
_LEVEL_STEP, _JITTER, _MAX_LEVEL_LAG = 0.01, 0.05, 0.6
_TINT_STEP, _MAX_TINT_LAG = 0.004, 0.15  # a larger change of colour is another lamp


class _Shot(NamedTuple):
    log_rgb: np.ndarray  # a thumbnail of the raw frame
    usable: np.ndarray
    log_exposure: float  # the camera's, with all its gains
    log_gains: np.ndarray  # that it is developed with
    level_lag: float = 0.0  # by which those differ from the automatic ones
    rest: int = 0  # for how many shots the exposure has stayed the same


class Steadier:
    def __init__(self, steadies_level: bool, steadies_white: bool) -> None:
        """What the user has fixed is left alone."""
        self._steadies_level, self._steadies_white = steadies_level, steadies_white
        self._last: _Shot | None = None

    def steadied(
        self, frame: RawFrame, white: White, is_settled: bool = True
    ) -> tuple[RawFrame, White]:
        """The next shot, with the digital gain and the white to develop it by."""
        shot = _measured(frame, white)
        if self._last and abs(shot.log_exposure - self._last.log_exposure) < _SAME_EXPOSURE:
            shot = shot._replace(rest=self._last.rest + 1)
        level, tint_rgb = self._lags(shot, white, is_settled)
        log_gains = shot.log_gains + level + tint_rgb
        self._last = shot._replace(log_gains=log_gains, level_lag=level)
        if tint_rgb.any():
            white = normalise(np.exp(-log_gains))
        if level or tint_rgb.any():
            gain = min(float(np.exp(log_gains.min())), MAX_DIGITAL_GAIN)
            frame = replace(frame, digital_gain=gain)
        return frame, white

    def _lags(self, shot: _Shot, white: White, is_settled: bool) -> tuple[float, np.ndarray]:
        """How far from the automatic brightness and colour this shot is to be."""
        last, none = self._last, (0.0, np.zeros(3))
        if last is None or (both := shot.usable & last.usable).mean() < _USABLE_SHARE:
            return none
        changes = (shot.log_rgb - last.log_rgb)[both]
        strongest = changes[:, np.argmax(white)]
        alike = np.abs(strongest - np.median(strongest)) < _ALIKE
        if alike.mean() < _SAME_SCENE_SHARE:
            return none
        change_rgb = np.median(changes[alike], axis=0)
        lag_rgb = last.log_gains - change_rgb - shot.log_gains
        level = float(np.average(lag_rgb, weights=white))  # weak channels are the noisy ones
        tint_rgb = lag_rgb - level
        tint = float(np.abs(tint_rgb).max())
        if tint > _MAX_TINT_LAG or abs(level) > _MAX_LEVEL_LAG:
            return none
        if is_settled:
            level = float(np.clip(level, *_explained_lags(last, shot, change_rgb, white)))
        return (
            level * _share_left(abs(level), _LEVEL_STEP) if self._steadies_level else 0.0,
            tint_rgb * _share_left(tint, _TINT_STEP) if self._steadies_white else np.zeros(3),
        )


def _measured(frame: RawFrame, white: White) -> _Shot:
    rgb, unclipped = thumbnail(frame)
    exposure = (frame.exif.exposure_us or 1) * (frame.analogue_gain or 1) * frame.digital_gain
    return _Shot(
        np.log(np.maximum(rgb, _FLOOR_LEVEL)),
        unclipped & (rgb.max(axis=2) > _DARK_LEVEL),
        float(np.log(exposure)),
        np.log(frame.digital_gain / np.array(white)),
    )


def _explained_lags(
    last: _Shot, shot: _Shot, change_rgb: np.ndarray, white: White
) -> tuple[float, float]:
    """The span of lags that jitter, and things that came or went, can account for.

    Beyond it the light has left the camera's range or come back, and holding on would carry the
    dawn into the day.
    """
    means_rgb = [np.log(np.exp(each.log_rgb).mean(axis=(0, 1))) for each in (last, shot)]
    misled = _CENTRE_WEIGHT * np.average(means_rgb[1] - means_rgb[0] - change_rgb, weights=white)
    if shot.rest > 1:  # once may be chance; after that the exposure is at the end of its range
        misled = 0
    lags = last.level_lag, last.level_lag + float(misled)
    return min(*lags, -_JITTER), max(*lags, _JITTER)


def _share_left(lag: float, least_step: float) -> float:
    return 0.0 if lag <= least_step else 1 - max(least_step / lag, _STEP_SHARE)
