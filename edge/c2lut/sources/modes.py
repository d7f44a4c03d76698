"""Choosing a sensor mode."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from c2lut.errors import Error, notify

# Admits every Pi sensor's binned mode, and none of the slow full-size ones.
_AUTO_MAX_PIXELS = 3_200_000


@dataclass(frozen=True)
class Mode:
    size: tuple[int, int]
    bits: int
    max_fps: float
    unpacked_format: str
    view_pixels: int  # how much of the sensor it covers

    @property
    def name(self) -> str:
        """As --mode takes it."""
        return f"{self.size[0]}x{self.size[1]}:{self.bits}"

    @property
    def pixels(self) -> int:
        return self.size[0] * self.size[1]


def read_modes(sensor_modes: Sequence[Mapping[str, Any]]) -> list[Mode]:
    """The raw ones among picamera2's `sensor_modes`."""
    modes = [
        Mode(
            (mode["size"][0], mode["size"][1]),
            mode["bit_depth"],
            mode["fps"],
            mode["unpacked"],
            mode["crop_limits"][2] * mode["crop_limits"][3],
        )
        for mode in sensor_modes
        if "bit_depth" in mode
    ]
    if not modes:
        raise Error(
            "this camera gives no raw frames, as with USB webcams; "
            "choose a Raspberry Pi camera with --camera"
        )
    return modes


def choose_mode(modes: Sequence[Mode], wanted: str | None, fps: float) -> Mode:
    """The mode named WxH or WxH:BITS, or else the widest view that keeps up with `fps`."""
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
