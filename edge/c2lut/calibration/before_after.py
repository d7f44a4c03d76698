"""The before-and-after picture."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from c2lut import srgb
from c2lut.calibration import layout
from c2lut.calibration.layout import CENTRES_XY, COLUMNS, CORNERS_XY, ROWS
from c2lut.corrector import Corrector
from c2lut.errors import without_notices
from c2lut.model.model import Model

_PANEL_SIZE = (720, 500)
_CAPTION_PX = 34
_BACKGROUND = 24
_INSET = 0.16 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])  # in patches


class Panel(NamedTuple):
    """Linear camera RGB at the picture's size, and where the chart is in it."""

    rgb: np.ndarray
    corners_xy: np.ndarray | None = None


class Side(NamedTuple):
    """One panel, and how to develop it."""

    panel: Panel
    model: Model
    white_rgb: np.ndarray  # on the panel's own scale, so it sets the exposure too
    caption: str
    reference_xyz: np.ndarray | None = None  # drawn as a small square in each patch


def panel_of(rgb: np.ndarray, corners_xy: np.ndarray | None = None) -> Panel:
    """The chart with some of its surroundings, or else the whole image."""
    size = np.array(rgb.shape[1::-1])
    start, stop = np.zeros(2, int), size
    if corners_xy is not None:
        centre = (corners_xy.min(axis=0) + corners_xy.max(axis=0)) / 2
        half = np.array(_PANEL_SIZE) * (0.9 * np.ptp(corners_xy, axis=0) / _PANEL_SIZE).max()
        start, stop = ((centre + way * half).round().clip(0, size).astype(int) for way in (-1, 1))
    scale = (_PANEL_SIZE / (stop - start)).min()
    shown = np.maximum(((stop - start) * scale).astype(int), 1)
    how = cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR
    part = cv2.resize(
        rgb[start[1] : stop[1], start[0] : stop[0]], shown.tolist(), interpolation=how
    )
    return Panel(part, None if corners_xy is None else (corners_xy - start + 0.5) * scale - 0.5)


def drawn_chart(patches_rgb: np.ndarray) -> Panel:
    """A chart of these colours, for a lamp of which there is no shot."""
    pitch = _PANEL_SIZE[0] // COLUMNS
    cell = np.pad(np.ones((pitch - 16, pitch - 16, 1)), ((8, 8), (8, 8), (0, 0)))
    rgb = np.kron(patches_rgb.reshape(ROWS, COLUMNS, 3), cell).astype(np.float32)
    return Panel(rgb, (CORNERS_XY + 0.5) * pitch - 0.5)


def compose(rows: Sequence[tuple[Side, Side]]) -> np.ndarray:
    """8-bit sRGB, with before on the left and after on the right."""
    return np.vstack([np.hstack([_draw(side) for side in row]) for row in rows])


def develop(rgb: np.ndarray, model: Model, white_rgb: np.ndarray) -> np.ndarray:
    # The model from before would advise calibrating. The new one's doubts are in the report.
    with without_notices(), Corrector(model, white_rgb) as corrector:
        return corrector.apply((rgb / white_rgb.max()).clip(0, 1).astype(np.float32))


def _draw(side: Side) -> np.ndarray:
    image = develop(side.panel.rgb, side.model, side.white_rgb)
    if side.panel.corners_xy is not None and side.reference_xyz is not None:
        colours = 255 * srgb.encode((side.reference_xyz @ srgb.XYZ_TO_SRGB.T).clip(0, 1))
        insets = layout.project(
            layout.homography(side.panel.corners_xy), CENTRES_XY[:, None] + _INSET
        )
        for inset, colour in zip(insets.round().astype(np.int32), colours.round(), strict=True):
            cv2.fillConvexPoly(image, inset, colour.tolist())
    height, width = image.shape[:2]
    framed = np.full((_CAPTION_PX + height + 4, _PANEL_SIZE[0] + 8, 3), _BACKGROUND, np.uint8)
    left = (framed.shape[1] - width) // 2
    framed[_CAPTION_PX:-4, left : left + width] = image
    # OpenCV's font has ASCII only.
    caption = "".join(c if " " <= c <= "~" else "?" for c in side.caption)
    font = cv2.FONT_HERSHEY_SIMPLEX
    cv2.putText(framed, caption, (6, _CAPTION_PX - 11), font, 0.6, (235,) * 3, 1, cv2.LINE_AA)
    return framed
