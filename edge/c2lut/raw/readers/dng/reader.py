"""From a DNG's tags and samples to a RawFrame."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.as_shot import looks_typed
from c2lut.raw.formats import parse_format
from c2lut.raw.frame import RawFrame, SensorView
from c2lut.raw.readers.description import Description
from c2lut.raw.readers.dng import gains, geometry, stages
from c2lut.raw.readers.dng.colour import read_colour, read_digital_gain
from c2lut.raw.readers.dng.container import Tags, open_tiff
from c2lut.raw.readers.dng.directories import read_directories
from c2lut.raw.readers.dng.exif import read_exif
from c2lut.raw.readers.dng.geometry import CFA, LINEAR_RAW
from c2lut.raw.readers.dng.levels import Levels, read_levels, read_whites
from c2lut.raw.readers.dng.omissions import Omissions
from c2lut.raw.readers.dng.opcodes import Opcode, read_opcodes
from c2lut.raw.readers.dng.picture import Picture
from c2lut.raw.readers.dng.samples import linearise, read_stored
from c2lut.raw.readers.mosaic import check_pattern, to_frame
from c2lut.raw.readers.plausibility import greens_misplaced, other_orders
from c2lut.raw.recipe import Recipe, read_recipe
from c2lut.wording import as_typed, option

_GAIN_SLACK = 1.1e-4  # picamera2 cuts gains off at four decimals, so 1.3 becomes 1.2999
_NEEDED_TAGS = ("BlackLevel", "WhiteLevel", "ColorMatrix1", "AsShotNeutral")


def read_dng(path: Path, given: Description) -> tuple[RawFrame, bool]:
    """A DNG's main picture, and whether it is bare: without a matrix or a black level.

    A given format replaces the Bayer order of a file that has no matrix.
    """
    omissions = Omissions()
    with open_tiff(path) as tiff, np.errstate(all="ignore"):
        pages, lost_codes = read_directories(tiff)
        page = _raw_page(pages)
        tags = Tags(page, pages[0])
        omissions.add_tags(tags, pages, lost_codes)
        # Some programs put the levels with the thumbnail. Those of a raw preview are its own.
        own_tags = Tags(page) if pages[0].photometric in (CFA, LINEAR_RAW) else tags
        order = geometry.read_order(page, tags)
        # Every valid colour DNG has a matrix, so the other tags of one without it are suspect.
        suspect = "ColorMatrix1" not in tags and order != "RGB"
        if suspect and given.format is not None:
            order = parse_format(given.format).order
            check_pattern(order)
        recipe = read_recipe(tags.data("DNGPrivateData"))
        facts = _read_facts(tiff, page, tags, omissions)
        frame = _read_frame(path, tiff, page, own_tags, order, omissions, facts)
        if recipe:  # its gain is the one that BaselineExposure states for other programs
            frame = _as_captured(frame, recipe)
        else:
            frame = replace(frame, digital_gain=read_digital_gain(tags, omissions))
        missing = ", ".join(tag for tag in _NEEDED_TAGS if tag not in tags)
        bare = suspect and "BlackLevel" not in tags
    if suspect and given.format is None and greens_misplaced(frame):
        first, second = (f"S{other}{frame.layout.bits}" for other in other_orders(order))
        raise Error(
            f"its CFAPattern tag says {order}, which its pixels contradict, and it lacks the tags "
            f"{missing}; give {as_typed(format=first)} or {second}, and {option('black_level')}"
        )
    if suspect and given.format is None:
        notify(f"{path} lacks the tags {missing}, so the rest may be wrong too")
    omissions.warn()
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


def _raw_page(pages: list[Any]) -> Any:
    """The largest raw directory. rpicam-still and Adobe put it below a thumbnail."""
    raws = [page for page in pages if page.photometric in (CFA, LINEAR_RAW)]
    if not raws:
        raise Error("this DNG holds no raw picture; copy or convert it again")
    return max(raws, key=lambda page: (page.subfiletype == 0, page.imagewidth * page.imagelength))


def _read_facts(tiff: Any, page: Any, tags: Tags, omissions: Omissions) -> dict[str, Any]:
    """The fields of a RawFrame that need no samples."""
    linear, plane_colours = page.photometric == LINEAR_RAW, geometry.read_plane_colours(page, tags)
    white, rgb_to_xyz = read_colour(tags, linear, plane_colours, omissions)
    (orientation,) = tags.integers("Orientation", 1, 1)
    return {
        "as_shot_white": white,
        "as_shot_manual": not linear and looks_typed(white, _GAIN_SLACK),
        "sensor": tags.camera(),
        "rgb_to_xyz": rgb_to_xyz,
        "exif": read_exif(tiff),
        "orientation": orientation if orientation in range(1, 9) else 1,
    }


def _read_frame(
    path: Path,
    tiff: Any,
    page: Any,
    tags: Tags,
    order: str,
    omissions: Omissions,
    facts: dict[str, Any],
) -> RawFrame:
    first, second, third = (
        read_opcodes(tags.data(f"OpcodeList{number}"), number, omissions) for number in (1, 2, 3)
    )
    samples, is_linear = read_stored(path, tiff, page, tags, may_linearise=not first)
    picture = Picture(samples, order, geometry.read_plane_colours(page, tags))
    if first and "LinearizationTable" not in tags:
        # WhiteLevel describes the samples after this list, which may scale them down.
        stated = read_whites(tags, samples.shape[2], page.bitspersample).min()
        picture.white = max(stated, samples.max())
    stages.run_opcodes(picture, first, omissions)

    # The Bayer order, black levels and later opcodes all count from the active area's corner.
    top, left, bottom, right = geometry.active_area(tags, picture.shape)
    picture.samples = picture.samples[top:bottom, left:right]
    if not is_linear:
        linearise(picture.samples, tags)
    levels = read_levels(tags, picture.samples.shape, page.bitspersample, omissions)
    levels, shading = _finish(picture, levels, second + third, tags, omissions)

    black = levels.site_blacks()
    return to_frame(
        picture.samples[..., 0] if picture.is_mosaic else picture.samples,
        picture.order,
        black.ravel() if picture.is_mosaic else black.mean(axis=(0, 1)),
        float(levels.whites.min()),
        shading=shading,
        **facts,
    )


def _finish(
    picture: Picture, levels: Levels, opcodes: list[Opcode], tags: Tags, omissions: Omissions
) -> tuple[Levels, np.ndarray | None]:
    """Run the later opcodes and crop. Returns the levels that then hold, and the shading."""
    if not levels.fit_a_frame() or stages.needs_even_levels(picture, opcodes):
        levels = levels.even_out(picture, stages.needs_codes_from_zero(opcodes))
    shadings = stages.run_opcodes(picture, opcodes, omissions)
    picture.cut(*geometry.default_crop(tags, picture.shape, omissions))
    if not shadings:
        return levels, None
    by_site = gains.within_limits(gains.site_gains(picture, shadings), shadings, omissions)
    if gains.greens_differ(by_site):
        levels = levels.by_site().even_out(picture)
        gains.match_greens(picture, by_site)
    return levels, gains.as_rgb(by_site)
