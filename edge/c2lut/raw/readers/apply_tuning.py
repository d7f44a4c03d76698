"""What a tuning file adds to frames that were saved without their camera's settings."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from c2lut.choices import FLIPS, Flip
from c2lut.errors import Error, notify
from c2lut.gain_grid import Crop
from c2lut.raw.frame import RawFrame
from c2lut.raw.readers.matrices import from_ccm
from c2lut.raw.thumbnail import thumbnail
from c2lut.sensors.lens import shading_kelvin
from c2lut.sensors.modules import find_sensor
from c2lut.sensors.tuning import Tuning
from c2lut.wording import option

# A tuning without a temperature curve cannot tell the light, so a middle matrix serves them all.
_MIDDLE_MATRIX_KELVIN = 5000


class TuningApplier:
    """Gives the frames of one file their lens shading, and a matrix if they have none."""

    def __init__(
        self, tuning: Tuning, first: RawFrame, crop: Crop | None, flip: Flip | None
    ) -> None:
        if flip is not None and flip not in FLIPS:
            raise Error(f"flip is one of {', '.join(FLIPS)}, not {flip!r}")
        module = find_sensor(tuning.name) or find_sensor(first.sensor)
        if module and (own := find_sensor(first.sensor)) not in (None, module):
            notify(f"the tuning is for {module.name}, but the file is from {own and own.name}")
        crop = crop or (module.crop(first.size) if module else None)
        if crop is None and tuning.lens:
            notify(
                f"{first.size[0]}x{first.size[1]} is not a known mode, so shading takes it for the "
                f"whole sensor; if it is not, give {option('crop')}"
            )
        seen = module.flips(first.layout.order) if module else FLIPS["none"]
        flips = seen if flip is None else FLIPS[flip]
        self._tuning = tuning
        self._grid = lru_cache(maxsize=None)(lambda kelvin: tuning.shading(kelvin, crop, *flips))
        # The mean colour tells warm light from cool well enough to choose among a few tables.
        rgb, valid = thumbnail(replace(first, shading=self._grid(None)))
        self._mean_rgb = rgb[valid].sum(axis=0, dtype=np.float64) + 1e-6

    def __call__(self, frame: RawFrame) -> RawFrame:
        kelvin = self._kelvin(np.array(frame.as_shot_white or self._mean_rgb))
        matrix, tuning = frame.rgb_to_xyz, self._tuning
        if matrix is None and len(tuning.ccms):
            nearest = np.abs(tuning.ccm_kelvin - (kelvin or _MIDDLE_MATRIX_KELVIN)).argmin()
            matrix = from_ccm(tuning.ccms[nearest])
        grid = self._grid(kelvin)
        return replace(frame, shading=frame.shading if grid is None else grid, rgb_to_xyz=matrix)

    def _kelvin(self, white: np.ndarray) -> float | None:
        kelvin, red, blue = self._tuning.ct_curve.T
        if not len(kelvin) or white.min() <= 0:
            return None
        coolness = np.maximum.accumulate(np.log(blue) - np.log(red))
        return shading_kelvin(np.interp(np.log(white[2] / white[0]), coolness, kelvin))
