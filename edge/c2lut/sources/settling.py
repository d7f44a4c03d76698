"""Whether a camera's exposure, white and focus have come to rest, and the wait for that."""

from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from c2lut.errors import notify
from c2lut.raw.frame import RawFrame
from c2lut.sources.base import Source
from c2lut.wording import either

FOCUSED, FOCUS_FAILED = 2, 3  # values of AfState
SLOW_FRAME_US = 500_000  # from here on, each frame is a wait that people notice

_STEADY_SHARE = 0.02
_STEADY_FRAMES = 6
_STEADY_US = 190_000  # a fast camera needs this long to be looked at and corrected
_STEADY_SLOW_FRAMES = 3
_PATIENCE_S, _PATIENCE_FRAMES = 12.0, (12, 180)


class RecentLevels:
    """The exposure and the colour gains of the last few frames."""

    def __init__(self) -> None:
        self._levels: deque[tuple[float, ...]] = deque()
        self._needed = _STEADY_FRAMES

    def add(self, metadata: Mapping[str, Any]) -> None:
        frame_us = metadata.get("FrameDuration", 33_333)
        self._needed = max(_STEADY_FRAMES, round(_STEADY_US / frame_us))
        if frame_us >= SLOW_FRAME_US:
            self._needed = _STEADY_SLOW_FRAMES
        gain = metadata.get("AnalogueGain", 1.0) * metadata.get("DigitalGain", 1.0)
        total_us = metadata.get("ExposureTime", 0) * gain
        self._levels.append((total_us, *metadata.get("ColourGains", (1, 1))))
        while len(self._levels) > self._needed:
            self._levels.popleft()

    @property
    def are_steady(self) -> bool:
        if len(self._levels) < self._needed:
            return False
        levels = np.array(self._levels)
        return bool(np.all(np.ptp(levels, axis=0) <= _STEADY_SHARE * levels.max(axis=0)))


def settled_frame(
    source: Source, frames: Iterator[RawFrame], frame: RawFrame, most_frames: int | None = None
) -> RawFrame:
    """The frame in hand if the source is at rest, or else the first for which it is.

    A flickering lamp never lets the exposure rest, nor a moving scene the focus, so the wait ends.
    """
    if most_frames is None:
        most_frames = int(np.clip(_PATIENCE_S * source.fps, *_PATIENCE_FRAMES))
    for _ in range(most_frames):
        if source.is_settled():
            break
        frame = next_frame(frames)
    return frame


def next_frame(frames: Iterator[RawFrame]) -> RawFrame:
    frame = next(frames, None)
    if frame is None:
        raise InterruptedError("stopped before the shot")
    return frame


def warn_of_focus(source: Source) -> None:
    if source.is_out_of_focus():
        control = either(
            argument='controls={"LensPosition": DIOPTRES}', flag="--control LensPosition=DIOPTRES"
        )
        notify(f"the camera could not focus; move the subject back or add light, or give {control}")
