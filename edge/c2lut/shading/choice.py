"""Which lens shading a frame gets: the model's flat field, a given grid, or the frame's own."""

from dataclasses import replace
from typing import Literal

import numpy as np

from c2lut.arguments import check_choice
from c2lut.errors import Error, notify
from c2lut.gain_grid import checked_shading
from c2lut.model.model import Model
from c2lut.raw.flat import FlatField
from c2lut.raw.frame import RawFrame


class ShadingChoice:
    """Takes `shading`, `adaptive_shading` and `background` as a Corrector does."""

    def __init__(
        self,
        model: Model,
        shading: Literal["auto"] | np.ndarray | None,
        adaptive_shading: bool,
        background: bool,
    ) -> None:
        self._is_automatic = isinstance(shading, str)
        self._flat: FlatField | None = None
        self._given_rgb: np.ndarray | None = None
        self._last_misfit: str | None = None
        if isinstance(shading, str):
            check_choice("shading", shading, ("auto",))
            self._flat = FlatField.stored_in(model.extras, model.camera)
        elif shading is not None:
            self._given_rgb = checked_shading(shading)

        if not isinstance(adaptive_shading, bool | np.bool_):
            raise Error(f"adaptive_shading is True or False, not {adaptive_shading!r}")
        self._adaptive = None
        if adaptive_shading:
            from c2lut.shading.adaptive import AdaptiveShading  # most programs never load it

            self._adaptive = AdaptiveShading(background)

    def with_grid(self, frame: RawFrame) -> RawFrame:
        """The frame with the chosen grid."""
        if self._flat is not None:
            gains_rgb, misfit = self._flat.laid_on(frame)
            if misfit and misfit != self._last_misfit:
                self._last_misfit = misfit
                notify(f"{misfit}, so its shading may not fit; shoot the flat in this sensor mode")
            return replace(frame, shading=gains_rgb)
        if self._is_automatic or frame.shading is self._given_rgb:
            return frame
        return replace(frame, shading=self._given_rgb)

    def shaded(self, frame: RawFrame) -> RawFrame:
        """The same, and where shading adapts, without the tint that the grid leaves."""
        frame = self.with_grid(frame)
        return frame if self._adaptive is None else self._adaptive.shaded(frame)

    def close(self) -> None:
        if self._adaptive is not None:
            self._adaptive.close()
