"""A Raspberry Pi camera as a source, with a time limit on every wait."""

import os
import threading
import time
import traceback
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from c2lut.errors import Error, notify, without_notices
from c2lut.pipeline.outputs import yuv_planes
from c2lut.raw.frame import RawFrame
from c2lut.raw.metering import Metering
from c2lut.raw.orientation import Rect
from c2lut.raw.tuned import load_tuning
from c2lut.raw.tuning import Tuning, find_tuning
from c2lut.sources import hdr
from c2lut.sources.base import Source
from c2lut.sources.buffers import mapped
from c2lut.sources.controls import Limits
from c2lut.sources.exposure import ExposureTrim
from c2lut.sources.failures import NoBuffers, Unavailable, explain_failure, lacks_memory
from c2lut.sources.link import ControlLink
from c2lut.sources.main_stream import MainStream, copy_planes
from c2lut.sources.modes import Mode, choose_mode, list_modes
from c2lut.sources.reader import RequestReader, next_request
from c2lut.sources.settling import FOCUS_FAILED, FOCUSED, RecentLevels
from c2lut.sources.setup import CameraSettings as CameraSettings
from c2lut.sources.setup import ControlPlan, configure, plan_controls
from c2lut.sources.stack import CameraStack
from c2lut.sources.tunings import installed_tuning, module_name
from c2lut.sources.watchdog import ending_the_process_after
from c2lut.sources.window import shown_rect

_STARTUP_FRAMES = 10  # libcamera holds the first few back while exposure settles
_SAMPLE_WAIT_S = 3.0
_OPEN_TIMEOUT_S = 60.0
_CLOSE_TIMEOUT_S = 5.0
_SLOW_FRAME_US = 500_000
_LONGEST_PAUSE_S = 30.0  # between attempts to reopen
_HANGS = "the camera hangs while {}; check the ribbon cable, then reboot"


