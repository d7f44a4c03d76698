"""A Raspberry Pi camera as a source, with a time limit on every wait."""

import os
import threading
import time
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from c2lut.errors import Error, notify
from c2lut.raw.frame import RawFrame
from c2lut.raw.tuned import load_tuning
from c2lut.raw.tuning import Tuning, find_tuning
from c2lut.sources.balance import Balance
from c2lut.sources.base import Source
from c2lut.sources.controls import checked_controls
from c2lut.sources.modes import Mode, choose_mode, read_modes
from c2lut.sources.reader import RequestReader, next_request, shading_tuning
from c2lut.sources.stack import CameraStack

# picamera2 insists on a processed stream. Nobody reads it, so it is small.
_UNUSED_MAIN = {"format": "YUV420", "size": (320, 240)}
_STARTUP_FRAMES = 10  # libcamera holds the first few back while exposure settles
_CLOSE_TIMEOUT_S = 5.0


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


class CameraSource(Source):
    """Frames are views of the camera's own buffers, which go back to it one frame later."""

    def __init__(self, stack: CameraStack, settings: CameraSettings) -> None:
        self._stack, self._settings, self.simulated = stack, settings, stack.simulated
        self._camera: Any = None
        self._identity: str | None = None
        self._tuning: Tuning | None = None
        self._balance = Balance()
        self.modes: list[Mode] = []
        self._open()

    def sample(self) -> RawFrame:
        with closing(self.frames()) as frames:
            for frame in frames:
                return replace(frame, data=frame.data.copy())
        raise InterruptedError("stopped before the first frame")

    def frames(self) -> Generator[RawFrame, None, None]:
        attempts, previous_ns = 0, None
        while not self.stopping:
            request = self._next_request()
            if request is None:
                attempts, previous_ns = self._reopen(attempts), None
                continue
            try:
                self.metadata = request.get_metadata()
                manual = self._balance.manual
                with self._reader.mapped(
                    request, self.metadata, self.light_kelvin, manual
                ) as frame:
                    self.state, attempts = "running", 0
                    self._count_gap(previous_ns, frame.timestamp_ns)
                    previous_ns = frame.timestamp_ns
                    yield frame
            finally:
                request.release()

    def close(self) -> None:
        super().close()
        self._close_camera()

    def _open(self) -> None:
        settings, tuning = self._settings, self._settings.tuning
        if tuning is not None:
            self._tuning = self._tuning or load_tuning(tuning)  # libcamera would only log a fault
            tuning = os.fspath(tuning if os.path.exists(tuning) else find_tuning(tuning) or tuning)
        try:
            # Nothing may list the cameras first: that starts libcamera with the default tuning.
            self._camera = self._stack.Picamera2(settings.number, tuning=tuning)
            self._start()
        except (RuntimeError, OSError, IndexError, TypeError) as error:  # TypeError: a control
            self._close_camera()
            found = len(self._stack.Picamera2.global_camera_info())
            if settings.number >= found:
                raise Error(
                    f"there is no camera {settings.number} ({found} found); check the cable "
                    "with the power off, then run `rpicam-hello --list-cameras`"
                ) from error
            raise Error(
                f"cannot start camera {settings.number} ({' '.join(str(error).split())}); close "
                "any other program that uses it, and check --mode, --buffers and --control"
            ) from error
        except Error:
            self._close_camera()
            raise

    def _start(self) -> None:
        camera, settings = self._camera, self._settings
        self.modes = read_modes(camera.sensor_modes)  # reconfigures the camera, so it goes first
        mode = choose_mode(self.modes, settings.mode, settings.fps)
        camera.configure(
            camera.create_video_configuration(
                main=dict(_UNUSED_MAIN),
                # A Pi 5 answers a request for packed raw with lossy compression.
                raw={"format": mode.unpacked_format, "size": mode.size},
                sensor={"output_size": mode.size, "bit_depth": mode.bits},
                transform=self._stack.Transform(hflip=settings.hflip, vflip=settings.vflip),
                buffer_count=settings.buffers,
            )
        )
        sensor, config = camera.camera_properties["Model"], camera.camera_configuration()
        if settings.shading and self._tuning is None and self._identity is None:
            self._tuning = shading_tuning(sensor, None)
        tuning = self._tuning if settings.shading else None
        self._reader = RequestReader(self._stack, camera, config, tuning)
        identity = "{} {}x{}".format(sensor, *self._reader.size)
        if self._identity not in (None, identity):
            raise Error(f"the camera came back as {identity}; start c2lut again")
        self._identity, self.name = identity, f"{identity} {self._reader.format}"
        fps = min(settings.fps, mode.max_fps)
        controls = checked_controls(settings.controls, camera.camera_controls, fps)
        shortest_us, longest_us = controls["FrameDurationLimits"]
        self.fps = round(min(1e6 / shortest_us, mode.max_fps), 3 if shortest_us > 1e5 else 2)
        self._patience_s = settings.timeout_s + _STARTUP_FRAMES * longest_us / 1e6
        camera.set_controls(controls)
        self._balance.update(controls)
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
            raise Error(
                f"the camera went silent, and {attempts} attempts to reopen it brought no frame; "
                "check the ribbon cable at both ends with the power off"
            )
        if attempts == 0:
            notify(f"no frame from the camera for {self._patience_s:.1f} s; reopening it")
        self._sleep_until(time.monotonic_ns() + round(attempts * self._settings.timeout_s * 1e9))
        if not self.stopping:
            try:
                self._open()
                self.reopened += 1
            except Error as error:
                notify(str(error))
        return attempts + 1

    def _close_camera(self) -> None:
        camera, self._camera = self._camera, None
        if camera is None:
            return
        # With the cable loose, the driver itself can hang while stopping.
        closer = threading.Thread(target=camera.close, name="c2lut-camera-close", daemon=True)
        closer.start()
        closer.join(_CLOSE_TIMEOUT_S)
        if closer.is_alive():
            raise Error("the camera hangs while closing; check the ribbon cable, then reboot")

    def _count_gap(self, previous_ns: int | None, stamp_ns: int | None) -> None:
        # picamera2 discards unread frames without a word, so only the timestamps tell.
        if previous_ns is not None and stamp_ns is not None:
            period_ns = 1e3 * self.metadata.get("FrameDuration", 1e6 / self.fps)
            self.dropped += max(0, round((stamp_ns - previous_ns) / period_ns) - 1)
