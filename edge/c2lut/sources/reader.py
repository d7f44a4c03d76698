"""From picamera2's requests to raw frames, without a copy."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

from c2lut.errors import Error, notify
from c2lut.raw.formats import parse_format
from c2lut.raw.frame import MAX_DIGITAL_GAIN, RawFrame
from c2lut.raw.metadata import frame_facts
from c2lut.raw.sensors import find_sensor
from c2lut.raw.shading import Crop
from c2lut.raw.tuned import load_tuning, shading_kelvin
from c2lut.raw.tuning import Tuning, find_tuning
from c2lut.sources.base import STOP_POLL_S
from c2lut.sources.stack import CameraStack


def shading_tuning(sensor: str, given: str | None) -> Tuning | None:
    """The tuning that the user named, or else the sensor's installed one."""
    if given is not None:
        return load_tuning(given)
    if path := find_tuning(sensor):
        return load_tuning(path)
    notify(f"no tuning file is installed for {sensor}, so lens shading is left in; give --tuning")
    return None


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
        camera.cancel_all_and_flush()
        raise
    # A job that is left waiting would block stop() for ever.
    camera.cancel_all_and_flush()
    with suppress(Exception):  # picamera2's CancelledError, unless a frame just made it
        return camera.wait(job, timeout=STOP_POLL_S)
    return None


class RequestReader:
    """Reads the requests of one configuration, by what the camera granted."""

    def __init__(
        self, stack: CameraStack, camera: Any, config: Mapping[str, Any], tuning: Tuning | None
    ) -> None:
        granted = config.get("raw")
        if not granted:
            raise Error('the camera has no raw stream; configure it with raw={"format": "SRGGB12"}')
        self._stack, self.format, self.size = stack, granted["format"], tuple(granted["size"])
        if parse_format(self.format).packing == "comp1":
            notify(
                f"the camera delivers {self.format}, which is lossy; for every tonal level, "
                'configure it with an unpacked format, such as raw={"format": "SRGGB12"}'
            )
        self.sensor = camera.camera_properties["Model"]
        self.window = camera.camera_controls["ScalerCrop"][1]  # the mode's, in sensor pixels
        module = find_sensor(self.sensor)
        # Only for frames whose metadata lacks the levels.
        self._black = tuning.black_levels if tuning else module.black_level if module else 0
        crop = _as_fractions(self.window, camera.camera_properties)
        flips = bool(config["transform"].hflip), bool(config["transform"].vflip)
        self._grid = lru_cache(maxsize=16)(
            lambda kelvin: tuning.shading(kelvin, crop, *flips) if tuning else None
        )
        self._kelvin: float | None = None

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
        shading = self._grid(self._kelvin)
        with self._stack.MappedArray(request, "raw", write=False) as buffer:
            yield RawFrame(
                buffer.array, self.format, self.size, shading=shading, sensor=self.sensor, **facts
            )


def _as_fractions(window: tuple[int, int, int, int], properties: Mapping[str, Any]) -> Crop:
    areas = properties.get("PixelArrayActiveAreas")
    across, down = areas[0][2:] if areas else properties["PixelArraySize"]
    width, height = min(window[2] / across, 1), min(window[3] / down, 1)
    # Some drivers report a window that overhangs the active area by a few pixels.
    left = max(min(window[0] / across, 1 - width), 0)
    return left, max(min(window[1] / down, 1 - height), 0), width, height
