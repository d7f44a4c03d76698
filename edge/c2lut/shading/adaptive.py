"""Keeping a camera's shading grid true to its lens, in the background."""

from copy import deepcopy
from typing import Any

import numpy as np

from c2lut.background import Background
from c2lut.raw.frame import RawFrame
from c2lut.shading.fit import fit_residual
from c2lut.shading.sample import Sample, with_grid
from c2lut.shading.stream import Stream
from c2lut.shading.surface import with_residual


class AdaptiveShading:
    """Takes out the smooth tint that a frame's own shading grid leaves behind.

    Green, and the colour at the centre, stay as they are. With `background=False` all is done on
    the calling thread, so that a recorded clip comes out the same every time.

    Give it frames from one thread.
    """

    def __init__(self, background: bool = True) -> None:
        self._uses_thread, self._background = background, Background("c2lut-shading")
        self._stream: Stream | None = None

    def shaded(self, frame: RawFrame) -> RawFrame:
        """The frame with its grid times the residual. The frame's memory is free on return.

        A still is fitted at once, and so is the first frame in a new sensor mode. Later frames
        share one grid object for as long as their own grid and the residual stay the same.
        An error on the background thread is raised by the next frame of the stream.
        """
        stamp_ns = frame.timestamp_ns
        gains_rgb = _still_gains(frame) if stamp_ns is None else self._stream_gains(frame, stamp_ns)
        return with_grid(frame, gains_rgb)

    def close(self) -> None:
        """Stop the background thread now, and raise its last error if no frame has.

        A later frame starts a new thread.
        """
        self._background.close()
        self._background.collect()

    def __getstate__(self) -> dict[str, Any]:
        with self._background.lock:
            return deepcopy(vars(self))

    def _stream_gains(self, frame: RawFrame, timestamp_ns: int) -> np.ndarray | None:
        self._background.collect()
        if self._stream is None or not self._stream.continues_with(frame):
            self._stream = Stream(frame, timestamp_ns)
        gains_rgb = self._stream.advance(timestamp_ns, frame.shading)
        work = None if self._background.is_busy else self._stream.plan(frame)
        if work is not None and self._uses_thread:
            self._background.start(work)
        elif work is not None:
            work()
        return gains_rgb


def _still_gains(frame: RawFrame) -> np.ndarray | None:
    sample = Sample.of(frame)
    fit = fit_residual(sample)
    if fit is None:
        return frame.shading
    return with_residual(frame.shading, fit.residual_rb, sample.aspect)
