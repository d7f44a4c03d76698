"""Gain maps and vignettes as a frame's shading, which cuts off no highlights."""

from dataclasses import dataclass

import cv2
import numpy as np

from c2lut.gain_grid import MAX_SHADING_GAIN
from c2lut.raw.readers.dng.omissions import Omissions
from c2lut.raw.readers.dng.picture import Part, Picture
from c2lut.raw.readers.dng.steps import GainMap, Shape, Vignette, Warp

# A grid is held beyond its outer cells' centres, just where shading is steepest. With this many
# cells, a corner that needs a gain of 4 is short by about 1%.
_MAX_CELLS = 256
_BORDER_SHARE = 0.01  # that an area may leave out. Android's leave out the last row and column
_UNSEEN_GREEN_SPLIT = 0.005


@dataclass(frozen=True, eq=False)
class Shading:
    """One opcode's gains, and the picture as that opcode saw it."""

    name: str
    step: GainMap | Vignette
    planes: dict[int, int]  # the opcode's plane for each of R, Gr, Gb and B that it changes
    corner: tuple[int, int]
    shape: Shape
    warp: Warp | None  # that came before it, and was left out


def smooth_planes(picture: Picture, step: GainMap | Vignette, number: int) -> dict[int, int] | None:
    """`Shading.planes`, or None if the opcode changes only some of the pixels of a colour."""
    area, (height, width) = step.area, picture.shape
    border = max(2, _BORDER_SHARE * max(height, width))
    gap = max(area.top, area.left, height - area.bottom, width - area.right)
    most_pitch = 2 if picture.is_mosaic and number == 2 else 1
    if gap > border or max(area.row_pitch, area.column_pitch) > most_pitch:
        return None
    planes: dict[int, int] = {}
    for part in picture.parts(area, number):
        if picture.is_mosaic:
            sites = [y % 2 * 2 + x % 2 for y in part.rows[:2] for x in part.columns[:2]]
            colours = [site ^ picture.order.index("R") for site in sites]
        else:
            colours = [[0], [1, 2], [3]][part.plane]
        planes |= dict.fromkeys(colours, part.plane)
    return planes


def site_gains(picture: Picture, shadings: list[Shading]) -> np.ndarray:
    """(4, rows, columns): the gains of R, Gr, Gb and B, cell-centred on the picture."""
    cells = _cells(picture, shadings)
    centres = (np.indices(cells) + 0.5) / np.reshape(cells, (2, 1, 1))
    pixels = centres * np.reshape(picture.shape, (2, 1, 1)) + np.reshape(picture.corner, (2, 1, 1))
    gains = np.ones((4, *cells))
    for shading in shadings:
        shape = shading.shape
        places = (pixels - np.reshape(shading.corner, (2, 1, 1))) / np.reshape(shape, (2, 1, 1))
        # The planes' warps differ by a pixel or two, so green's serves for all.
        if shading.warp:
            places = shading.warp.corrected(1, places, shape)
        for colour, plane in shading.planes.items():
            gains[colour] *= shading.step.gains(plane, places[0], places[1], shape)
    return np.nan_to_num(gains)


def within_limits(gains: np.ndarray, shadings: list[Shading], omissions: Omissions) -> np.ndarray:
    limited = gains.clip(1 / MAX_SHADING_GAIN, MAX_SHADING_GAIN)
    if not np.allclose(limited, gains, rtol=1e-3):
        for shading in shadings:
            omissions.add(shading.name, f"gains beyond {MAX_SHADING_GAIN:g} times, up or down")
    return limited


def greens_differ(gains: np.ndarray) -> bool:
    return np.abs(gains[1] / gains[2] - 1).max() > _UNSEEN_GREEN_SPLIT


def match_greens(picture: Picture, gains: np.ndarray) -> None:
    """A frame's shading has one green, so the samples take what each of the two differs by."""
    height, width = picture.shape
    for colour in (1, 2):
        row, column = divmod(colour ^ picture.order.index("R"), 2)
        part = Part(range(row, height, 2), range(column, width, 2), 0, 0)
        _scale(picture, part, (gains[colour] / gains[1:3].mean(axis=0)).astype(np.float32))


def as_rgb(gains: np.ndarray) -> np.ndarray:
    return np.dstack([gains[0], gains[1:3].mean(axis=0), gains[3]]).astype(np.float32)


def _scale(picture: Picture, part: Part, grid: np.ndarray) -> None:
    factors = cv2.resize(grid, (len(part.columns), len(part.rows)))
    picture.adjust(part, lambda levels, rows: levels * factors[rows[0] // 2 : rows[-1] // 2 + 1])


def _cells(picture: Picture, shadings: list[Shading]) -> Shape:
    """The rows and columns to sample. Maps that are cell-centred as ours are keep their own."""
    (own, *others) = {_own_cells(picture, shading) for shading in shadings}
    if own and not others:
        return own
    return min(picture.shape[0], _MAX_CELLS), min(picture.shape[1], _MAX_CELLS)


def _own_cells(picture: Picture, shading: Shading) -> Shape | None:
    step = shading.step
    if not isinstance(step, GainMap) or shading.warp or shading.shape != picture.shape:
        return None
    rows, columns, _ = step.grid.shape
    in_cells = np.multiply([step.spacing, step.origin], (rows, columns))
    is_centred = (
        np.allclose(in_cells.ravel(), (1, 1, 0.5, 0.5)) and max(rows, columns) <= _MAX_CELLS
    )
    return (rows, columns) if is_centred else None
