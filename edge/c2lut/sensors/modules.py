"""Raspberry Pi's camera modules: the facts that their raw files leave out."""

import re
from dataclasses import dataclass

from c2lut.gain_grid import Crop

Size = tuple[int, int]


@dataclass(frozen=True)
class Sensor:
    """One module, as `rpicam-hello --list-cameras` and its tuning file describe it."""

    name: str
    black_level: int  # on the 16-bit scale
    order: str | None  # the Bayer order without flips; None if flips do not show in it
    whole: tuple[Size, ...]  # modes that see the whole sensor, the full size first
    cropped: dict[Size, tuple[int, int, int, int]]  # others: left, top, width, height in pixels
    # At gain 1, a signal's deviation over its root, on the 16-bit scale: a Pi 4's rpi.noise.
    noise_slope: float = 3.0

    @property
    def sizes(self) -> tuple[Size, ...]:
        return (*self.whole, *self.cropped)

    def crop(self, size: Size) -> Crop | None:
        """The part of the sensor that a mode sees, or None if it has no such mode."""
        if size not in self.cropped:
            return (0, 0, 1, 1) if size in self.whole else None
        (left, top, width, height), (across, down) = self.cropped[size], self.whole[0]
        return left / across, top / down, width / across, height / down

    def bits_at(self, size: Size) -> int:
        """The depth of its samples. Only the imx477 has 12 bits, and not in its fastest modes."""
        return 12 if self.name == "imx477" and size not in ((1332, 990), (1012, 760)) else 10

    def is_binned(self, size: Size) -> bool:
        """Whether this is a mode with fewer pixels than the photosites that it sees."""
        crop = self.crop(size)
        return crop is not None and crop[2] * self.whole[0][0] > 1.5 * size[0]

    def flips(self, order: str) -> tuple[bool, bool]:
        """The horizontal and vertical flips that make the sensor deliver this Bayer order."""
        if self.order is None or len(order) != 4:
            return False, False
        moved = self.order.index("R") ^ order.index("R")
        return bool(moved & 1), bool(moved & 2)


SENSORS = (
    Sensor(
        "ov5647",
        1024,
        "GBRG",
        ((2592, 1944), (1296, 972)),
        {(1920, 1080): (348, 434, 1928, 1080), (640, 480): (16, 0, 2560, 1920)},
        4.25,
    ),
    Sensor(
        "imx219",
        4096,
        "BGGR",
        ((3280, 2464), (1640, 1232)),
        {(1920, 1080): (680, 692, 1920, 1080), (640, 480): (1000, 752, 1280, 960)},
        3.67,
    ),
    Sensor(
        "imx708",
        4096,
        "BGGR",
        ((4608, 2592), (2304, 1296)),
        {(1536, 864): (768, 432, 3072, 1728)},
        2.5,
    ),
    Sensor(
        "imx477",
        4096,
        "BGGR",
        ((4056, 3040), (2028, 1520)),
        {
            (4056, 2160): (0, 440, 4056, 2160),
            (2028, 1080): (0, 440, 4056, 2160),
            (1332, 990): (696, 528, 2664, 1980),
        },
        2.767,
    ),
    Sensor("imx296", 3840, None, ((1456, 1088),), {}, 2.671),
    Sensor("imx500", 4096, "RGGB", ((4056, 3040), (2028, 1520)), {}, 2.747),
)
MODE_SIZES = tuple(dict.fromkeys(size for sensor in SENSORS for size in sensor.sizes))


def find_sensor(text: str | None) -> Sensor | None:
    """The module that is named anywhere in a text such as "imx708_wide" or "RP_imx477"."""
    named = (s for s in SENSORS if re.search(rf"{s.name}(?![0-9])", (text or "").lower()))
    return next(named, None)
