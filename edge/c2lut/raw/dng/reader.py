"""From a DNG's tags and samples to a RawFrame."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.as_shot import looks_typed
from c2lut.raw.checks import greens_misplaced, other_orders
from c2lut.raw.description import Description
from c2lut.raw.dng import opcodes
from c2lut.raw.dng.colour import read_colour
from c2lut.raw.dng.container import Tags, open_tiff
from c2lut.raw.dng.exif import read_exif
from c2lut.raw.dng.samples import read_samples
from c2lut.raw.formats import parse_format
from c2lut.raw.frame import RawFrame, SensorView
from c2lut.raw.mosaic import check_pattern, to_frame
from c2lut.raw.recipe import Recipe, read_recipe

_CFA, _LINEAR_RAW = 32803, 34892
_GAIN_SLACK = 1.1e-4  # picamera2 cuts gains off at four decimals, so 1.3 becomes 1.2999
_FILTER_COLOURS = "RGBCMYW"
_NEEDED_TAGS = ("BlackLevel", "WhiteLevel", "ColorMatrix1", "AsShotNeutral")


def read_dng(path: Path, given: Description) -> tuple[RawFrame, bool]:
    """A DNG's main picture, and whether it is bare: without a matrix or a black level.

    A given format replaces the Bayer order of a file that has no matrix.
    """
    with open_tiff(path) as tiff, np.errstate(all="ignore"):
        page = _raw_page(tiff)
        tags = Tags(page, tiff.pages[0])
        order = _order(page, tags)
        # Every valid colour DNG has a matrix, so the other tags of one without it are suspect.
        suspect = "ColorMatrix1" not in tags and order != "RGB"
        if suspect and given.format is not None:
            order = parse_format(given.format).order
            check_pattern(order)
        frame = _read_frame(path, tiff, page, tags, order)
        if recipe := read_recipe(tags.data("DNGPrivateData")):
            frame = _as_captured(frame, recipe)
        missing = ", ".join(tag for tag in _NEEDED_TAGS if tag not in tags)
        bare = suspect and "BlackLevel" not in tags
    if suspect and given.format is None and greens_misplaced(frame):
        first, second = (f"S{other}{frame.layout.bits}" for other in other_orders(order))
        raise Error(
            f"its CFAPattern tag says {order}, which its pixels contradict, and it lacks the tags "
            f"{missing}; give --format {first} or {second}, and --black-level"
        )
    if suspect and given.format is None:
        notify(f"{path} lacks the tags {missing}, so the rest may be wrong too")
    return frame, bare


def _as_captured(frame: RawFrame, recipe: Recipe) -> RawFrame:
    return replace(
        frame,
        recipe=recipe,
        as_shot_white=recipe.white,
        as_shot_manual=False,
        digital_gain=recipe.digital_gain,
        noise=recipe.noise,
        view=SensorView(recipe.crop, recipe.flips),
    )


def _raw_page(tiff: Any) -> Any:
    """The largest raw directory. rpicam-still and Adobe put it below a thumbnail."""
    first = tiff.pages[0]
    pages = [p for p in (first, *(first.pages or ())) if p.photometric in (_CFA, _LINEAR_RAW)]
    if not pages:
        raise Error("this DNG holds no raw picture; copy or convert it again")
    return max(pages, key=lambda page: (page.subfiletype == 0, page.imagewidth * page.imagelength))


def _order(page: Any, tags: Tags) -> str:
    if page.photometric == _LINEAR_RAW and page.samplesperpixel == 1:
        check_pattern("W")
    if page.samplesperpixel != (1 if page.photometric == _CFA else 3):
        raise Error(f"it has {page.samplesperpixel} channels; c2lut corrects RGB cameras only")
    if page.photometric == _LINEAR_RAW:
        return "RGB"
    if "CFAPattern" not in tags:
        raise Error("it lacks the CFAPattern tag, which names its Bayer order; convert it again")
    planes = tags.numbers("CFAPlaneColor", range(len(_FILTER_COLOURS))).astype(int)
    order = "".join(_FILTER_COLOURS[i] for i in planes[tags.numbers("CFAPattern").astype(int)])
    check_pattern(order)
    return order


def _read_frame(path: Path, tiff: Any, page: Any, tags: Tags, order: str) -> RawFrame:
    samples = read_samples(path, tiff, page, tags)
    # The Bayer order, black levels and opcodes all count from the corner of the active area.
    top, left, bottom, right = tags.integers("ActiveArea", (0, 0, *samples.shape[:2]), 4)
    samples = samples[top:bottom, left:right]
    black = _black_levels(tags, samples.shape[2])
    top_code = 65535 if "LinearizationTable" in tags else 2**page.bitspersample - 1
    white = float(tags.numbers("WhiteLevel", top_code).min())
    steps = tags.data("OpcodeList2")
    if opcodes.apply_curves(steps, samples, black, white):
        black, white = np.zeros_like(black), 65535

    rows, columns = samples.shape[:2]
    x, y, width, height = _default_crop(tags, columns, rows)
    samples = samples[y : y + height, x : x + width]
    as_shot_white, rgb_to_xyz = read_colour(tags, linear=order == "RGB")
    (orientation,) = tags.integers("Orientation", 1, 1)
    return to_frame(
        samples if order == "RGB" else samples[..., 0],
        order,
        black.mean(axis=(0, 1)) if order == "RGB" else black.ravel(),
        white,
        shading=opcodes.shading(
            steps, order, (x / columns, y / rows, width / columns, height / rows)
        ),
        as_shot_white=as_shot_white,
        as_shot_manual=order != "RGB" and looks_typed(as_shot_white, _GAIN_SLACK),
        sensor=tags.camera(),
        rgb_to_xyz=rgb_to_xyz,
        exif=read_exif(tiff),
        orientation=orientation if orientation in range(1, 9) else 1,
    )


def _black_levels(tags: Tags, channels: int) -> np.ndarray:
    """(2, 2, channels) levels. Finer patterns, and row and column offsets, are averaged."""
    levels = tags.numbers("BlackLevel", 0)
    repeat = tags.integers("BlackLevelRepeatDim", (1, 1), 2) if len(levels) > channels else (1, 1)
    pattern = np.tile(levels.reshape(*repeat, -1), (2, 2, 1))
    sites = pattern.reshape(repeat[0], 2, repeat[1], 2, -1).mean(axis=(0, 2))
    offset = sum(tags.numbers(f"BlackLevelDelta{axis}", 0).mean() for axis in "HV")
    return np.broadcast_to(sites + offset, (2, 2, channels))


def _default_crop(tags: Tags, columns: int, rows: int) -> tuple[int, int, int, int]:
    """The part to show, starting on even pixels so that the Bayer order stays as it is."""
    x, y = (place // 2 * 2 for place in tags.integers("DefaultCropOrigin", (0, 0), 2))
    width, height = tags.integers("DefaultCropSize", (columns, rows), 2)
    fits = min(x, y) >= 0 and 2 <= width <= columns - x and 2 <= height <= rows - y
    return (x, y, width, height) if fits else (0, 0, columns, rows)
