"""Deciding, once per scene, which gains and matrix the hardware should have."""

import math
from typing import NamedTuple

import numpy as np

from c2lut.isp.gains import MAX_LIFT, MAX_PI5_GAIN, Gains, as_rgb, gains_for
from c2lut.isp.matrix import MatrixFitter, within_limits
from c2lut.model.model import Model
from c2lut.white_point import MAX_COLOUR_GAIN, White, normalise

_MOST_COLOURS = 800
_DARKEST = 0.01  # a darker colour is mostly noise
# In about CIEDE2000. A scene is new once the matrix's distance from the table has moved this much.
_MOVED_SHARE, _MOVED_AT_LEAST = 0.3, 0.15
_WORTH_A_CHANGE = 0.2
_HEADROOM = 1.25  # for the digital gain to rise before the next look
_MOST_LEFT_TO_MATRIX = 8.0


class Colour(NamedTuple):
    gains: Gains
    matrix: np.ndarray | None  # None where the hardware keeps its own

    def towards(self, goal: "Colour", share: float) -> "Colour":
        """A step of a fade. Every step's rows sum to 1 if both ends' do."""
        if share >= 1:
            return goal
        red, blue = np.power(self.gains, 1 - share) * np.power(goal.gains, share)
        if self.matrix is None or goal.matrix is None:
            return Colour((red, blue), goal.matrix)
        return Colour((red, blue), self.matrix + share * (goal.matrix - self.matrix))

    @property
    def white(self) -> White:
        return normalise(1 / as_rgb(self.gains))

    def for_hardware(self, is_pi5: bool, digital_gain: float) -> "Colour":
        """The same colour, with the matrix making up the gain that the hardware would cut off."""
        most = MAX_PI5_GAIN / (_HEADROOM * _in_steps(digital_gain)) if is_pi5 else MAX_COLOUR_GAIN
        wanted = np.reciprocal(self.white)
        given = np.minimum(wanted, (most, min(most, MAX_LIFT), most))
        if self.matrix is None or np.array_equal(given, wanted):
            return self
        rest = np.minimum(wanted / given, _MOST_LEFT_TO_MATRIX)
        return Colour(gains_for(normalise(1 / given)), within_limits(self.matrix, rest) * rest)


class ColourPlanner:
    def __init__(self, model: Model, with_matrix: bool) -> None:
        self._model, self._with_matrix = model, with_matrix
        self._fitter: MatrixFitter | None = None
        self._matrix, self._error = np.eye(3), 0.0

    def plan(self, white: White, raw_rgb: np.ndarray, new_light: bool) -> Colour | None:
        """For a scene's unclipped (n, 3) raw colours. None if the last plan still serves."""
        balance = self._model.limit_white(white)
        if not self._with_matrix:
            return Colour(gains_for(balance), None) if new_light else None
        rgb = raw_rgb[:: len(raw_rgb) // _MOST_COLOURS + 1] / balance
        rgb = rgb[rgb.max(axis=1) > _DARKEST]
        if new_light or self._fitter is None:
            self._fitter = MatrixFitter(self._model, white)
            self._matrix = self._fitter.fit(rgb)
            self._error = self._fitter.errors([self._matrix], rgb)[0] if len(rgb) else 0.0
        elif not len(rgb) or not self._refit(self._fitter, rgb):
            return None
        return Colour(gains_for(balance), self._matrix)

    def _refit(self, fitter: MatrixFitter, rgb: np.ndarray) -> bool:
        """Whether other things are in view, and have been given a better matrix."""
        (error,) = fitter.errors([self._matrix], rgb)
        if abs(error - self._error) < _MOVED_SHARE * self._error + _MOVED_AT_LEAST:
            return False
        matrix = fitter.fit(rgb)
        (new_error,) = fitter.errors([matrix], rgb)
        is_better = new_error < error - _WORTH_A_CHANGE
        self._matrix, self._error = (matrix, new_error) if is_better else (self._matrix, error)
        return is_better


def _in_steps(digital_gain: float) -> float:
    """It wavers just above 1 in any light, and the gains should not waver with it."""
    return 1.0 if digital_gain < 1.1 else math.ceil(2 * digital_gain) / 2
