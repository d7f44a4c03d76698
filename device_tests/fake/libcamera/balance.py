"""The Pi's white balance and matrix: slow, and held to the tuning's temperature curve."""

from typing import Any

import cv2
import numpy as np

from .controls import AwbModeEnum
from .tuning import Tuning

_ZONES = (16, 12)
_FRAMES_BETWEEN_SEARCHES = 10
_SPEED = 0.05
_MISS_LIMIT = 0.2  # a zone that is further from grey than this counts as a coloured thing


class Balance:
    def __init__(self, tuning: Tuning) -> None:
        self._awb, self._ccms = tuning.awb, tuning.ccm["ccms"]
        self._curve = np.reshape(tuning.awb.get("ct_curve", ()), (-1, 3)).T
        self._automatic, self._mode, self._frames = True, "auto", 0
        self._manual_matrix: np.ndarray | None = None
        self.gains, self.kelvin = np.ones(2), 4500.0  # red and blue
        self._goal = self.gains, self.kelvin

    @property
    def gains_rgb(self) -> np.ndarray:
        return np.array([self.gains[0], 1, self.gains[1]])

    @property
    def lift(self) -> float:
        """What all three channels are multiplied by, so that no gain is below 1."""
        return 1 / max(self.gains_rgb.min(), 0.1)

    @property
    def matrix(self) -> np.ndarray:
        matrix = self._manual_matrix
        if matrix is None:
            kelvin = [entry["ct"] for entry in self._ccms]
            entries = np.reshape([entry["ccm"] for entry in self._ccms], (-1, 9)).T
            matrix = [np.interp(self.kelvin, kelvin, entry) for entry in entries]
        return np.reshape(matrix, (3, 3)).clip(-8, 7.9999)

    def apply(self, controls: dict[str, Any]) -> None:
        """In libcamera's order, in which a matrix counts only once the balance is manual."""
        if "AwbEnable" in controls:
            self._automatic = controls["AwbEnable"]
        if "ColourGains" in controls:
            self._automatic = not all(controls["ColourGains"])
            if not self._automatic:
                self.gains = np.array(controls["ColourGains"])
                self.kelvin = self._kelvin_of(self.gains)
        if "ColourTemperature" in controls and self._curve.size:
            self._automatic, self.kelvin = False, controls["ColourTemperature"]
            self.gains = 1 / self._on_curve(self.kelvin)
        if "AwbMode" in controls:
            self._mode = AwbModeEnum(controls["AwbMode"]).name.lower()
        if self._automatic:
            self._manual_matrix = None
        elif "ColourCorrectionMatrix" in controls:
            self._manual_matrix = np.array(controls["ColourCorrectionMatrix"])

    def measure(self, raw_rgb: np.ndarray, starting: bool) -> None:
        if not self._automatic:
            self._goal = self.gains, self.kelvin
            return
        if starting or self._frames % _FRAMES_BETWEEN_SEARCHES == 0:
            zones = cv2.resize(raw_rgb, _ZONES, interpolation=cv2.INTER_AREA).reshape(-1, 3)
            zones = zones[(zones[:, 1] > 0.001) & (zones.max(axis=1) < 0.98)]
            if len(zones):
                self._goal = self._search(zones[:, ::2] / zones[:, 1:2])
        self._frames += 1
        speed = 1 if starting else _SPEED
        self.gains = self.gains + speed * (self._goal[0] - self.gains)
        self.kelvin += speed * (self._goal[1] - self.kelvin)

    def _search(self, ratios: np.ndarray) -> tuple[np.ndarray, float]:
        """The gains and temperature that leave zones of R/G and B/G greyest."""
        if not self._curve.size:  # as for NoIR modules: a grey world
            return 1 / np.maximum(np.median(ratios, axis=0), 1 / 32), 4500.0
        sensitivity = np.array([self._awb.get(f"sensitivity_{c}", 1) for c in "rb"])
        span = self._awb["modes"].get(self._mode) or self._awb["modes"]["auto"]
        kelvin = np.geomspace(span["lo"], span["hi"], 60)
        best = _greyest(ratios * sensitivity, self._on_curve(kelvin))
        red, blue = self._on_curve(kelvin[best] * 1.05) - self._on_curve(kelvin[best] / 1.05)
        across = np.array([blue, -red]) / max(np.hypot(red, blue), 1e-9)
        steps = np.linspace(-self._awb["transverse_neg"], self._awb["transverse_pos"], 13)
        whites = self._on_curve(kelvin[best]) + np.outer(steps, across)
        return sensitivity / whites[_greyest(ratios * sensitivity, whites)], kelvin[best]

    def _on_curve(self, kelvin: Any) -> np.ndarray:
        return np.stack([np.interp(kelvin, self._curve[0], c) for c in self._curve[1:]], axis=-1)

    def _kelvin_of(self, gains: np.ndarray) -> float:
        if not self._curve.size:
            return self.kelvin
        kelvin, red, blue = self._curve
        return (np.interp(-1 / gains[0], -red, kelvin) + np.interp(1 / gains[1], blue, kelvin)) / 2


def _greyest(ratios: np.ndarray, whites: np.ndarray) -> int:
    misses = np.square(ratios / whites[:, None] - 1).sum(axis=2)
    # Under a coloured lamp every zone is past the limit. The small term then picks the near end.
    return int((np.minimum(misses, _MISS_LIMIT).sum(axis=1) + 1e-4 * misses.sum(axis=1)).argmin())
