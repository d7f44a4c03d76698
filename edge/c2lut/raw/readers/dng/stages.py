"""Running a DNG's opcodes, as Adobe's SDK does.

The first list sees the stored samples, the second the linear active area, and the third its
demosaiced planes, for which each colour's own sites stand in here. Warps are left out: a mosaic
cannot be resampled without harm to its colours.
"""

import numpy as np

from c2lut.raw.readers.dng import bad_pixels
from c2lut.raw.readers.dng.container import damaged_tag
from c2lut.raw.readers.dng.gains import Shading, smooth_planes
from c2lut.raw.readers.dng.omissions import Omissions
from c2lut.raw.readers.dng.opcodes import Opcode
from c2lut.raw.readers.dng.picture import Part, Picture
from c2lut.raw.readers.dng.steps import (
    BadPlaces,
    BadValue,
    Curve,
    GainMap,
    PerLine,
    Trim,
    Vignette,
    Warp,
)

_UNSEEN_SHIFT_PIXELS = 1
_NO_SHIFT_PIXELS = 1e-6


def needs_codes_from_zero(opcodes: list[Opcode]) -> bool:
    """Whether any of these names levels, which the later lists count from black to 65535."""
    return any(map(_names_levels, opcodes))


def needs_even_levels(picture: Picture, opcodes: list[Opcode]) -> bool:
    """Whether any of the later lists' opcodes must know the levels of the samples it changes."""
    return any(
        not isinstance(opcode.step, Warp | BadPlaces) and _as_shading(picture, opcode) is None
        for opcode in opcodes
    )


def run_opcodes(picture: Picture, opcodes: list[Opcode], omissions: Omissions) -> list[Shading]:
    """Change the picture, and return the gains that can wait until it is developed."""
    shadings, warp = [], None
    for index, opcode in enumerate(opcodes):
        step = opcode.step
        if isinstance(step, Warp):
            if not (index and _stands_in_for(opcodes[index - 1], opcode)):
                _name_warp(picture, opcode, step, omissions)
                warp = step
            continue
        planes = _as_shading(picture, opcode)
        can_wait = planes is not None and not any(map(_must_follow_gains, opcodes[index:]))
        if planes and can_wait and isinstance(step, GainMap | Vignette):
            shadings.append(Shading(opcode.name, step, planes, picture.corner, picture.shape, warp))
        elif effect := _run(picture, opcode):
            omissions.add(opcode.name, effect)
    return shadings


def _as_shading(picture: Picture, opcode: Opcode) -> dict[int, int] | None:
    # The first list's gains multiply the black level too.
    if opcode.list_number == 1 or not isinstance(opcode.step, GainMap | Vignette):
        return None
    return smooth_planes(picture, opcode.step, opcode.list_number)


def _must_follow_gains(opcode: Opcode) -> bool:
    """Whether it would give another result if an earlier gain were put off."""
    moves_sites = isinstance(opcode.step, Trim) and opcode.list_number == 2
    return moves_sites or _names_levels(opcode)


def _names_levels(opcode: Opcode) -> bool:
    step = opcode.step
    return isinstance(step, Curve | BadValue) or (isinstance(step, PerLine) and step.is_delta)


def _stands_in_for(before: Opcode, opcode: Opcode) -> bool:
    """Whether a warp is only there for readers that do not know the one before it."""
    is_newer = before.name == "WarpRectilinear2" != opcode.name
    return is_newer and before.is_optional and before.list_number == opcode.list_number


def _name_warp(picture: Picture, opcode: Opcode, warp: Warp, omissions: Omissions) -> None:
    pixels = warp.largest_shift_pixels(picture.shape)
    if pixels > (_UNSEEN_SHIFT_PIXELS if opcode.is_optional else _NO_SHIFT_PIXELS):
        effect = f"the lens's distortion and fringes stay, at up to {max(pixels, 0.1):.1f} pixels"
        omissions.add(opcode.name, effect)


def _run(picture: Picture, opcode: Opcode) -> str | None:
    """Change the samples. If that cannot be done, say what is wrong with the picture."""
    step, number = opcode.step, opcode.list_number
    if isinstance(step, Trim):
        _trim(picture, step, number)
    elif isinstance(step, BadValue | BadPlaces):
        is_mosaic = picture.is_mosaic and number < 3
        if not (is_mosaic and bad_pixels.mend(picture.samples[..., 0], step)):
            return "some bad pixels stay"
    elif not isinstance(step, Warp):
        if picture.is_mosaic and number == 3 and step.area[-2:] != (1, 1):
            return "changes to single lines of the demosaiced picture"
        for part in picture.parts(step.area, number):
            _change(picture, part, step)
        # Adobe's SDK counts deltas in 16-bit steps in every list, but the specification does not.
        if isinstance(step, PerLine) and step.is_delta and number > 1:
            return "offsets under one 16-bit step" if 0 < np.abs(step.values).max() < 1 else None
    return None


def _trim(picture: Picture, trim: Trim, number: int) -> None:
    height, width = picture.shape
    if not (0 <= trim.top < trim.bottom <= height and 0 <= trim.left < trim.right <= width):
        raise damaged_tag(f"OpcodeList{number}")
    order = picture.order
    picture.cut(trim.top, trim.left, trim.bottom, trim.right)
    if number < 3:  # CFAPattern describes what is left to demosaic
        picture.order = order


def _change(picture: Picture, part: Part, step: Curve | PerLine | GainMap | Vignette) -> None:
    if isinstance(step, Curve):
        for _, band in picture.bands(part):
            band[...] = step.table.take(band, mode="clip")
        return
    area, (height, width), columns = step.area, picture.shape, np.array(part.columns)

    def changed(levels: np.ndarray, band_rows: range) -> np.ndarray:
        rows = np.array(band_rows)[:, None]
        if not isinstance(step, PerLine):
            down, across = (rows + 0.5) / height, (columns + 0.5) / width
            return levels * step.gains(part.plane, down, across, picture.shape)
        if step.by_row:
            values = step.values[(rows - area.top) // area.row_pitch]
        else:
            values = step.values[(columns - area.left) // area.column_pitch]
        return levels + values if step.is_delta else levels * values

    picture.adjust(part, changed)
