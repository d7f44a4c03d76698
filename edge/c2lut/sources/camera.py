"""A Raspberry Pi camera as a source, with a time limit on every wait."""

import os
import threading
import time
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.pipeline.outputs import picture_size, yuv_planes
from c2lut.raw.frame import RawFrame
from c2lut.raw.metering import Metering
from c2lut.raw.orientation import Rect
from c2lut.raw.tuned import load_tuning
from c2lut.raw.tuning import Tuning, find_tuning
from c2lut.sources import hdr
from c2lut.sources.base import Source
from c2lut.sources.buffers import mapped
from c2lut.sources.controls import AfMode, checked_controls
from c2lut.sources.exposure import ExposureTrim
from c2lut.sources.failures import explain_failure
from c2lut.sources.link import ControlLink
from c2lut.sources.main_stream import MainStream, copy_planes
from c2lut.sources.modes import UNUSED_MAIN, Mode, choose_mode, list_modes
from c2lut.sources.reader import RequestReader, next_request
from c2lut.sources.stack import CameraStack
from c2lut.sources.tunings import installed_tuning, module_name
from c2lut.sources.watchdog import ending_the_process_after
from c2lut.sources.window import shown_rect

_STARTUP_FRAMES = 10  # libcamera holds the first few back while exposure settles
_SAMPLE_WAIT_S = 3.0
_OPEN_TIMEOUT_S = 60.0
_CLOSE_TIMEOUT_S = 5.0
_HANGS = "the camera hangs while {}; check the ribbon cable, then reboot"


@dataclass(frozen=True)
class CameraSettings:
    number: int = 0
    mode: str | None = None
    fps: float = 30.0
    hflip: bool = False
    vflip: bool = False
    controls: Mapping[str, Any] = field(default_factory=dict)
    tuning: str | None = None  # instead of the installed file, for libcamera and for shading
    shading: bool = True
    buffers: int = 4
    timeout_s: float = 2.0  # of silence, on top of ten frame times
    reopen_attempts: int = 5
    isp_picture: bool = False  # whether the reader steers the ISP, and shows its picture
    half: bool = False  # of that picture


