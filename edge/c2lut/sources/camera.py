"""A Raspberry Pi camera as a source, with a time limit on every wait."""

import time
from collections.abc import Generator
from contextlib import closing
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.i420 import yuv_planes
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import Rect
from c2lut.sources.buffers import mapped
from c2lut.sources.device import CameraDevice
from c2lut.sources.failures import Unavailable
from c2lut.sources.main_stream import copy_planes
from c2lut.sources.request_reader import next_request
from c2lut.sources.settling import FOCUS_FAILED, FOCUSED, RecentLevels
from c2lut.sources.setup import CameraSettings as CameraSettings
from c2lut.sources.stack import CameraStack
from c2lut.sources.window import shown_rect

_STARTUP_FRAMES = 10  # libcamera holds the first few back while exposure settles
_SAMPLE_WAIT_S = 3.0
_LONGEST_PAUSE_S = 30.0  # between attempts to reopen


class CameraSource(CameraDevice):
    """Frames are views of the camera's own buffers, which go back to it one frame later."""

    def __init__(self, stack: CameraStack, settings: CameraSettings) -> None:
        self._failure: str | None = None  # of the latest reopening
        self._levels = RecentLevels()
        super().__init__(stack, settings)

    def sample(self) -> RawFrame:
        with closing(self.frames()) as frames:
            # Under coloured light the first frames may be too clipped to show their white.
            deadline = time.monotonic() + _SAMPLE_WAIT_S
            for frame in frames:
                if self.exposure.settled or time.monotonic() > deadline:
                    return frame.copy()
        raise InterruptedError("stopped before the first frame")

    def frames(self) -> Generator[RawFrame, None, None]:
        attempts, previous_ns, self._levels = 0, None, RecentLevels()
        while not self.stopping:
            request = self._next_request()
            if request is None and self._is_wanted_elsewhere():
                return
            if request is None or self._reader is None:
                attempts, previous_ns, self._levels = self._reopen(attempts), None, RecentLevels()
                continue
            try:
                self._request, metadata = request, request.get_metadata()
                self.metadata, manual = metadata, self.link.manual(metadata)
                if stops := self.plan.digital_stops:
                    metadata = metadata | {"DigitalGain": metadata.get("DigitalGain", 1) * 2**stops}
                with self._reader.mapped(request, metadata, self.light_kelvin, manual) as frame:
                    self.state, attempts = "running", 0
                    self._count_gap(previous_ns, frame.timestamp_ns)
                    previous_ns = frame.timestamp_ns
                    if self.plan.exposes_itself and not self.settings.isp_picture:
                        self.exposure.follow(frame, metadata, self.light_white)
                    self._levels.add(metadata)
                    yield frame
            finally:
                self._request = None
                request.release()

    @property
    def autofocus(self) -> bool:
        return self.plan.autofocus

    def exposes_itself(self) -> bool:
        return self.plan.exposes_itself

    def is_settled(self) -> bool:
        if self.autofocus and self.metadata.get("AfState") not in (FOCUSED, FOCUS_FAILED):
            return False
        return not self.exposes_itself() or (self._levels.are_steady and self.exposure.settled)

    def is_out_of_focus(self) -> bool:
        return self.autofocus and self.metadata.get("AfState") != FOCUSED

    @property
    def isp_rect(self) -> Rect:
        """The part of the raw frame that the ISP's picture shows."""
        assert self._reader is not None
        return shown_rect(self.metadata, self._reader.window, self._reader.size)

    def copy_isp_picture(self, yuv420: np.ndarray) -> None:
        """Of the frame in hand, into an array for `main.size`."""
        with mapped(self._stack, self._request, "main", write=False) as rows:
            copy_planes(self.main.planes(rows), yuv_planes(yuv420))

    @property
    def _patience_s(self) -> float:
        # Long frames are still on their way for a while after a short exposure is asked for.
        frame_us = max(self.plan.longest_frame_us, self.metadata.get("FrameDuration", 0))
        return self.settings.timeout_s + _STARTUP_FRAMES * frame_us / 1e6

    def _next_request(self) -> Any:
        """The next request, or None after silence or a stop."""
        if self._camera is None:
            return None
        deadline = time.monotonic() + self._patience_s
        return next_request(
            self._camera,
            lambda: self.stopping or time.monotonic() > deadline or self._is_wanted_elsewhere(),
        )

    def _is_wanted_elsewhere(self) -> bool:
        """A long exposure is not waited for, if the reader has other work for the camera."""
        is_slow = self._camera is not None and self.plan.is_slow
        return is_slow and len(self.waiting_work) > 0

    def _reopen(self, attempts: int) -> int:
        """Try once to bring a silent camera back, and return the count of attempts so far."""
        if self.stopping:
            return attempts
        self.state = "reopening"
        self._close_camera()
        if attempts >= self.settings.reopen_attempts and time.monotonic() > self.reopen_until:
            cause = self._failure or "check the ribbon cable at both ends with the power off"
            raise Unavailable(
                f"the camera went silent, and {attempts} attempts to reopen it brought no frame; "
                f"{cause}"
            )
        if attempts == 0:
            notify(f"no frame from the camera for {self._patience_s:.1f} s; reopening it")
        pause_s = min(attempts * self.settings.timeout_s, _LONGEST_PAUSE_S)
        self._sleep_until(time.monotonic_ns() + round(pause_s * 1e9))
        if not self.stopping:
            try:
                self._open()
                self.reopened, self._failure = self.reopened + 1, None
            except Error as error:
                self._failure = str(error)
                notify(self._failure)
        return attempts + 1

    def _count_gap(self, previous_ns: int | None, stamp_ns: int | None) -> None:
        # picamera2 discards unread frames without a word, so only the timestamps tell.
        if previous_ns is not None and stamp_ns is not None:
            period_ns = 1e3 * self.metadata.get("FrameDuration", 1e6 / self.fps)
            self.dropped += max(0, round((stamp_ns - previous_ns) / period_ns) - 1)
