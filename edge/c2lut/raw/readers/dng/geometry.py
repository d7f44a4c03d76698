"""Which colour each of a DNG's samples has, and which of them to show."""

from typing import Any

import numpy as np

from c2lut.errors import Error
from c2lut.raw.readers.dng.container import Tags, damaged_tag
from c2lut.raw.readers.dng.omissions import DAMAGED, Omissions
from c2lut.raw.readers.dng.steps import Shape
from c2lut.raw.readers.mosaic import check_pattern

CFA, LINEAR_RAW = 32803, 34892

_FILTER_COLOURS = "RGBCMYW"
_MAX_SITES = 256

Bounds = tuple[int, int, int, int]  # top, left, bottom, right


def read_order(page: Any, tags: Tags) -> str:
    """The Bayer order, or "RGB" for a demosaiced picture."""
    if page.photometric == LINEAR_RAW and page.samplesperpixel == 1:
        check_pattern("W")
    if page.samplesperpixel != (1 if page.photometric == CFA else 3):
        raise Error(f"it has {page.samplesperpixel} channels; c2lut corrects RGB cameras only")
    if page.photometric == LINEAR_RAW:
        return "RGB"
    if "CFAPattern" not in tags:
        raise Error("it lacks the CFAPattern tag, which names its Bayer order; convert it again")
    sites = tags.numbers("CFAPattern").astype(int)
    if not 0 < len(sites) <= _MAX_SITES or sites.min() < 0 or sites.max() >= len(_FILTER_COLOURS):
        raise damaged_tag("CFAPattern")
    repeat = tags.numbers("CFARepeatPatternDim").astype(int)
    if len(repeat) == 2 and repeat.min() > 0 and repeat.prod() == len(sites):
        twice = np.tile(sites.reshape(repeat), (2, 2))
        if np.array_equal(twice, np.tile(twice[:2, :2], repeat)):
            sites = twice[:2, :2]
        elif len(sites) == 4:  # four sites in one line must not pass for a Bayer order
            sites = twice
    order = "".join(_FILTER_COLOURS[site] for site in sites.ravel())
    check_pattern(order)
    return order


def read_plane_colours(page: Any, tags: Tags) -> str:
    """The order of the colours in the file's matrices and in its third opcode list."""
    planes = tags.numbers("CFAPlaneColor").astype(int).tolist()
    is_stated = page.photometric == CFA and sorted(planes) == [0, 1, 2]
    return "".join(_FILTER_COLOURS[plane] for plane in planes) if is_stated else "RGB"


def active_area(tags: Tags, shape: Shape) -> Bounds:
    top, left, bottom, right = tags.integers("ActiveArea", (0, 0, *shape), 4)
    if not (0 <= top < min(bottom, shape[0]) and 0 <= left < min(right, shape[1])):
        raise damaged_tag("ActiveArea")
    return top, left, bottom, right


def default_crop(tags: Tags, shape: Shape, omissions: Omissions) -> Bounds:
    """The part to show, starting on even pixels so that the Bayer order stays as it is."""
    rows, columns = shape
    x, y = (place // 2 * 2 for place in tags.integers("DefaultCropOrigin", (0, 0), 2))
    width, height = tags.integers("DefaultCropSize", (columns, rows), 2)
    if not (min(x, y) >= 0 and 2 <= width <= columns - x and 2 <= height <= rows - y):
        if (x, y) != (0, 0) or width < columns or height < rows:
            omissions.add("DefaultCropOrigin, DefaultCropSize", "a crop that does not fit")
        x, y, width, height = 0, 0, columns, rows

    shares = omissions.numbers(tags, "DefaultUserCrop", (0, 0, 1, 1))
    top, left, bottom, right = (round(edge) for edge in shares * (height, width, height, width))
    if not (0 <= top <= bottom - 2 <= height - 2 and 0 <= left <= right - 2 <= width - 2):
        omissions.add("DefaultUserCrop", DAMAGED)
        top, left, bottom, right = 0, 0, height, width
    y, x = y + top // 2 * 2, x + left // 2 * 2
    return y, x, y + bottom - top, x + right - left
