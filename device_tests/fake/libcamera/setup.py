"""What is plugged in, what it sees, and what goes wrong."""

import json
import os
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Rig:
    board: str = "pisp"  # a Pi 5; "vc4" is every earlier board
    sensor: str = "imx477"  # may carry a suffix, as in imx708_noir; or "usb" for a webcam
    cameras: int = 1
    # As up to 0.5.1: no matrix control, and gains below 1 are made up by the digital gain.
    old_libcamera: bool = False
    # Whether a vc4 meters under the white-balance gains. That one did; 0.7.2 does not.
    vc4_meters_gains: bool = False
    shrink: int = 1  # divides the size of every mode, for cheap tests
    speed: float = 1.0  # how much faster than real time the camera's clock runs

    # (H, W, 3) linear camera RGB over the whole sensor at 10 ms and unit gain. Default: the demo.
    scene: Any = None
    # A file with one frame's raw bytes, which stands in for the scene at no cost in memory.
    # Processed streams then stay black.
    raw_file: str | None = None
    binned_sensitivity: float = 1.0  # of every mode but the whole sensor's; 2 on a real imx708
    noise: bool = False  # drawn anew only when the picture changes
    focus_dioptres: float = 3.0  # where the scene is sharp, for a lens that moves
    focus_frames: int = 12  # that a scan takes

    metadata: dict = field(default_factory=dict)  # replaces keys; None removes one
    memory_mb: float = 1e6  # the cap on buffer memory
    busy: bool = False  # another program has the camera
    always_lossy: bool = False
    sensor_hdr: bool = False  # left on in an imx708
    silent_after: int | None = None  # frames
    silent_openings: int = 10**9  # how many times it is opened before that fault clears
    stop_hangs_s: int = 0

    # What happened, for tests to read.
    openings: int = 0
    is_open: bool = False
    controls: dict = field(default_factory=dict)  # the latest value of each that has arrived
    peak_memory_mb: float = 0.0

    def reset(self, **settings: Any) -> None:
        vars(self).update(vars(Rig(**settings)))


rig = Rig(**json.loads(os.environ.get("FAKE_CAMERA") or "{}"))
