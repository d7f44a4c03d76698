"""What is plugged in, what it sees, and what goes wrong."""

import json
import os
from dataclasses import dataclass, field
from typing import Any

# Bayer order, black level, and modes as (width, height, bits, top rate, window on the sensor).
SENSORS = {
    "imx477": (
        "BGGR",
        4096,
        [
            (1332, 990, 10, 120.05, (696, 528, 2664, 1980)),
            (2028, 1080, 12, 50.03, (0, 440, 4056, 2160)),
            (2028, 1520, 12, 40.01, (0, 0, 4056, 3040)),
            (4056, 3040, 12, 10.0, (0, 0, 4056, 3040)),
        ],
    ),
    "imx219": (
        "BGGR",
        4096,
        [
            (640, 480, 10, 103.33, (1000, 752, 1280, 960)),
            (1640, 1232, 10, 41.85, (0, 0, 3280, 2464)),
            (1640, 1232, 8, 83.7, (0, 0, 3280, 2464)),
            (1920, 1080, 10, 47.57, (680, 692, 1920, 1080)),
            (3280, 2464, 10, 21.19, (0, 0, 3280, 2464)),
        ],
    ),
    "imx708": (
        "BGGR",
        4096,
        [
            (1536, 864, 10, 120.13, (768, 432, 3072, 1728)),
            (2304, 1296, 10, 56.03, (0, 0, 4608, 2592)),
            (4608, 2592, 10, 14.35, (0, 0, 4608, 2592)),
        ],
    ),
    "ov5647": (
        "GBRG",
        1024,
        [
            (640, 480, 10, 58.92, (16, 0, 2560, 1920)),
            (1296, 972, 10, 46.34, (0, 0, 2592, 1944)),
            (1920, 1080, 10, 32.81, (348, 434, 1928, 1080)),
            (2592, 1944, 10, 15.63, (0, 0, 2592, 1944)),
        ],
    ),
}


@dataclass
class Rig:
    board: str = "pisp"  # a Pi 5; "vc4" is every earlier board
    sensor: str = "imx477"  # may carry a suffix, as in imx708_noir
    cameras: int = 1
    shrink: int = 1  # divides the size of every mode, for cheap tests
    # (H, W, 3) linear camera RGB over the whole sensor at 10 ms and unit gain. Default: the demo.
    scene: Any = None
    metadata: dict = field(default_factory=dict)  # replaces keys; None removes one
    busy: bool = False  # another program has the camera
    always_lossy: bool = False
    silent_after: int | None = None  # frames
    silent_openings: int = 10**9  # how many times it is opened before that fault clears

    # What happened, for tests to read.
    opened: list = field(default_factory=list)
    started_with_tuning: list = field(default_factory=list)  # libcamera reads it only at start-up

    def reset(self, **settings):
        self.__init__(**settings)

    def sensor_facts(self):
        order, black_level, modes = SENSORS[self.sensor.partition("_")[0]]
        small = [(w // self.shrink & ~3, h // self.shrink & ~1, *rest) for w, h, *rest in modes]
        return order, black_level, small


rig = Rig(**json.loads(os.environ.get("FAKE_CAMERA") or "{}"))
