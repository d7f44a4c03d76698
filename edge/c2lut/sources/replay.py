"""Stored frames, played at a camera's pace."""

import time
from collections.abc import Generator, Sequence
from dataclasses import replace

from c2lut.raw.frame import RawFrame
from c2lut.sources.base import DEFAULT_FPS, Source


class ReplaySource(Source):
    """A frame is stamped with the time when it was due, so that lateness counts as latency."""

    def __init__(
        self,
        frames: Sequence[RawFrame],
        name: str,
        fps: float | None = None,
        *,
        loop: bool = True,
        simulated: bool = False,
    ) -> None:
        self._frames, self._loop = frames, loop
        self.name, self.fps, self.simulated = name, fps or _recorded_fps(frames), simulated
        self.frame_count, self._resume_at = len(frames), 0

    def sample(self) -> RawFrame:
        return self._frames[0].brightened(self._stops)

    def frames(self) -> Generator[RawFrame, None, None]:
        period_ns, index = 1e9 / self.fps, self._resume_at
        start_ns = time.monotonic_ns() - round(index * period_ns)
        while self._loop or index < len(self._frames):
            due_ns = start_ns + round(index * period_ns)
            frame = replace(self._frames[index % len(self._frames)], timestamp_ns=due_ns)
            self._sleep_until(due_ns)
            if self.stopping:
                return
            self._resume_at = index + 1  # should the reader close this, and come back
            yield frame.brightened(self._stops)
            # As picamera2 does, keep only the newest of the frames that finished meanwhile.
            newest = max(index + 1, int((time.monotonic_ns() - start_ns) / period_ns))
            newest = newest if self._loop else min(newest, len(self._frames))
            self.dropped += newest - index - 1
            index = newest
        self._resume_at = 0


def _recorded_fps(frames: Sequence[RawFrame]) -> float:
    first_ns, last_ns = frames[0].timestamp_ns, frames[len(frames) - 1].timestamp_ns
    if first_ns is None or last_ns is None or last_ns <= first_ns:
        return DEFAULT_FPS
    return min(max(round((len(frames) - 1) * 1e9 / (last_ns - first_ns), 2), 0.01), 1000.0)
