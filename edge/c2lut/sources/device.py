"""Opening, configuring and closing a Raspberry Pi camera, with a time limit on each."""

import os
import threading
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from c2lut.errors import Error, without_notices
from c2lut.sensors.catalog import find_tuning, load_tuning
from c2lut.sensors.metering import Metering
from c2lut.sensors.tuning import Tuning
from c2lut.sources import hdr
from c2lut.sources.base import Source
from c2lut.sources.camera_tuning import installed_tuning, module_name
from c2lut.sources.controls import Limits
from c2lut.sources.exposure import ExposureTrim
from c2lut.sources.failures import NoBuffers, explain_failure, lacks_memory
from c2lut.sources.link import ControlLink
from c2lut.sources.main_stream import MainStream
from c2lut.sources.modes import Mode, choose_mode, list_modes
from c2lut.sources.request_reader import RequestReader
from c2lut.sources.setup import CameraSettings, ControlPlan, configure, plan_controls
from c2lut.sources.stack import CameraStack
from c2lut.sources.watchdog import ending_the_process_after

_OPEN_TIMEOUT_S = 60.0
_CLOSE_TIMEOUT_S = 5.0
_HANGS = "the camera hangs while {}; check the ribbon cable, then reboot"


class CameraDevice(Source):
    """A running camera and its settings. `CameraSource` adds the reading of its frames."""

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
        self.link = ControlLink()
        self.exposure = ExposureTrim(self.link, Metering())
        self.modes: list[Mode] = []
        self.limits: Limits = {}
        self._open()

    def adjust(self, controls: Mapping[str, Any], stops: float) -> None:
        """On the thread that reads the frames."""
        settings = replace(self.settings, controls=controls, exposure_stops=stops)
        if settings == self.settings:
            return
        if self._request is None and self.plan.is_slow:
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
