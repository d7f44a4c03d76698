"""A camera, the thread that completes its requests, and the manager that hands them over."""

import ctypes
import os
import threading
import time
import weakref
from collections import deque
from contextlib import suppress
from typing import Any

from . import controls
from .configuration import CameraConfiguration, Stream
from .controls import ControlId, ControlInfo, id_of
from .modules import plugged_in
from .pipeline import Pipeline
from .request import Request
from .setup import rig
from .tuning import board_target, load_tuning
from .values import Rectangle, Size


class CameraManager:
    """Lives while anything refers to it, and reads the tuning only when it is made."""

    _living: Any = None

    @classmethod
    def singleton(cls) -> "CameraManager":
        manager = cls._living and cls._living()
        if manager is None:
            manager = cls()
            cls._living = weakref.ref(manager)
        return manager

    def __init__(self) -> None:
        self.event_fd = os.eventfd(0, os.EFD_NONBLOCK)
        weakref.finalize(self, os.close, self.event_fd).atexit = False
        self._ready: deque[Request] = deque()
        # A tuning for the other board is refused, and its camera is then not listed at all.
        refused = rig.sensor != "usb" and load_tuning().target != board_target()
        count = 0 if refused else rig.cameras
        self.cameras = [Camera(weakref.proxy(self), number) for number in range(count)]

    def get_ready_requests(self) -> list[Request]:
        with suppress(BlockingIOError):
            os.eventfd_read(self.event_fd)
        return [self._ready.popleft() for _ in range(len(self._ready))]

    def hand_over(self, request: Request, status: Any) -> None:
        request.status = status
        self._ready.append(request)
        os.eventfd_write(self.event_fd, 1)


class Camera:
    def __init__(self, manager: CameraManager, number: int) -> None:
        self._manager, self._running = manager, False
        self._queue: deque[Request] = deque()
        self._properties: dict[str, Any] = {"Model": rig.sensor.removesuffix("_mono")}
        self._controls: dict[str, ControlInfo] = {}
        self._module = None if rig.sensor == "usb" else plugged_in()
        self.id = f"/base/i2c@{88 - number}000/{rig.sensor}"
        if self._module is not None:
            self._describe_module()
            self._pipeline = Pipeline(self._module, load_tuning())

    @property
    def controls(self) -> dict[ControlId, ControlInfo]:
        return {id_of(name): info for name, info in self._controls.items()}

    @property
    def properties(self) -> dict[ControlId, Any]:
        return {id_of(name): value for name, value in self._properties.items()}

    def acquire(self) -> None:
        if rig.busy or rig.is_open:
            raise RuntimeError("Failed to acquire camera: Device or resource busy")
        self._frames_left = rig.silent_after if rig.openings < rig.silent_openings else None
        rig.openings += 1
        rig.is_open = True

    def release(self) -> None:
        rig.is_open = False

    def generate_configuration(self, roles: list[Any]) -> CameraConfiguration:
        return CameraConfiguration(roles, self._module)

    def configure(self, config: CameraConfiguration) -> None:
        for stream_config in config:
            stream_config.stream = Stream(stream_config)
        if config.mode is not None:
            self._pipeline.configure(config)
            self._properties["SensorSensitivity"] = self._pipeline.sensitivity
            window, shortest_us = config.mode.window, int(1e6 / config.mode.max_fps)
            smallest = Rectangle(*window[:2], 64, 64)
            self._controls |= {
                "ScalerCrop": ControlInfo(smallest, Rectangle(*window), self._pipeline.crop),
                "FrameDurationLimits": ControlInfo(shortest_us, 220_000_000, (33_333, 33_333)),
            }

    def create_request(self, cookie: int = 0) -> Request:
        return Request(cookie)

    def queue_request(self, request: Request) -> None:
        if not self._running:
            raise RuntimeError("Failed to queue request: Permission denied")
        self._queue.append(request)

    def start(self, settings: dict[ControlId, Any]) -> None:
        self._pipeline.start({key.name: controls.cast(key, settings[key]) for key in settings})
        self._running, self._halt = True, threading.Event()
        self._thread = threading.Thread(target=self._run, name="simulated-camera", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        if rig.stop_hangs_s:
            ctypes.PyDLL(None).sleep(rig.stop_hangs_s)  # the binding never releases the GIL
        self._running = False
        self._halt.set()
        self._thread.join()
        while self._queue:
            self._manager.hand_over(self._queue.popleft(), Request.Status.Cancelled)

    def _describe_module(self) -> None:
        is_mono, area = self._module.order == "R", self._module.area
        self._properties |= {
            "PixelArraySize": Size(*area),
            "PixelArrayActiveAreas": (Rectangle(8, 16, *area),),
            "ColorFilterArrangement": 5 if is_mono else 0,
            "Rotation": 180,
        }
        self._controls = controls.GENERAL | ({} if is_mono else controls.COLOUR)
        if self._module.has_focus:
            self._controls |= controls.FOCUS
        if rig.old_libcamera:
            self._controls.pop("ColourCorrectionMatrix", None)

    def _run(self) -> None:
        """A frame is stamped as its read-out starts, and is whole one frame time later."""
        stamp_ns = due_ns = time.monotonic_ns()
        while self._frames_left != 0:
            period_ns = 1000 * self._pipeline.frame_us
            due_ns += round(period_ns / rig.speed)
            late_ns = time.monotonic_ns() - due_ns
            if self._halt.wait(-late_ns / 1e9):
                return
            # Without a request the frame is lost; and so it is where the simulation lags.
            if rig.speed != 1:
                due_ns += max(late_ns, 0)
            if self._queue and (rig.speed != 1 or late_ns < period_ns):
                request = self._queue.popleft()
                self._pipeline.complete(request, stamp_ns)
                self._manager.hand_over(request, Request.Status.Complete)
                self._frames_left = self._frames_left and self._frames_left - 1
            stamp_ns += period_ns
