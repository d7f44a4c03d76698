"""Waiting for the right frame of a source, and keeping it."""

import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from c2lut.errors import notify
from c2lut.raw.frame import RawFrame
from c2lut.sources.base import Source
from c2lut.sources.camera import CameraSource
from c2lut.sources.controls import merged_controls
from c2lut.sources.settling import next_frame, settled_frame
from c2lut.stills.average import Average
from c2lut.stills.clock import Clock

_MAX_STALE_FRAMES = 4  # any more, and the sensor's clock is not ours
_SETTLING_SHARE, _MAX_SETTLING_S = 0.25, 10.0  # of an interval, for light that has just changed


def frame_after(frames: Iterator[RawFrame], due_ns: int) -> RawFrame:
    """The first frame whose exposure began at this time or later."""
    stale = 0
    while True:
        frame = next_frame(frames)
        if time.monotonic_ns() < due_ns:
            continue
        stale += 1
        if exposure_began_ns(frame) >= due_ns or stale > _MAX_STALE_FRAMES:
            return frame


def exposure_began_ns(frame: RawFrame) -> int:
    """A frame is stamped as its exposure ends."""
    now_ns = time.monotonic_ns()
    return min(frame.timestamp_ns or now_ns, now_ns) - round(1000 * (frame.exif.exposure_us or 0))


def frame_when_due(
    source: Source, frames: Iterator[RawFrame], clock: Clock, reopened: int
) -> RawFrame:
    """The frame for a time-lapse's next shot. `reopened` is the source's count at the last."""
    frame = frame_after(frames, max(clock.due_ns, time.monotonic_ns()))
    while source.reopened != reopened:
        reopened = source.reopened
        frame = settled_frame(source, frames, frame)
        if clock.catch_up():
            frame = frame_after(frames, clock.due_ns)
    wait_s = min(_SETTLING_SHARE * clock.interval_s, _MAX_SETTLING_S)
    return settled_frame(source, frames, frame, int(wait_s * source.fps))


def hold_focus(source: Source) -> None:
    """Once it is found, unless the user chose a way to focus. A lens that hunts also zooms."""
    if not isinstance(source, CameraSource) or not source.autofocus or source.is_out_of_focus():
        return
    settings, dioptres = source.settings, source.metadata.get("LensPosition")
    if dioptres is not None and "afmode" not in map(str.lower, settings.controls):
        fixed_focus = merged_controls(settings.controls, {"LensPosition": dioptres})
        source.adjust(fixed_focus, settings.exposure_stops)


def dated(frame: RawFrame, simulated: bool) -> RawFrame:
    """With the time of its exposure, for the Exif of its files."""
    exif, now_ns = frame.exif, time.monotonic_ns()
    if exif.taken_at is None:
        age = timedelta(microseconds=max(now_ns - (frame.timestamp_ns or now_ns), 0) // 1000)
        exif = exif._replace(taken_at=datetime.now().astimezone() - age)
    if simulated:
        exif = exif._replace(camera=f"{frame.sensor} (simulated)")
    return replace(frame, exif=exif)


def kept_frame(source: Source, frames: Iterator[RawFrame], frame: RawFrame, count: int) -> RawFrame:
    """A copy of the frame in hand, or the mean of it and those that follow."""
    if count == 1:
        return frame.copy()
    average, reopened = Average(frame), source.reopened
    while average.count < count:
        later = next(frames, None)
        # The scene may have moved while a camera was away.
        if later is None or source.reopened != reopened:
            notify(f"the camera stopped, so the picture is the mean of fewer than {count} frames")
            break
        average.add(later)
    return average.finish()