class CameraSource(Source):
    """Frames are views of the camera's own buffers, which go back to it one frame later."""

    mode: Mode
    plan: ControlPlan

    def __init__(self, stack: CameraStack, settings: CameraSettings) -> None:
        self._stack, self.settings, self.simulated = stack, settings, stack.simulated
        self._camera: Any = None
        self._sensor: str | None = None
        self._size: tuple[int, ...] | None = None  # that the reader of the frames counts on
        self._tuning: Tuning | None = None
        self._reader: RequestReader | None = None
        self._request: Any = None  # that of the frame in hand
        self._failure: str | None = None  # of the latest reopening
        self._levels = RecentLevels()
        self.link = ControlLink()
        self.exposure = ExposureTrim(self.link, Metering())
        self.modes: list[Mode] = []
        self.limits: Limits = {}
        self._open()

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

    def adjust(self, controls: Mapping[str, Any], stops: float) -> None:
        """On the thread that reads the frames."""
        settings = replace(self.settings, controls=controls, exposure_stops=stops)
        if settings == self.settings:
            return
        if self._request is None and self.plan.longest_frame_us > _SLOW_FRAME_US:
            self._restart(settings, self._size)  # sooner than the frames that are on their way
            return
        plan = plan_controls(self._stack, settings, self.limits, self.mode)
        if self._camera is not None:
            self._camera.set_controls(plan.changes_from(self.plan))
        self.settings, self.plan, self.fps = settings, plan, plan.fps

    @contextmanager
    def restarted(self, **changes: Any) -> Iterator[None]:
        before, size = self.settings, self._size
        try:
            self._restart(replace(before, **changes), None)
            yield
        finally:
            with suppress(Error):  # the camera is then closed, and `frames` tries again
                self._restart(before, size)

    @property
    def isp_rect(self) -> Rect:
        """The part of the raw frame that the ISP's picture shows."""
        assert self._reader is not None
        return shown_rect(self.metadata, self._reader.window, self._reader.size)

    def copy_isp_picture(self, yuv420: np.ndarray) -> None:
        """Of the frame in hand, into an array for `main.size`."""
        with mapped(self._stack, self._request, "main", write=False) as rows:
            copy_planes(self.main.planes(rows), yuv_planes(yuv420))

    def close(self) -> None:
        super().close()
        self._close_camera()

    def _open(self) -> None:
        settings, tuning = self.settings, self.settings.tuning
        if tuning is not None:
            self._tuning = self._tuning or load_tuning(tuning)  # libcamera would only log a fault
            tuning = os.fspath(tuning if os.path.exists(tuning) else find_tuning(tuning) or tuning)
        with self._starting():
            # Nothing may list the cameras first: that starts libcamera with the default tuning.
            self._camera = self._stack.Picamera2(settings.number, tuning=tuning)
            self.modes = list_modes(self._stack, self._camera)
            self._configure()
            self._start(None)

    def _restart(self, settings: CameraSettings, size: tuple[int, ...] | None) -> None:
        """libcamera keeps its exposure, white balance and focus through a change of mode."""
        self.settings, self._size = settings, size
        if self.stopping:
            return
        if self._camera is None or self._reader is None:
            self._open()
            return
        self._reader.recall_frames()
        with self._starting(), without_notices():  # the first start gave them all
            self.link.detach()
            self._camera.stop()
            self._configure()
            self._start(self.plan)

    @contextmanager
    def _starting(self) -> Iterator[None]:
        try:
            with ending_the_process_after(_OPEN_TIMEOUT_S, _HANGS.format("starting")):
                yield
        except (RuntimeError, OSError, IndexError, TypeError) as error:  # TypeError: a control
            traceback.clear_frames(error.__traceback__)  # they hold the buffers allocated so far
            self._close_camera()
            given = None if self.settings.tuning is None else self._tuning
            kind = NoBuffers if lacks_memory(error) else Error
            raise kind(explain_failure(self._stack, self.settings.number, given, error)) from error
        except BaseException:
            self._close_camera()
            raise

    def _configure(self) -> None:
        camera, settings = self._camera, self.settings
        self.mode = choose_mode(self.modes, settings.mode, settings.fps)
        configure(self._stack, camera, settings, self.mode)
        if hdr.sensor_hdr_is_on(camera):
            raise Error(hdr.SENSOR_HDR)
        sensor, config = camera.camera_properties["Model"], camera.camera_configuration()
        if self._tuning is None and self._sensor is None:
            self._tuning = installed_tuning(sensor, settings.shading)
        self.sensitivity = self.mode.sensitivity
        self.exposure.metering = self._tuning.metering if self._tuning else Metering()
        sensor = module_name(sensor, self._tuning)
        tuning = self._tuning if settings.shading else None
        self._reader = RequestReader(self._stack, camera, config, tuning, sensor=sensor)
        self.main, size = MainStream(config), self._reader.size
        identity = "{} {}x{}".format(sensor, *size)
        if self._sensor not in (None, sensor) or self._size not in (None, size):
            raise Error(f"the camera came back as {identity}; start c2lut again")
        self._sensor, self._size, self.name = sensor, size, f"{identity} {self._reader.format}"

    def _start(self, earlier: ControlPlan | None) -> None:
        camera, self.limits = self._camera, self._camera.camera_controls
        self.plan = plan_controls(self._stack, self.settings, self.limits, self.mode)
        self.fps = self.plan.fps
        self.link.attach(camera)
        camera.set_controls(self.plan.controls | self.plan.changes_from(earlier or self.plan))
        camera.start()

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
        is_slow = self._camera is not None and self.plan.longest_frame_us > _SLOW_FRAME_US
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

    def _close_camera(self) -> None:
        camera, self._camera = self._camera, None
        if camera is None:
            return
        self.link.detach()
        if self._reader is not None:
            self._reader.recall_frames()
        # With the cable loose, stopping can hang: in picamera2, or in the driver with the GIL held.
        closer = threading.Thread(target=camera.close, name="c2lut-camera-close", daemon=True)
        with ending_the_process_after(_CLOSE_TIMEOUT_S + 1, _HANGS.format("closing")):
            closer.start()
            closer.join(_CLOSE_TIMEOUT_S)
        if closer.is_alive():
            raise Error(_HANGS.format("closing"))

    def _count_gap(self, previous_ns: int | None, stamp_ns: int | None) -> None:
        # picamera2 discards unread frames without a word, so only the timestamps tell.
        if previous_ns is not None and stamp_ns is not None:
            period_ns = 1e3 * self.metadata.get("FrameDuration", 1e6 / self.fps)
            self.dropped += max(0, round((stamp_ns - previous_ns) / period_ns) - 1)
