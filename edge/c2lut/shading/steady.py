"""Turning the fits of a stream into a residual that stands still."""

import math

import numpy as np

from c2lut.shading.fit import Fit
from c2lut.shading.surface import TERMS, largest_log_gain

_MEMORY_SECONDS = 0.4
# The memories are in seconds of fits. A fit counts for at most this, so rare ones are averaged too.
_MAX_FIT_SECONDS = 0.15
_LONG_MEMORY_SECONDS = 4.0  # while the scene is too busy to say otherwise
_AGREEING_SIGMAS = 2.5
_JITTER_SECONDS = 3.0
_JITTERS = 1.5
_FOLLOW_SECONDS = 1.2  # after a change, so that the mean has forgotten what came before it
# In log gain, anywhere in the frame: to start following the mean, and to move while following it.
_MIN_CHANGE = 0.015
_MIN_STEP = 0.002


class SteadyResidual:
    """A running mean of fits, given out only when it has moved by more than its noise."""

    def __init__(self, aspect: float) -> None:
        self.residual_rb = np.zeros((2, TERMS))  # replaced, never changed in place
        self._aspect = aspect
        self._mean_rb = self.residual_rb
        self._last_rb: np.ndarray | None = None
        self._precision = 0.0
        self._jitter = 0.0  # the usual change from one fit to the next
        self._follow_seconds = 0.0

    @property
    def unsettled(self) -> bool:
        """Whether a change is under way, so that frequent fits are worth their cost."""
        return self._follow_seconds > 0

    def forget(self) -> None:
        """Let the next fit replace the mean, however vague it is."""
        self._precision = 0.0

    def observe(self, fit: Fit | None, elapsed_seconds: float) -> None:
        """Take in a fit. Without one the residual is held, since the lens is still the same."""
        self._follow_seconds -= elapsed_seconds
        if fit is None:
            return
        self._average(fit, min(elapsed_seconds, _MAX_FIT_SECONDS))
        change = largest_log_gain(self._mean_rb - self.residual_rb, self._aspect)
        if change > _MIN_CHANGE + _JITTERS * self._jitter:
            self._follow_seconds = _FOLLOW_SECONDS
        if self.unsettled and change > _MIN_STEP:
            self.residual_rb = self._mean_rb
        if self._last_rb is not None:
            step = largest_log_gain(fit.residual_rb - self._last_rb, self._aspect)
            self._jitter += (step - self._jitter) * -math.expm1(-elapsed_seconds / _JITTER_SECONDS)
        self._last_rb = fit.residual_rb

    def _average(self, fit: Fit, elapsed_seconds: float) -> None:
        """A vague fit that agrees with the mean does not undo what a plain wall has shown."""
        precision = float(np.mean(fit.depth_error_rb)) ** -2
        sigmas_rb = np.abs(fit.depth_rb - self._mean_rb[:, 0]) / fit.depth_error_rb
        no_news = precision < self._precision / 2 and sigmas_rb.max() < _AGREEING_SIGMAS
        memory_seconds = _LONG_MEMORY_SECONDS if no_news else _MEMORY_SECONDS
        share = -math.expm1(-elapsed_seconds / memory_seconds)
        self._precision += share * (precision - self._precision)
        share *= precision / self._precision
        self._mean_rb = self._mean_rb + share * (fit.residual_rb - self._mean_rb)
