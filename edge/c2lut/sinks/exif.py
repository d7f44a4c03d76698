"""A provenance as Exif 2.32 tags, encoded by Pillow."""

import math
from datetime import datetime
from fractions import Fraction
from typing import Any

from PIL import TiffTags
from PIL.ExifTags import IFD
from PIL.ExifTags import Base as Tag
from PIL.TiffImagePlugin import IFDRational, ImageFileDirectory_v2

from c2lut.raw.readers.dng.exif import plausible_exif
from c2lut.sinks.icc import SRGB
from c2lut.sinks.provenance import SOFTWARE, Provenance

_HEADER = b"II*\0\x08\0\0\0"
_SRGB_CODE, _UNCALIBRATED_CODE = 1, 0xFFFF
_MAX_ISO = 65535  # Exif's way to say this or more
# What Exif demands of a JPEG: 72 dots an inch where not known, centred chroma, Y Cb Cr in order.
_JPEG_MAIN_TAGS: dict[int, Any] = {
    Tag.XResolution: 72,
    Tag.YResolution: 72,
    Tag.ResolutionUnit: 2,
    Tag.YCbCrPositioning: 1,
}
_JPEG_SHOT_TAGS: dict[int, Any] = {Tag.ComponentsConfiguration: b"\1\2\3\0"}


def main_tags(provenance: Provenance) -> dict[int, bytes]:
    """The text tags of the first directory. Readers take them as UTF-8."""
    taken_at = provenance.exif.taken_at
    texts = {
        Tag.Make: provenance.make,
        Tag.Model: provenance.camera,
        Tag.Software: SOFTWARE,
        Tag.DateTime: _date_text(taken_at) if taken_at else "",
    }
    return {int(tag): text.encode() for tag, text in texts.items() if text}


def exif_block(provenance: Provenance, space: str, size: tuple[int, int], for_jpeg: bool) -> bytes:
    """Both directories, behind a TIFF's header."""
    main: dict[int, Any] = main_tags(provenance)
    main[Tag.ImageDescription] = provenance.description(space).encode()
    main[Tag.Orientation] = 1
    shot = _shot_tags(provenance, space)
    shot[Tag.ExifImageWidth], shot[Tag.ExifImageHeight] = size
    if for_jpeg:
        main |= _JPEG_MAIN_TAGS
        shot |= _JPEG_SHOT_TAGS
    main[IFD.Exif] = 0  # its value does not change the directory's length
    main[IFD.Exif] = offset = len(_HEADER) + len(_directory(main, len(_HEADER)))
    return _HEADER + _directory(main, len(_HEADER)) + _directory(shot, offset, IFD.Exif)


def exif_directory(provenance: Provenance, space: str | None, offset: int) -> bytes:
    """The Exif directory alone, to stand at `offset` in a little-endian TIFF."""
    return _directory(_shot_tags(provenance, space), offset, IFD.Exif)


def _directory(tags: dict[int, Any], offset: int, group: int | None = None) -> bytes:
    """Pillow's Image.Exif wraps this class, but guesses the type of a tag that it does not know."""
    directory = ImageFileDirectory_v2(prefix=b"II", group=group)
    if Tag.ComponentsConfiguration in tags:
        directory.tagtype[Tag.ComponentsConfiguration] = TiffTags.UNDEFINED
    directory.update(tags)
    return directory.tobytes(offset)


def _shot_tags(provenance: Provenance, space: str | None) -> dict[int, Any]:
    exif = plausible_exif(provenance.exif)
    tags: dict[int, Any] = {Tag.ExifVersion: b"0232"}
    if space is not None:
        tags[Tag.FlashPixVersion] = b"0100"
        tags[Tag.ColorSpace] = _SRGB_CODE if space == SRGB else _UNCALIBRATED_CODE
    if exif.exposure_us is not None:
        seconds = Fraction(float(exif.exposure_us)) / 10**6
        seconds = seconds.limit_denominator(2**31 // math.ceil(seconds))  # both parts fit 32 bits
        tags[Tag.ExposureTime] = IFDRational(seconds.numerator, seconds.denominator)
    if exif.iso is not None:
        tags[Tag.ISOSpeedRatings] = min(round(exif.iso), _MAX_ISO)
    if exif.taken_at is not None:
        tags[Tag.DateTimeOriginal] = _date_text(exif.taken_at)
        if exif.taken_at.microsecond:
            tags[Tag.SubsecTime] = tags[Tag.SubsecTimeOriginal] = f"{exif.taken_at:%f}"
        if zone := exif.taken_at.strftime("%z"):
            tags[Tag.OffsetTime] = tags[Tag.OffsetTimeOriginal] = f"{zone[:3]}:{zone[3:5]}"
    return tags


def _date_text(moment: datetime) -> str:
    return f"{moment.year:04d}:{moment:%m:%d %H:%M:%S}"
