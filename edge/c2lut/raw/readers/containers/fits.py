"""FITS files, as astronomers' capture programs write them."""

import bisect
import itertools
import math
from collections import ChainMap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.exif import Exif
from c2lut.raw.formats import BAYER_ORDERS
from c2lut.raw.frame import MAX_ANALOGUE_GAIN, RawFrame, check_size
from c2lut.raw.readers.containers.fits_header import Cards, Unit, number, read_units
from c2lut.raw.readers.containers.pattern import find_greens, shifted
from c2lut.raw.readers.containers.stored import Stored, frames_of, read_samples
from c2lut.raw.readers.description import Description
from c2lut.raw.readers.dng.exif import plausible_exif
from c2lut.raw.readers.mosaic import check_pattern
from c2lut.sensors.modules import find_sensor

_CAMERA_KEYS = ("INSTRUME", "CAMERA", "SENSOR", "DETECTOR")
_CHUNK_SAMPLES = 2**16
_MAX_SAMPLE = 1e12


def read_fits(path: Path, given: Description) -> tuple[Sequence[RawFrame], bool]:
    """The frames of the main image and its like, and whether their black level is unknown."""
    units = _main_images(list(read_units(path)))
    cards, shape = units[0].cards, _frame_shape(path, units[0], given)
    counts = _frame_counts(path, units, shape)
    path = path.absolute()  # frames are read later, perhaps from another working folder
    firsts = [0, *itertools.accumulate(counts)]

    def place(index: int) -> tuple[Unit, int]:
        which = bisect.bisect(firsts, index) - 1
        return units[which], index - firsts[which]

    def samples(index: int) -> np.ndarray:
        values = _values(path, *place(index), shape)
        return np.moveaxis(values, 0, 2) if len(shape) == 3 and shape[2] != 3 else values

    names = [cards[key] for key in _CAMERA_KEYS if cards.get(key)]
    row_order = cards.get("ROWORDER", "").upper()[:3]
    stored = Stored(
        count=firsts[-1],
        samples=samples,
        facts=lambda index: _facts(place(index)[0].cards),
        order="RGB" if len(shape) == 3 else _order(cards),
        bottom_up={"BOT": True, "TOP": False}.get(row_order),
        camera=next(filter(find_sensor, names), names[0] if names else None),
        bits=_bits(cards),
        black=_black(cards),
    )
    return frames_of(stored, given)


def _main_images(units: list[Unit]) -> list[Unit]:
    """The largest image and those like it, but not masks or thumbnails. All inherit keys."""
    images = [unit for unit in units if unit.is_image]
    if any(unit.cards.get("ZIMAGE") == "T" for unit in units) and not any(map(_has_order, images)):
        raise Error("is a tile-compressed FITS file; unpack it first, as with `funpack`")
    if not images:
        raise Error("this FITS file holds no picture, only tables or spectra; name a capture")
    main = max(images, key=lambda unit: (_has_order(unit), math.prod(unit.shape)))
    # Sizes and scales never carry over from the first header.
    shared = {key: value for key, value in units[0].cards.items() if key not in ("BZERO", "BSCALE")}

    def is_alike(unit: Unit) -> bool:
        names = {each.cards.get("EXTNAME", "").rstrip("0123456789_ ") for each in (unit, main)}
        return (unit.shape, unit.sample_type) == (main.shape, main.sample_type) and len(names) == 1

    return [replace(u, cards=ChainMap(u.cards, shared)) for u in images if is_alike(u)]


def _has_order(unit: Unit) -> bool:
    return "BAYERPAT" in unit.cards


def _frame_shape(path: Path, unit: Unit, given: Description) -> tuple[int, ...]:
    """Three planes are red, green and blue, unless each is a mosaic."""
    shape = unit.shape
    if len(shape) > 2 and shape[-1] == 3:  # as astropy saves a (height, width, 3) array
        check_size(shape[-2], shape[-3])
        return shape[-3:]
    check_size(shape[-1], shape[-2])
    if len(shape) == 2 or shape[-3] != 3:
        return shape[-2:]
    _frame_counts(path, [replace(unit, shape=shape[-2:])], shape[-2:])
    is_cube = given.order != "RGB" and find_greens(_values(path, unit, 0, shape[-2:])).is_mosaic
    return shape[-2:] if is_cube else shape[-3:]


