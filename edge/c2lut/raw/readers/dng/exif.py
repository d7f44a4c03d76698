"""When and how a frame was taken, from a TIFF's first directory and its Exif directory."""

import re
import struct
from contextlib import suppress
from datetime import datetime
from numbers import Real
from typing import Any

from c2lut.raw.exif import Exif

_EXPOSURE_RANGE_US = (0.01, 1e11)  # up to a day
_ISO_RANGE = (1, 1e7)
_MAX_ENTRIES = 512
_MAX_VALUE_COUNT = 1024
_MAX_NAME_LENGTH = 100

_MAKE, _MODEL, _EXPOSURE_TIME, _EXIF_POINTER, _ISO = 271, 272, 33434, 34665, 34855
# Each is a date, its fraction of a second and its zone.
_ORIGINAL_DATE, _FILE_DATE = (36867, 37521, 36881), (306, 37520, 36880)
_CODES = {_MAKE, _MODEL, _EXPOSURE_TIME, _ISO, *_ORIGINAL_DATE, *_FILE_DATE}
_RATIONAL_TYPES = (5, 10)


def read_exif(tiff: Any) -> Exif:
    """What an open tifffile.TiffFile says. Damaged and absurd values are passed over."""
    values: dict[int, Any] = {}
    for tag in _tags(tiff):
        if tag.code in _CODES and tag.count <= _MAX_VALUE_COUNT:
            with suppress(Exception):  # tifffile raises errors of every kind on damage
                values[tag.code] = _value(tag)
    seconds = values.get(_EXPOSURE_TIME)
    make, camera = (_text(values.get(code))[:_MAX_NAME_LENGTH] for code in (_MAKE, _MODEL))
    exif = Exif(
        taken_at=_date(values, _ORIGINAL_DATE) or _date(values, _FILE_DATE),
        exposure_us=seconds * 1e6 if isinstance(seconds, float) else None,
        iso=values.get(_ISO),
        # picamera2 leaves out the space, and before 0.3.28 named itself as the camera.
        make="Raspberry Pi" if make == "RaspberryPi" else make or None,
        camera=None if "picamera2" in camera.lower() else camera or None,
    )
    return plausible_exif(exif)


def plausible_exif(exif: Exif) -> Exif:
    """Without an exposure or an ISO that no camera has. Many write 0 for one that is not known."""
    return exif._replace(
        exposure_us=_within(exif.exposure_us, *_EXPOSURE_RANGE_US),
        iso=_within(exif.iso, *_ISO_RANGE),
    )


def _within(value: Any, low: float, high: float) -> float | None:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return float(value) if is_number and low <= value <= high else None


def _tags(tiff: Any) -> list[Any]:
    """Those of the Exif directory last. tifffile would read it all or nothing, maker's note too."""
    import tifffile  # slow to load

    tags: list[Any] = []
    with suppress(Exception):
        first, layout = tiff.pages[0], tiff.tiff
        tags += first.tags.values()
        start = first.tags[_EXIF_POINTER].valueoffset
        tiff.filehandle.seek(start)
        (count,) = struct.unpack(layout.tagnoformat, tiff.filehandle.read(layout.tagnosize))
        for index in range(min(count, _MAX_ENTRIES)):
            with suppress(Exception):
                place = start + layout.tagnosize + index * layout.tagsize
                tags.append(tifffile.TiffTag.fromfile(tiff, offset=place, validate=False))
    return tags


def _value(tag: Any) -> str | float:
    """A tag's text, or its first number."""
    value = tag.value
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, str):
        return value
    if tag.dtype in _RATIONAL_TYPES:
        return int(value[0]) / int(value[1])
    return float(value[0] if isinstance(value, tuple) else value)


def _text(value: Any) -> str:
    return value.partition("\0")[0].strip() if isinstance(value, str) else ""


def _date(values: dict[int, Any], codes: tuple[int, int, int]) -> datetime | None:
    date, fraction, zone = (_text(values.get(code)) for code in codes)
    try:
        moment = datetime.strptime(date, "%Y:%m:%d %H:%M:%S")
    except ValueError:
        return None
    if re.fullmatch("[0-9]+", fraction):
        moment = moment.replace(microsecond=int(fraction[:6].ljust(6, "0")))
    if re.fullmatch("[+-](0[0-9]|1[0-4]):[0-5][0-9]", zone):
        moment = moment.replace(tzinfo=datetime.strptime(zone, "%z").tzinfo)
    return moment
