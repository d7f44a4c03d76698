"""From picamera2's requests to raw frames, without a copy."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any
from weakref import WeakSet

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.formats import parse_format
from c2lut.raw.frame import MAX_DIGITAL_GAIN, RawFrame, SensorView
from c2lut.raw.readers.metadata.records import frame_facts
from c2lut.sensors.catalog import known_black_level
from c2lut.sensors.lens import shading_kelvin
from c2lut.sensors.tuning import Tuning
from c2lut.sources.base import STOP_POLL_S
from c2lut.sources.buffers import mapped
from c2lut.sources.stack import CameraStack
from c2lut.sources.window import as_fractions, mode_window


def next_request(camera: Any, give_up: Callable[[], bool]) -> Any:
    """The camera's next request, which the caller must release, or None once `give_up` says so."""
    job = camera.capture_request(wait=False)
    try:
        while True:
            with suppress(TimeoutError):
                return camera.wait(job, timeout=STOP_POLL_S)
            if give_up():
                break
    except KeyboardInterrupt:
        _cancel(camera, job)
        raise
    # A job that is left waiting would block stop() for ever.
    _cancel(camera, job)
    with suppress(Exception):  # picamera2's CancelledError, unless a frame just made it
        return camera.wait(job, timeout=STOP_POLL_S)
    return None


def _cancel(camera: Any, job: Any) -> None:
    if hasattr(camera, "cancel_all_and_flush"):
        camera.cancel_all_and_flush()
        return
    with camera.lock, suppress(ValueError):  # before 0.3.20; the job may have just finished
        camera._job_list.remove(job)


class RequestReader:
    """Reads the requests of one configuration, by what the camera granted.

    `metadata` is a frame's, for a configuration that the camera may have left since.
    """

    def __init__(
        self,
        stack: CameraStack,
        camera: Any,
        config: Mapping[str, Any],
        tuning: Tuning | None,
        *,
        sensor: str | None = None,
        metadata: Mapping[str, Any] | None = None,
    ) -> None:
        granted = config.get("raw")
        if not granted:
            raise Error(
                "the camera has no raw stream; configure it with raw=c2lut.raw_stream(camera)"
            )
        self._stack, self.format, self.size = stack, granted["format"], tuple(granted["size"])
        if parse_format(self.format).packing == "comp1":
            notify(
                f"the camera delivers {self.format}, which is lossy; for every tonal level, "
                "configure it with an unpacked format, as raw=c2lut.raw_stream(camera) does"
            )
        self.sensor = sensor or camera.camera_properties["Model"]
        self.window = mode_window(camera, self.size, metadata or {})
        # Only for frames whose metadata lacks the levels.
        self._black = known_black_level(tuning, self.sensor) or 0
        crop = as_fractions(self.window, camera.camera_properties)
        flips = bool(config["transform"].hflip), bool(config["transform"].vflip)
        self._grid = lru_cache(maxsize=16)(
            lambda kelvin: tuning.shading(kelvin, crop, *flips) if tuning else None
        )
        self._view = SensorView(crop, flips)
        self._kelvin: float | None = None
        self._lent: WeakSet[RawFrame] = WeakSet()

    @contextmanager
    def mapped(
        self,
        request: Any,
        metadata: Mapping[str, Any],
        light_kelvin: float | None,
        manual_gains: bool = False,
    ) -> Iterator[RawFrame]:
        """The frame, inside the block. Without `light_kelvin`, shading goes by the camera's."""
        if light_kelvin or self._kelvin is None:
            kelvin = light_kelvin or metadata.get("ColourTemperature")
            self._kelvin = kelvin and shading_kelvin(kelvin)
        facts: dict[str, Any] = {"black_level": self._black} | frame_facts(metadata)
        facts["digital_gain"] = min(facts.get("digital_gain", 1.0), MAX_DIGITAL_GAIN)
        if manual_gains:
            facts["as_shot_manual"] = True
        facts |= {"shading": self._grid(self._kelvin), "sensor": self.sensor, "view": self._view}
        with mapped(self._stack, request, "raw", write=False) as rows:
            frame = RawFrame(rows[: self.size[1]], self.format, self.size, **facts)
            self._lent.add(frame)
            try:
                yield frame
            finally:
                del rows, frame  # or an error's traceback would keep them

    def recall_frames(self) -> None:
        """Empty the frames that are still held, which would keep the camera's memory from it."""
        for frame in list(self._lent):
            object.__setattr__(frame, "data", np.empty((0, 0), np.uint8))
