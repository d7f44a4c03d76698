"""The residual of one sensor mode, from frame to frame. Time comes from the frames."""

from collections.abc import Callable
from functools import partial

import numpy as np

from c2lut.raw.frame import RawFrame
from c2lut.shading.fit import fit_residual
from c2lut.shading.sample import Sample
from c2lut.shading.steady import SteadyResidual
from c2lut.shading.surface import largest_log_gain, log_colour_change, with_residual

_LOOK_SECONDS = 0.49  # between looks at a steady scene
_HURRIED_LOOK_SECONDS = 0.09
_USUAL_FRAME_SECONDS = 1 / 30  # stands in where the clock stops or goes back
_MAX_FRAME_SECONDS = 1.0
_LOG_GAIN_PER_SECOND = 0.2  # under 1% a frame at the usual rate
_OTHER_GRID_LOG_GAIN = 0.03  # what was learnt under one grid does not hold under such another


class Stream:
    """Starts from the fit of its first frame, and glides to each later residual."""

    def __init__(self, first: RawFrame, timestamp_ns: int) -> None:
        self._mode, self._aspect = _mode(first), first.size[0] / first.size[1]
        self._timestamp_ns, self._unseen_seconds = timestamp_ns, 0.0
        self._steady = SteadyResidual(self._aspect)
        self._learnt_under_rgb = first.shading
        self._look(Sample.of(first), _HURRIED_LOOK_SECONDS)
        self._shown_rb = self._steady.residual_rb
        self._own_rgb = first.shading
        self._gains_rgb = with_residual(first.shading, self._shown_rb, self._aspect)

    def continues_with(self, frame: RawFrame) -> bool:
        """Whether the frame shows the same part of the same sensor, the same way round."""
        return _mode(frame) == self._mode

    def advance(self, timestamp_ns: int, own_rgb: np.ndarray | None) -> np.ndarray | None:
        """The next frame's own grid times the residual: the same object until either changes."""
        seconds = (timestamp_ns - self._timestamp_ns) / 1e9
        seconds = min(seconds, _MAX_FRAME_SECONDS) if seconds > 0 else _USUAL_FRAME_SECONDS
        self._timestamp_ns = timestamp_ns
        self._unseen_seconds += seconds
        shown_rb = self._glided(_LOG_GAIN_PER_SECOND * seconds)
        if shown_rb is not self._shown_rb or not _same(own_rgb, self._own_rgb):
            self._gains_rgb = with_residual(own_rgb, shown_rb, self._aspect)
        self._shown_rb, self._own_rgb = shown_rb, own_rgb
        return self._gains_rgb

    def plan(self, frame: RawFrame) -> Callable[[], None] | None:
        """If a look is due, copy what it needs now, and return the slow part as a job."""
        wait = _HURRIED_LOOK_SECONDS if self._steady.unsettled else _LOOK_SECONDS
        if self._unseen_seconds < wait:
            return None
        seconds, self._unseen_seconds = self._unseen_seconds, 0.0
        return partial(self._look, Sample.of(frame), seconds)

    def _look(self, sample: Sample, elapsed_seconds: float) -> None:
        if log_colour_change(self._learnt_under_rgb, sample.gains_rgb) > _OTHER_GRID_LOG_GAIN:
            self._learnt_under_rgb = sample.gains_rgb
            self._steady.forget()
        # The sample has the frame's own grid alone, so there is no loop that could hunt.
        self._steady.observe(fit_residual(sample), elapsed_seconds)

    def _glided(self, max_step: float) -> np.ndarray:
        goal_rb = self._steady.residual_rb  # read once, as a look may replace it
        if goal_rb is self._shown_rb:
            return goal_rb
        distance = largest_log_gain(goal_rb - self._shown_rb, self._aspect)
        if distance <= max_step:
            return goal_rb
        return self._shown_rb + (goal_rb - self._shown_rb) * (max_step / distance)


def _mode(frame: RawFrame) -> tuple[object, ...]:
    # A flip shows in the Bayer order even where the view is not known.
    return frame.size, frame.view, frame.layout.order, frame.sensor


def _same(first: np.ndarray | None, second: np.ndarray | None) -> bool:
    if first is None or second is None:
        return first is second
    return first is second or np.array_equal(first, second)
