"""Keeping a time-lapse from flickering.

Each shot is compared with the one before. The part of the scene that has stayed gets the
brightness and the colour that it had, and moves from there towards the automatic ones in steps
too small to see. Smoothing the exposure instead would bring every passing cloud back.
"""

from dataclasses import replace

import numpy as np

from c2lut.raw.frame import MAX_DIGITAL_GAIN, RawFrame
from c2lut.raw.thumbnail import thumbnail
from c2lut.white.point import White, normalise

# All but the shares are natural logarithms, so 0.01 is 1%.
_DARK_LEVEL, _FLOOR_LEVEL = 0.01, 1e-4
_ALIKE, _ALIKE_SHARE = 0.08, 0.4  # with fewer cells that changed alike, it is another scene
_USABLE_SHARE = 0.1
_LEVEL_STEP, _MAX_LEVEL_LAG = 0.01, np.log(2)
_TINT_STEP, _MAX_TINT_LAG = 0.004, 0.15  # a larger change of colour is another lamp


class Steadier:
    def __init__(self, steadies_level: bool, steadies_white: bool) -> None:
        """What the user has fixed is left alone."""
        self._steadies_level, self._steadies_white = steadies_level, steadies_white
        self._log_rgb: np.ndarray | None = None
        self._usable, self._log_gains = np.empty(0, bool), np.zeros(3)

    def steadied(self, frame: RawFrame, white: White) -> tuple[RawFrame, White]:
        """The next shot, with the digital gain and the white to develop it by."""
        rgb, unclipped = thumbnail(frame)
        log_rgb = np.log(np.maximum(rgb, _FLOOR_LEVEL))
        usable = unclipped & (rgb.max(axis=2) > _DARK_LEVEL)
        log_gains = np.log(frame.digital_gain / np.array(white))
        change = self._common_change(log_rgb, usable, int(np.argmax(white)))
        if change is not None:
            lag = self._eased(self._log_gains - change - log_gains, white)
            log_gains = log_gains + lag
            if np.ptp(lag):
                white = normalise(np.exp(-log_gains))
            if lag.any():
                gain = min(float(np.exp(log_gains.min())), MAX_DIGITAL_GAIN)
                frame = replace(frame, digital_gain=gain)
        self._log_rgb, self._usable, self._log_gains = log_rgb, usable, log_gains
        return frame, white

    def _common_change(
        self, log_rgb: np.ndarray, usable: np.ndarray, strongest: int
    ) -> np.ndarray | None:
        """For each channel, how much brighter the raw scene is than in the last shot."""
        if self._log_rgb is None:
            return None
        both = usable & self._usable
        if both.mean() < _USABLE_SHARE:
            return None
        changes = (log_rgb - self._log_rgb)[both]
        alike = np.abs(changes[:, strongest] - np.median(changes[:, strongest])) < _ALIKE
        return np.median(changes[alike], axis=0) if alike.mean() >= _ALIKE_SHARE else None

    def _eased(self, lag_rgb: np.ndarray, white: White) -> np.ndarray:
        """What is left of the distance from the automatic gains, after this shot's step."""
        level = float(np.average(lag_rgb, weights=white))  # weak channels are the noisy ones
        tint_rgb = lag_rgb - level
        tint = float(np.abs(tint_rgb).max())
        if tint > _MAX_TINT_LAG:
            return np.zeros(3)
        eased = np.zeros(3)
        if self._steadies_level:
            eased += np.sign(level) * np.clip(abs(level) - _LEVEL_STEP, 0, _MAX_LEVEL_LAG)
        if self._steadies_white and tint > _TINT_STEP:
            eased += tint_rgb * (1 - _TINT_STEP / tint)
        return eased
