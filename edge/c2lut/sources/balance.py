"""Whether a camera measures its own white, which its frames' metadata does not keep saying."""

from collections.abc import Mapping
from typing import Any

BALANCE_CONTROLS = ("AwbEnable", "AwbMode", "ColourGains", "ColourTemperature")


class Balance:
    """The state of libcamera's white balance, followed through the controls that are set."""

    def __init__(self) -> None:
        self._enabled, self._preset = True, False
        self._gains: tuple[float, ...] | None = None

    @property
    def manual(self) -> bool:
        """Whether its gains are given, frozen, or confined to a preset."""
        return self._preset or not self._enabled

    @property
    def gains_to_restore(self) -> tuple[float, ...] | None:
        """The ColourGains that bring this state back, if any do. Zeros mean automatic."""
        return (0.0, 0.0) if self._enabled else self._gains

    def update(self, controls: Mapping[str, Any]) -> None:
        """Take in controls that were sent together, in the order in which libcamera reads them."""
        if controls.get("AwbEnable") is not None:
            self._enabled = bool(controls["AwbEnable"])
        if controls.get("ColourGains") is not None:
            self._enabled = not all(controls["ColourGains"])  # a gain of 0 means automatic
            self._gains = tuple(controls["ColourGains"])
        if controls.get("ColourTemperature") is not None:
            self._enabled = False
        if self._enabled or controls.get("ColourTemperature") is not None:
            self._gains = None
        if controls.get("AwbMode") is not None:
            self._preset = int(controls["AwbMode"]) != 0
