"""The Pi's automatic exposure, which meters luma, and the top of a histogram."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from .balance import Balance
from .controls import AeConstraintModeEnum
from .setup import rig
from .tuning import Tuning

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_SENSOR_DELAY_FRAMES = 2
_SPEED = 0.2
_STABLE_SHARE = 0.02
_MAX_TARGET = 0.9
_LINE_US = 15
_GAIN_STEPS = 16  # to each unit of analogue gain
_LONGEST_US = 66_666
_MAX_ANALOGUE_GAIN, _MAX_DIGITAL_GAIN = 16.0, 4.0


class Setting(NamedTuple):
    time_us: int
    analogue_gain: float
    digital_gain: float

    @property
    def sensor_us(self) -> float:
        return self.time_us * self.analogue_gain


class Exposure:
    def __init__(self, tuning: Tuning) -> None:
        self._agc, self._constraint_mode, self._factor = tuning.agc, "normal", 1.0
        self._fixed_us = self._fixed_gain = 0  # 0 leaves each automatic
        self._total_us, self._sensitivity = 10_000.0, 1.0
        self._on_the_way: deque[Setting] = deque()
        self.frame_limits_us = (33_333, 33_333)
        self.setting = Setting(10_000, 1.0, 1.0)  # of the frame in hand

    def apply(self, controls: dict[str, Any]) -> None:
        enable = controls.get("AeEnable")
        if enable is not None:
            self._fixed_us, self._fixed_gain = (0, 0) if enable else self.setting[:2]
        if controls.get("ExposureTimeMode") == 0:
            self._fixed_us = 0
        if controls.get("AnalogueGainMode") == 0:
            self._fixed_gain = 0
        self._fixed_us = controls.get("ExposureTime", self._fixed_us)
        self._fixed_gain = controls.get("AnalogueGain", self._fixed_gain)
        self.frame_limits_us = controls.get("FrameDurationLimits", self.frame_limits_us)
        if "ExposureValue" in controls:
            self._factor = 2 ** controls["ExposureValue"]
        if "AeConstraintMode" in controls:
            self._constraint_mode = AeConstraintModeEnum(controls["AeConstraintMode"]).name.lower()

    def switch_mode(self, sensitivity: float) -> None:
        """An automatic exposure allows for the new mode at once."""
        ratio, self._sensitivity = self._sensitivity / sensitivity, sensitivity
        if not self._fixed_us:
            self.setting = self.setting._replace(time_us=round(self.setting.time_us * ratio))
            self._total_us *= ratio

    def measure(self, raw_rgb: np.ndarray, balance: Balance, starting: bool) -> None:
        """Meter a frame, and move on to the next one's setting."""
        goal_us = self.setting.sensor_us * self._gain_wanted(raw_rgb, balance)
        hidden_gain = balance.lift if rig.old_libcamera else 1.0
        if self._fixed_us and self._fixed_gain:
            self._total_us = self._fixed_us * self._fixed_gain * hidden_gain
        elif starting:
            self._total_us = goal_us
        elif abs(goal_us / self._total_us - 1) > _STABLE_SHARE:
            speed = _SPEED**0.5 if abs(self._total_us / goal_us - 1) < 0.2 else _SPEED
            self._total_us += speed * (goal_us - self._total_us)
        setting = self._divided(hidden_gain)
        self._total_us = setting.sensor_us * setting.digital_gain
        self._on_the_way.append(setting)
        while len(self._on_the_way) > (0 if starting else _SENSOR_DELAY_FRAMES):
            self.setting = self._on_the_way.popleft()

    def _gain_wanted(self, raw_rgb: np.ndarray, balance: Balance) -> float:
        weights = _centre_weights(*raw_rgb.shape[:2]).ravel()
        pixels, gains_rgb = raw_rgb.reshape(-1, 3), balance.gains_rgb.astype(np.float32)
        if rig.board == "pisp":
            # A Pi 5 takes one histogram, of luma after the gains and their lift.
            lift = 1 if rig.old_libcamera else balance.lift
            histogram = np.minimum(pixels @ (_LUMA * gains_rgb * lift), 1)
            channels, shares = histogram[:, None], np.ones(1)
        else:
            # Earlier boards sum each channel before the gains, and their histogram is of green.
            weighted = rig.old_libcamera or rig.vc4_meters_gains
            histogram, channels = pixels[:, 1], pixels
            shares = _LUMA * gains_rgb if weighted else _LUMA
        gain, target = 1.0, self._target(self._agc)
        for _ in range(4):  # again, since what clips gets no brighter
            luma = weights @ np.minimum(channels * gain, 1) @ shares
            gain *= min(target / (luma + 0.001), 10)
            if gain < 1.01:
                break
        ordered = np.sort(histogram)
        modes = self._agc["constraint_modes"]
        for rule in modes.get(self._constraint_mode, modes["normal"]):
            part = ordered[int(rule["q_lo"] * len(ordered)) : int(rule["q_hi"] * len(ordered))]
            bound = self._target(rule) / max(part.mean(), 0.001)
            gain = max(gain, bound) if rule["bound"].upper() == "LOWER" else min(gain, bound)
        return float(gain)

    def _target(self, block: dict[str, Any]) -> float:
        level = np.interp(400, block["y_target"][::2], block["y_target"][1::2])  # at 400 lux
        return min(level * self._factor * self._agc.get("base_ev", 1), _MAX_TARGET)

    def _divided(self, hidden_gain: float) -> Setting:
        """Time first, then analogue gain. The digital gain makes up the rest."""
        sensor_us, longest_us = self._total_us / hidden_gain, self.frame_limits_us[1]
        time_us = min(self._fixed_us, longest_us)
        if not time_us:
            time_us = min(sensor_us / (self._fixed_gain or 1), longest_us, _LONGEST_US)
            time_us = max(time_us // _LINE_US, 4) * _LINE_US
        gain = self._fixed_gain or max(int(sensor_us / time_us * _GAIN_STEPS) / _GAIN_STEPS, 1)
        gain = min(gain, _MAX_ANALOGUE_GAIN)
        rest = min(max(sensor_us / (time_us * gain), 1), _MAX_DIGITAL_GAIN)
        return Setting(int(time_us), float(gain), float(rest * hidden_gain))


def _centre_weights(rows: int, columns: int) -> np.ndarray:
    radius = np.hypot(*np.meshgrid(np.linspace(-1, 1, columns), np.linspace(-1, 1, rows)))
    weights = np.ceil(3.5 - 2.7 * radius).clip(0).astype(np.float32)
    return weights / weights.sum()
