"""A Camera Module 3's lens, which rests at one metre until it is told to focus."""

from typing import Any

from .controls import AfModeEnum, AfStateEnum, AfTriggerEnum
from .setup import rig


class Focus:
    def __init__(self) -> None:
        self._mode, self._frames_left = AfModeEnum.Manual, 0
        self.state, self.dioptres = AfStateEnum.Idle, 1.0

    @property
    def blur(self) -> float:
        """As a share of the picture's width."""
        return 0.005 * abs(self.dioptres - rig.focus_dioptres)

    def apply(self, controls: dict[str, Any]) -> None:
        if controls.get("AfMode", self._mode) != self._mode:
            self._mode, self.state = controls["AfMode"], AfStateEnum.Idle
        if self._mode == AfModeEnum.Manual:
            self.dioptres = controls.get("LensPosition", self.dioptres)
        if self._mode == AfModeEnum.Auto and controls.get("AfTrigger") == AfTriggerEnum.Start:
            self._scan()

    def advance(self) -> None:
        if self.state == AfStateEnum.Scanning:
            self._frames_left -= 1
            if self._frames_left <= 0:
                self.state, self.dioptres = AfStateEnum.Focused, rig.focus_dioptres
        elif self._mode == AfModeEnum.Continuous and (self.blur or self.state == AfStateEnum.Idle):
            self._scan()

    def _scan(self) -> None:
        self.state, self._frames_left = AfStateEnum.Scanning, rig.focus_frames
