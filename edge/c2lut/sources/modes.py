"""Choosing a sensor mode."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from c2lut.errors import Error, notify
from c2lut.sources.base import DEFAULT_FPS
from c2lut.sources.stack import CameraStack, load_stack
from c2lut.wording import option

# Admits every Pi sensor's binned mode, and none of the slow full-size ones.
_AUTO_MAX_PIXELS = 3_200_000
_RAW_FORMAT = re.compile(r"((?:S[RGB]{4}|R)([0-9]+))(?:_CSI2P)?")
FULL = "full"  # stands for the name of the largest mode
# picamera2 insists on a processed stream. Where nobody reads it, it is small.
UNUSED_MAIN = {"format": "YUV420", "size": (320, 240)}


@dataclass(frozen=True)
class Mode:
    size: tuple[int, int]
    bits: int
    max_fps: float
    unpacked_format: str
    view_pixels: int  # how much of the sensor it covers
    sensitivity: float = 1.0  # 2 where a Module 3 bins

    @property
    def name(self) -> str:
        """As the mode option takes it."""
        return f"{self.size[0]}x{self.size[1]}:{self.bits}"

    @property
    def pixels(self) -> int:
        return self.size[0] * self.size[1]


_modes_by_camera: WeakKeyDictionary[Any, list[Mode]] = WeakKeyDictionary()


def raw_stream(camera: Any, fps: float = DEFAULT_FPS) -> dict[str, Any]:
    """The `raw=` for a `Picamera2`'s configuration: lossless, and the widest view at this rate.

    Left to itself, picamera2 picks a mode by the main stream's size, often a crop of the sensor.
    The first call tries each mode, so the camera must not be running then.
    """
    if camera not in _modes_by_camera:
        if camera.started:
            raise Error("the camera is running; call raw_stream once before its start()")
        config, waiting = camera.camera_config, camera.controls.make_dict()
        _modes_by_camera[camera] = list_modes(load_stack(), camera)
        if config:
            camera.configure(config)
            camera.set_controls(waiting)
        else:
            camera.camera_config = config  # or start() would take the last trial for the program's
    mode = choose_mode(_modes_by_camera[camera], None, fps)
    return {"format": mode.unpacked_format, "size": mode.size}


def list_modes(stack: CameraStack, camera: Any) -> list[Mode]:
    """Try each mode without a raw stream. `sensor_modes` would allocate four buffers for each."""
    formats = camera.camera.generate_configuration([stack.libcamera.StreamRole.Raw]).at(0).formats
    found = []
    for pixel_format in formats.pixel_formats:
        match = _RAW_FORMAT.fullmatch(str(pixel_format))
        if match is None:
            continue
        for size in formats.sizes(pixel_format):
            mode = {"size": (size.width, size.height), "bit_depth": int(match[2])}
            sensor = {"output_size": mode["size"], "bit_depth": mode["bit_depth"]}
            camera.configure(
                camera.create_preview_configuration(
                    dict(UNUSED_MAIN), raw=None, sensor=sensor, buffer_count=1
                )
            )
            limits = camera.camera_controls
            fps = round(1e6 / limits["FrameDurationLimits"][0], 2)
            window = limits["ScalerCrop"][1]
            mode["sensitivity"] = camera.camera_properties.get("SensorSensitivity", 1.0)
            found.append(mode | {"unpacked": match[1], "fps": fps, "crop_limits": window})
    return read_modes(found)


def read_modes(sensor_modes: Sequence[Mapping[str, Any]]) -> list[Mode]:
    """The raw ones among modes as picamera2's `sensor_modes` lists them."""
    modes = [
        Mode(
            (mode["size"][0], mode["size"][1]),
            mode["bit_depth"],
            mode["fps"],
            mode["unpacked"],
            mode["crop_limits"][2] * mode["crop_limits"][3],
            mode.get("sensitivity", 1.0),
        )
        for mode in sensor_modes
        if "bit_depth" in mode
    ]
    if not modes:
        raise Error(
            "this camera gives no raw frames, as with USB webcams; "
            f"choose a Raspberry Pi camera with {option('camera')}"
        )
    return modes


def choose_mode(modes: Sequence[Mode], wanted: str | None, fps: float) -> Mode:
    """The mode named WxH, WxH:BITS or "full", or else the widest view that keeps up with `fps`."""
    if wanted is not None and wanted.strip().lower() == FULL:
        return max(modes, key=lambda mode: (mode.pixels, mode.bits))
    if wanted is not None:
        name = re.sub(r"\s", "", wanted.lower()).replace("×", "x")
        named = [mode for mode in modes if name in (mode.name, mode.name.partition(":")[0])]
        if not named:
            listed = ", ".join(f"{mode.name} ({mode.max_fps:.0f} fps)" for mode in modes)
            raise Error(f"the sensor has no mode {wanted!r}; choose from {listed}")
        modes = named
    chosen = max(
        modes,
        key=lambda mode: (
            min(mode.max_fps, fps),
            -max(mode.pixels, _AUTO_MAX_PIXELS),
            mode.bits >= 10,
            mode.view_pixels,
            mode.pixels,
            mode.bits,
        ),
    )
    if chosen.max_fps < fps * 0.99:
        notify(f"mode {chosen.name} runs at {chosen.max_fps:g} frames a second, not {fps:g}")
    return chosen
