"""The little that is done to a frame on the frame path."""

from typing import NamedTuple

import numpy as np

from c2lut.raw.frame import RawFrame
from c2lut.raw.thumbnail import sample_rows


class Sample(NamedTuple):
    """What a fit needs of a frame. It outlives the camera's buffer."""

    rows: RawFrame  # without shading
    gains_rgb: np.ndarray | None  # the frame's own grid
    aspect: float  # its width / height

    @classmethod
    def of(cls, frame: RawFrame) -> "Sample":
        rows = sample_rows(with_grid(frame, None))
        return cls(rows, frame.shading, frame.size[0] / frame.size[1])


def with_grid(frame: RawFrame, gains_rgb: np.ndarray | None) -> RawFrame:
    """The frame with another grid, which must be valid: `replace` would check it all again."""
    if gains_rgb is frame.shading:
        return frame
    changed = object.__new__(type(frame))
    vars(changed).update(vars(frame), shading=gains_rgb)
    return changed
