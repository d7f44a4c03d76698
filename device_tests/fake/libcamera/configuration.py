"""What each board grants for the streams that are asked of it."""

from collections.abc import Iterator
from enum import Enum
from typing import Any

from .modules import Mode, Module
from .setup import rig
from .values import Orientation, PixelFormat, Size

StreamRole = Enum("StreamRole", "Raw StillCapture VideoRecording Viewfinder")

RGB_BYTES = {"RGB888": 3, "BGR888": 3, "XBGR8888": 4, "XRGB8888": 4}
YUV_420 = ("YUV420", "YVU420", "NV12", "NV21")
_FLIPS = {
    Orientation.Rotate0Mirror: (True, False),
    Orientation.Rotate180Mirror: (False, True),
    Orientation.Rotate180: (True, True),
}


class SensorConfiguration:
    bit_depth = 0
    output_size = Size()


class Stream:
    def __init__(self, configuration: "StreamConfiguration") -> None:
        self.configuration = configuration


class StreamFormats:
    def __init__(self, module: Module | None) -> None:
        self._sizes = {} if module else {PixelFormat("YUYV"): [Size(640, 480)]}
        for mode in module.modes if module else ():
            name = _raw_name(module.order, mode.bits, packed=True)
            self._sizes.setdefault(name, []).append(Size(mode.width, mode.height))
        self.pixel_formats = list(self._sizes)

    def sizes(self, pixel_format: PixelFormat) -> list[Size]:
        return self._sizes[pixel_format]


class StreamConfiguration:
    def __init__(self, role: Any, module: Module | None) -> None:
        self.is_raw, self.formats = role is StreamRole.Raw, StreamFormats(module)
        self.pixel_format, self.size = PixelFormat(""), Size()
        self.stride = self.frame_size = self.buffer_count = 0
        self.color_space: Any = None
        self.stream: Stream | None = None


class CameraConfiguration:
    Status = Enum("Status", "Valid Adjusted Invalid")

    def __init__(self, roles: list[Any], module: Module | None) -> None:
        self._module = module
        self._streams = [StreamConfiguration(role, module) for role in roles]
        self.sensor_config: SensorConfiguration | None = None
        self.orientation = Orientation.Rotate0
        self.mode: Mode | None = None

    def at(self, index: int) -> StreamConfiguration:
        return self._streams[index]

    def __iter__(self) -> Iterator[StreamConfiguration]:
        return iter(self._streams)

    @property
    def flips(self) -> tuple[bool, bool]:
        return _FLIPS.get(self.orientation, (False, False))

    @property
    def order(self) -> str:
        """Flips happen in the sensor, so they move the mosaic."""
        order, (hflip, vflip) = self._module.order, self.flips
        return order if order == "R" else "".join(order[i ^ hflip ^ 2 * vflip] for i in range(4))

    def validate(self) -> Any:
        """Like libcamera, adjust whatever can be adjusted, without a word."""
        if self._module is not None:
            size = self.sensor_config.output_size
            wanted = size.width, size.height, self.sensor_config.bit_depth
            self.mode = next((mode for mode in self._module.modes if mode[:3] == wanted), None)
            if self.mode is None:
                return self.Status.Invalid
        for stream in self._streams:
            (self._grant_raw if stream.is_raw else _grant_picture)(stream)
        return self.Status.Adjusted

    def _grant_raw(self, stream: StreamConfiguration) -> None:
        width, height, bits = self.mode[:3]
        packed = "_" in stream.pixel_format
        if rig.board == "vc4":
            name = _raw_name(self.order, bits, packed)
            row_bytes = width * bits // 8 if packed or bits == 8 else 2 * width
        elif packed or rig.always_lossy:
            name = PixelFormat(("MONO" if self.order == "R" else self.order) + "_PISP_COMP1")
            row_bytes = width
        else:
            name, row_bytes = _raw_name(self.order, 16, packed=False), 2 * width
        stream.pixel_format, stream.size = name, Size(width, height)
        stream.stride = _padded(row_bytes)
        stream.frame_size = stream.stride * height


def _grant_picture(stream: StreamConfiguration) -> None:
    width, height = stream.size.width, stream.size.height
    if stream.pixel_format in YUV_420:
        stream.stride = 2 * _padded(width // 2)
        stream.frame_size = stream.stride * height * 3 // 2
    else:
        stream.stride = _padded(width * RGB_BYTES.get(stream.pixel_format, 2))
        stream.frame_size = stream.stride * height


def _raw_name(order: str, bits: int, packed: bool) -> PixelFormat:
    name = f"R{bits}" if order == "R" else f"S{order}{bits}"
    return PixelFormat(f"{name}_CSI2P" if packed and bits > 8 else name)


def _padded(row_bytes: int) -> int:
    multiple = 64 if rig.board == "pisp" else 32
    return -(-row_bytes // multiple) * multiple
