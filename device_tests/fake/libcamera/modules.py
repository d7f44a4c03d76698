"""Raspberry Pi's camera modules, as their drivers describe them."""

from typing import NamedTuple

from .setup import rig

Window = tuple[int, int, int, int]  # left, top, width and height in the sensor's pixels


class Mode(NamedTuple):
    width: int
    height: int
    bits: int
    max_fps: float
    window: Window


class Module(NamedTuple):
    order: str  # of the mosaic, without flips; "R" for a mono sensor
    black_level: int
    modes: list[Mode]  # the last one is the whole sensor
    has_focus: bool = False

    @property
    def area(self) -> tuple[int, int]:
        return self.modes[-1].window[2:]


_IMX296 = [Mode(1456, 1088, 10, 60.38, (0, 0, 1456, 1088))]
_IMX708_HDR = [Mode(2304, 1296, 10, 30.0, (0, 0, 4608, 2592))]
_MODULES = {
    "imx477": Module(
        "BGGR",
        4096,
        [
            Mode(1332, 990, 10, 120.05, (696, 528, 2664, 1980)),
            Mode(2028, 1080, 12, 50.03, (0, 440, 4056, 2160)),
            Mode(2028, 1520, 12, 40.01, (0, 0, 4056, 3040)),
            Mode(4056, 3040, 12, 10.0, (0, 0, 4056, 3040)),
        ],
    ),
    "imx219": Module(
        "BGGR",
        4096,
        [
            Mode(640, 480, 10, 103.33, (1000, 752, 1280, 960)),
            Mode(1640, 1232, 10, 41.85, (0, 0, 3280, 2464)),
            Mode(1640, 1232, 8, 83.7, (0, 0, 3280, 2464)),
            Mode(1920, 1080, 10, 47.57, (680, 692, 1920, 1080)),
            Mode(3280, 2464, 10, 21.19, (0, 0, 3280, 2464)),
        ],
    ),
    "imx708": Module(
        "BGGR",
        4096,
        [
            Mode(1536, 864, 10, 120.13, (768, 432, 3072, 1728)),
            Mode(2304, 1296, 10, 56.03, (0, 0, 4608, 2592)),
            Mode(4608, 2592, 10, 14.35, (0, 0, 4608, 2592)),
        ],
        has_focus=True,
    ),
    "ov5647": Module(
        "GBRG",
        1024,
        [
            Mode(640, 480, 10, 58.92, (16, 0, 2560, 1920)),
            Mode(1296, 972, 10, 46.34, (0, 0, 2592, 1944)),
            Mode(1920, 1080, 10, 32.81, (348, 434, 1928, 1080)),
            Mode(2592, 1944, 10, 15.63, (0, 0, 2592, 1944)),
        ],
    ),
    "imx296": Module("BGGR", 3840, _IMX296),
    "imx296_mono": Module("R", 3840, _IMX296),
}


def plugged_in() -> Module:
    """The rig's module, with its modes as small as the rig wants them."""
    module = _MODULES.get(rig.sensor) or _MODULES[rig.sensor.partition("_")[0]]
    modes = _IMX708_HDR if rig.sensor_hdr else module.modes
    small = [
        mode._replace(width=mode.width // rig.shrink & ~3, height=mode.height // rig.shrink & ~1)
        for mode in modes
    ]
    return module._replace(modes=small)
