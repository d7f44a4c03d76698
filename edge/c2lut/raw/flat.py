"""A measured flat field, and where it lies on frames of other sensor modes and flips."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isclose

import numpy as np

from c2lut.errors import Error
from c2lut.extras import FLAT_FIELD_GAINS, has_flat_field
from c2lut.gain_grid import Crop, checked_shading, part_of_grid
from c2lut.raw.frame import RawFrame, SensorView
from c2lut.sensors.modules import find_sensor

_TOLERANCE = 0.01  # of the flat field's width and height
_WHOLE = (0, 0, 1, 1)


@dataclass(frozen=True, eq=False)
class FlatField:
    gains_rgb: np.ndarray  # cell-centred on the frame that they were measured on
    size: tuple[int, int] | None  # of that frame
    view: SensorView = SensorView()
    sensor: str | None = None  # stands in where a frame names none
    _laid: dict[SensorView, np.ndarray] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def measured_on(cls, frame: RawFrame, gains_rgb: np.ndarray, sensor: str | None) -> "FlatField":
        return cls(gains_rgb, frame.size, view_of(frame, sensor), sensor)

    @classmethod
    def stored_in(cls, extras: Mapping[str, np.ndarray], sensor: str) -> "FlatField | None":
        """From a model's extras. Where they lack the crop, the size of a Pi's mode tells it."""
        if not has_flat_field(extras):
            return None
        gains_rgb = checked_shading(extras[FLAT_FIELD_GAINS])
        size, crop, flips = None, None, None
        if "shading/size" in extras:
            width, height = _stored(extras, "shading/size", 2, 1, 1e6)
            size, module = (int(width), int(height)), find_sensor(sensor)
            crop = module.crop(size) if module else None
        if "shading/crop" in extras:
            left, top, width, height = _stored(extras, "shading/crop", 4, 0, 1)
            crop = left, top, max(width, _TOLERANCE), max(height, _TOLERANCE)
        if "shading/flips" in extras:
            hflip, vflip = _stored(extras, "shading/flips", 2, 0, 1)
            flips = bool(hflip), bool(vflip)
        return cls(gains_rgb, size, SensorView(crop, flips), sensor)

    def store_in(self, extras: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The same extras, with this flat field in place of any other."""
        own = {
            FLAT_FIELD_GAINS: self.gains_rgb,
            "shading/size": self.size,
            "shading/crop": self.view.crop,
            "shading/flips": self.view.flips and tuple(map(int, self.view.flips)),
        }
        others = {name: array for name, array in extras.items() if name not in own}
        return others | {name: np.array(value) for name, value in own.items() if value is not None}

    def laid_on(self, frame: RawFrame) -> tuple[np.ndarray, str | None]:
        """The gains for this frame, and what is wrong with them, if anything."""
        view = view_of(frame, self.sensor)
        part = _part(view.crop, self.view.crop)
        if view not in self._laid:
            # The gains are turned to lie as the sensor does, cut, and turned as the frame is.
            known = view.flips is not None and self.view.flips is not None
            gains_rgb = _flipped(self.gains_rgb, self.view.flips if known else None)
            if part is not None and not np.allclose(part, _WHOLE, atol=_TOLERANCE):
                gains_rgb = part_of_grid(gains_rgb, part)
            self._laid[view] = checked_shading(_flipped(gains_rgb, view.flips if known else None))
        return self._laid[view], self._misfit(frame.size, part)

    def _misfit(self, size: tuple[int, int], part: Crop | None) -> str | None:
        if self.size is None:
            return None
        flat = "the model's flat field is {}x{}".format(*self.size)
        if part is None:
            alike = isclose(self.size[0] * size[1], self.size[1] * size[0], rel_tol=_TOLERANCE)
            return None if alike else f"{flat}, another shape than this frame"
        left, top, width, height = part
        covered = min(left, top, 1 - left - width, 1 - top - height) > -_TOLERANCE
        return None if covered else f"{flat}, a smaller part of the sensor than this frame"


def view_of(frame: RawFrame, sensor: str | None = None) -> SensorView:
    """What the camera said, or else what the frame's size and Bayer order give away."""
    (crop, flips), module = frame.view, find_sensor(frame.sensor or sensor)
    if module is None:
        return frame.view
    crop = crop or module.crop(frame.size)
    # The order is preferred, since it reads the same from a file, however the module is mounted.
    if crop and module.order and len(frame.layout.order) == 4:
        flips = module.flips(frame.layout.order)
    return SensorView(crop, flips)


def _part(inner: Crop | None, outer: Crop | None) -> Crop | None:
    """One crop of the sensor, as fractions of another."""
    if inner is None or outer is None:
        return None
    left, top = (inner[0] - outer[0]) / outer[2], (inner[1] - outer[1]) / outer[3]
    return left, top, inner[2] / outer[2], inner[3] / outer[3]


def _flipped(gains_rgb: np.ndarray, flips: tuple[bool, bool] | None) -> np.ndarray:
    hflip, vflip = flips or (False, False)
    return gains_rgb[:: -1 if vflip else 1, :: -1 if hflip else 1]


def _stored(
    extras: Mapping[str, np.ndarray], name: str, count: int, low: float, high: float
) -> list[float]:
    values = extras[name]
    if values.shape != (count,) or not np.all((values >= low) & (values <= high)):
        raise Error(f"the model's {name} is damaged; run `c2lut calibrate --flat` again")
    return values.tolist()
