"""From what is asked of a camera to picamera2's configuration and controls."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from c2lut.errors import notify
from c2lut.pipeline.outputs import picture_size
from c2lut.sources.base import DEFAULT_FPS
from c2lut.sources.controls import AfMode, Limits, checked_controls, isp_option
from c2lut.sources.link import limited_stops
from c2lut.sources.modes import UNUSED_MAIN, Mode
from c2lut.sources.settling import SLOW_FRAME_US
from c2lut.sources.stack import CameraStack
from c2lut.wording import option

_OFF_AT_ZERO = ("ExposureTime", "AnalogueGain", "ExposureValue")


@dataclass(frozen=True)
class CameraSettings:
    number: int = 0
    mode: str | None = None
    fps: float = DEFAULT_FPS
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
    exposure_stops: float = 0.0  # by ExposureValue; by digital gain if the time is fixed


def configure(stack: CameraStack, camera: Any, settings: CameraSettings, mode: Mode) -> None:
    main = dict(UNUSED_MAIN)
    if settings.isp_picture:
        main["size"] = picture_size("yuv420", *mode.size, settings.half)
    camera.configure(
        camera.create_video_configuration(
            main=main,
            # A Pi 5 answers a request for packed raw with lossy compression.
            raw={"format": mode.unpacked_format, "size": mode.size},
            sensor={"output_size": mode.size, "bit_depth": mode.bits},
            transform=stack.Transform(hflip=settings.hflip, vflip=settings.vflip),
            colour_space=stack.libcamera.ColorSpace.Sycc(),  # as our own yuv420 is
            buffer_count=settings.buffers,
        )
    )


class ControlPlan(NamedTuple):
    controls: dict[str, Any]  # as picamera2 takes them
    fps: float
    exposes_itself: bool
    digital_stops: float  # what is left for us to add

    @property
    def autofocus(self) -> bool:
        return self.controls.get("AfMode", AfMode.Manual) != AfMode.Manual

    @property
    def longest_frame_us(self) -> int:
        return self.controls["FrameDurationLimits"][1]

    @property
    def is_slow(self) -> bool:
        return self.longest_frame_us >= SLOW_FRAME_US

    def changes_from(self, earlier: "ControlPlan") -> dict[str, Any]:
        """What to send, given that libcamera keeps each control until it is told otherwise."""
        before, now = earlier.controls, self.controls
        changes = {name: 0 for name in _OFF_AT_ZERO if before.get(name) and name not in now}
        changes |= {name: value for name, value in now.items() if before.get(name) != value}
        if "LensPosition" in now and "AfMode" in changes:
            changes["LensPosition"] = now["LensPosition"]
        return changes


def plan_controls(
    stack: CameraStack, settings: CameraSettings, limits: Limits, mode: Mode
) -> ControlPlan:
    fps, enums = min(settings.fps, mode.max_fps), stack.libcamera.controls
    controls = checked_controls(settings.controls, limits, fps, enums, settings.isp_picture)
    shortest_us = controls["FrameDurationLimits"][0]
    fps = round(min(1e6 / shortest_us, mode.max_fps), 3 if shortest_us > 1e5 else 2)
    is_fixed = controls.get("ExposureTime") and controls.get("AnalogueGain")
    exposes_itself = bool(controls.get("AeEnable", True) and not is_fixed)
    stops = settings.exposure_stops
    if stops and exposes_itself and not controls.get("ExposureTime"):
        # Unlike a digital gain, this saves highlights when it darkens, and noise when it brightens.
        controls["ExposureValue"] = limited_stops(controls.get("ExposureValue", 0) + stops)
        stops = 0
    elif stops and settings.isp_picture:
        notify(f"with {isp_option()} and a fixed time, {option('exposure')} does nothing")
        stops = 0
    return ControlPlan(controls, fps, exposes_itself, stops)