def _frame_counts(path: Path, units: list[Unit], shape: tuple[int, ...]) -> list[int]:
    """The whole frames of each image. Only the last can be cut off."""
    frame_bytes = math.prod(shape) * np.dtype(units[0].sample_type).itemsize
    counts = [math.prod(unit.shape) // math.prod(shape) for unit in units]
    left_bytes = path.stat().st_size - units[-1].start
    claimed, counts[-1] = sum(counts), min(counts[-1], left_bytes // frame_bytes)
    if not sum(counts):
        raise Error(
            f"is cut off: its picture has {left_bytes} of {frame_bytes} bytes; copy it again"
        )
    if sum(counts) < claimed:
        notify(f"{path} is cut off after {sum(counts)} of its {claimed} frames")
    return counts


def _values(path: Path, unit: Unit, index: int, shape: tuple[int, ...]) -> np.ndarray:
    """One frame with BZERO and BSCALE applied: uint8, uint16 or float32. Gaps become 0."""
    words = read_samples(path, unit.sample_type, shape, unit.start, index)
    zero, scale = number(unit.cards, "BZERO") or 0, number(unit.cards, "BSCALE") or 1
    # indi_pylibcamera states an offset for bytes too, which are unsigned without one.
    if words.dtype == np.uint8 and scale == 1 and zero in (0, 128):
        return words
    blank = number(unit.cards, "BLANK") if words.dtype.kind == "i" else None
    if words.dtype == ">i2" and (zero, scale, blank) == (32768, 1, None):
        return words.view(">u2") ^ np.uint16(0x8000)
    values = np.empty(shape, np.float32)
    with np.errstate(all="ignore"):
        for start in range(0, words.size, _CHUNK_SAMPLES):
            part = slice(start, start + _CHUNK_SAMPLES)
            stored = words.ravel()[part].astype(np.float64)  # float32 would round 2**31 + 1
            exact = stored * scale + zero
            is_valid = (np.abs(exact) < _MAX_SAMPLE) & (
                stored != (np.nan if blank is None else blank)
            )
            values.ravel()[part] = np.where(is_valid, exact, 0)
    return values


def _order(cards: Cards) -> str | None:
    names = [cards.get(key, "").upper() for key in ("BAYERPAT", "COLORTYP")]
    order = next((name for name in names if name in BAYER_ORDERS), None)
    # MaxIm DL follows ASCOM, where every Bayer sensor is of type 2: RGGB, moved by the offsets.
    if order is None and (names[0] == "VALID" or names[1] == "2"):
        order = "RGGB"
    if order is None:
        if len(names[0]) >= 4 and set(names[0]) <= set("RGBCMYEW"):
            check_pattern(names[0])
        return None
    columns, rows = (number(cards, f"{axis}BAYROFF", f"BAYOFF{axis}") or 0 for axis in "XY")
    return shifted(order, int(columns), int(rows))


def _bits(cards: Cards) -> int | None:
    if bits := number(cards, "BITDEPTH", "ADCBITS", "BITCAMPX"):
        return int(bits)
    top = number(cards, "SATURATE", "DATAMAX")
    return next((bits for bits in (10, 12, 14) if top == 2**bits - 1), None)


def _black(cards: Cards) -> tuple[float, ...] | None:
    """OFFSET and BLKLEVEL are left out: they hold a camera's setting, in its maker's own units."""
    levels = [number(cards, f"OFFSET_{site}") for site in range(4)]  # indi_pylibcamera's
    if None not in levels:
        return tuple(level or 0 for level in levels)
    level = number(cards, "BIASADU", "BLACKLEV", "BLACKLVL")  # the first is SharpCap's
    # Programs differ on the sign of what they add to keep a calibrated frame above zero.
    pedestal = abs(number(cards, "PEDESTAL") or 0)
    if pedestal or set(cards.get("CALSTAT", "")) & set("BD"):  # a bias or a dark was subtracted
        level = pedestal
    return None if level is None else (level,) * 4


def _facts(cards: Cards) -> dict[str, Any]:
    # Other cameras count their gain in units of their own.
    is_factor = "OFFSET_0" in cards or "pylibcamera" in cards.get("INSTRUME", "")
    gain = number(cards, "GAIN") if is_factor else None
    gain = gain if gain and 0 < gain <= MAX_ANALOGUE_GAIN else None
    seconds = number(cards, "EXPTIME", "EXPOSURE")
    iso = number(cards, "ISOSPEED") or (gain and 100 * gain)
    exif = Exif(_date(cards), seconds and seconds * 1e6, iso, None, cards.get("INSTRUME") or None)
    return {"analogue_gain": gain, "exif": plausible_exif(exif)}


def _date(cards: Cards) -> datetime | None:
    text = cards.get("DATE-OBS", "")
    if "T" not in text and "TIME-OBS" in cards:
        text += f"T{cards['TIME-OBS']}"
    with suppress(ValueError):
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC)
    return None
