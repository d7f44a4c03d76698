"""A rectangle of a raw frame, as a frame of its own."""

from dataclasses import replace

import numpy as np

from c2lut.errors import Error
from c2lut.gain_grid import grid_at_rows, part_of_grid
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import Rect

COLUMN_STEP = 8  # every packing starts afresh after this many pixels


def cropped(frame: RawFrame, rect: Rect) -> RawFrame:
    """A view of the same memory, with the same Bayer order and its share of the shading."""
    (left, top, width, height), (across, down) = rect, frame.size
    if rect == (0, 0, across, down):
        return frame
    inside = min(left, top) >= 0 and left + width <= across and top + height <= down
    if not inside or left % COLUMN_STEP or top % 2:
        raise Error(
            f"cannot cut {rect} from a {across}x{down} frame; give X, Y, W, H inside it, "
            f"with X a multiple of {COLUMN_STEP} and Y even"
        )
    shading = frame.shading
    if shading is not None:
        shading = part_of_grid(shading, (left / across, top / down, width / across, height / down))
    data = frame.rows[top : top + height, frame.layout.row_bytes(left) :]
    return replace(frame, data=data, size=(width, height), shading=shading)


def band_of(frame: RawFrame, top: int, bottom: int) -> RawFrame:
    """Whole rows from an even one on, each with just the shading that it has in the frame."""
    (width, height), shading = frame.size, frame.shading
    if shading is not None:
        shading = grid_at_rows(shading, (np.arange(top, bottom) + 0.5) / height)
    return replace(frame, data=frame.data[top:bottom], size=(width, bottom - top), shading=shading)