class CameraSource(Source):
    """Frames are views of the camera's own buffers, which go back to it one frame later."""

    def __init__(self, stack: CameraStack, settings: CameraSettings) -> None:
        self._stack, self._settings, self.simulated = stack, settings, stack.simulated
        self._camera: Any = None
        self._identity: str | None = None
        self._tuning: Tuning | None = None
        self._reader: RequestReader | None = None
        self._request: Any = None  # that of the frame in hand
        self._failure: str | None = None  # of the latest reopening
        self.link = ControlLink()
        self.exposure = ExposureTrim(self.link, Metering())
        self.modes: list[Mode] = []
        self._open()

    def sample(self) -> RawFrame:
        with closing(self.frames()) as frames:
            # Under coloured light the first frames may be too clipped to show their white.
            deadline = time.monotonic() + _SAMPLE_WAIT_S
            for frame in frames:
                if self.exposure.settled or time.monotonic() > deadline:
                    return replace(frame, data=frame.data.copy())
        raise InterruptedError("stopped before the first frame")

    def frames(self) -> Generator[RawFrame, None, None]:
        attempts, previous_ns = 0, None
        while not self.stopping:
            request = self._next_request()
            if request is None or self._reader is None:
                attempts, previous_ns = self._reopen(attempts), None
                continue
            try:
                self._request, metadata = request, request.get_metadata()
                self.metadata, manual = metadata, self.link.manual(metadata)
                with self._reader.mapped(request, metadata, self.light_kelvin, manual) as frame:
                    self.state, attempts = "running", 0
                    self._count_gap(previous_ns, frame.timestamp_ns)
                    previous_ns = frame.timestamp_ns
                    if not self._settings.isp_picture:
                        self.exposure.follow(frame, metadata, self.light_white)
                    yield frame
            finally:
                self._request = None
                request.release()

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
        settings, tuning = self._settings, self._settings.tuning
        if tuning is not None:
            self._tuning = self._tuning or load_tuning(tuning)  # libcamera would only log a fault
            tuning = os.fspath(tuning if os.path.exists(tuning) else find_tuning(tuning) or tuning)
        try:
            with ending_the_process_after(_OPEN_TIMEOUT_S, _HANGS.format("starting")):
                # Nothing may list the cameras first: that starts libcamera with the default tuning.
                self._camera = self._stack.Picamera2(settings.number, tuning=tuning)
                self._configure()
                self._start()
        except (RuntimeError, OSError, IndexError, TypeError) as error:  # TypeError: a control
            self._close_camera()
            given = self._tuning if tuning is not None else None
            raise Error(explain_failure(self._stack, settings.number, given, error)) from error
        except BaseException:
            self._close_camera()
            raise

    def _configure(self) -> None:
        camera, settings = self._camera, self._settings
        self.modes = list_modes(self._stack, camera)
        self._mode = mode = choose_mode(self.modes, settings.mode, settings.fps)
        main = dict(UNUSED_MAIN)
        if settings.isp_picture:
            main["size"] = picture_size("yuv420", *mode.size, settings.half)
        camera.configure(
            camera.create_video_configuration(
                main=main,
                # A Pi 5 answers a request for packed raw with lossy compression.
                raw={"format": mode.unpacked_format, "size": mode.size},
                sensor={"output_size": mode.size, "bit_depth": mode.bits},
                transform=self._stack.Transform(hflip=settings.hflip, vflip=settings.vflip),
                colour_space=self._stack.libcamera.ColorSpace.Sycc(),  # as our own yuv420 is
                buffer_count=settings.buffers,
            )
        )
        if hdr.sensor_hdr_is_on(camera):
            raise Error(hdr.SENSOR_HDR)
        sensor, config = camera.camera_properties["Model"], camera.camera_configuration()
        if self._tuning is None and self._identity is None:
            self._tuning = installed_tuning(sensor, settings.shading)
        self.exposure.metering = self._tuning.metering if self._tuning else Metering()
        sensor = module_name(sensor, self._tuning)
        tuning = self._tuning if settings.shading else None
        self._reader = RequestReader(self._stack, camera, config, tuning, sensor=sensor)
        self.main = MainStream(config)
        identity = "{} {}x{}".format(sensor, *self._reader.size)
        if self._identity not in (None, identity):
            raise Error(f"the camera came back as {identity}; start c2lut again")
        self._identity, self.name = identity, f"{identity} {self._reader.format}"

    def _start(self) -> None:
        camera, settings, max_fps = self._camera, self._settings, self._mode.max_fps
        controls = checked_controls(
            settings.controls,
            camera.camera_controls,
            min(settings.fps, max_fps),
            self._stack.libcamera.controls,
            settings.isp_picture,
        )
        shortest_us, longest_us = controls["FrameDurationLimits"]
        self.fps = round(min(1e6 / shortest_us, max_fps), 3 if shortest_us > 1e5 else 2)
        self._patience_s = settings.timeout_s + _STARTUP_FRAMES * longest_us / 1e6
        self.autofocus = controls.get("AfMode", AfMode.Manual) != AfMode.Manual
        self.link.attach(camera)
        camera.set_controls(controls)
        camera.start()

    def _next_request(self) -> Any:
        """The next request, or None after silence or a stop."""
        if self._camera is None:
            return None
        deadline = time.monotonic() + self._patience_s
        return next_request(self._camera, lambda: self.stopping or time.monotonic() > deadline)

    def _reopen(self, attempts: int) -> int:
        """Try once to bring a silent camera back, and return the count of attempts so far."""
        if self.stopping:
            return attempts
        self.state = "reopening"
        self._close_camera()
        if attempts >= self._settings.reopen_attempts:
            cause = self._failure or "check the ribbon cable at both ends with the power off"
            raise Error(
                f"the camera went silent, and {attempts} attempts to reopen it brought no frame; "
                f"{cause}"
            )
        if attempts == 0:
            notify(f"no frame from the camera for {self._patience_s:.1f} s; reopening it")
        self._sleep_until(time.monotonic_ns() + round(attempts * self._settings.timeout_s * 1e9))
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
