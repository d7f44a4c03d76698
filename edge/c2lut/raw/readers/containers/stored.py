"""From the samples of a FITS or SER file to frames. Their headers leave much open."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.formats import LINEAR_RGB, least_bits
from c2lut.raw.frame import RawFrame
from c2lut.raw.readers.containers import depth
from c2lut.raw.readers.containers.order import settle_order
from c2lut.raw.readers.description import Description, warn_unused
from c2lut.raw.sequence import Lazy
from c2lut.sensors.modules import Sensor, find_sensor
from c2lut.wording import as_typed

_MAX_NORMALISED = 4  # flat-fielding lifts the highlights of a 0-to-1 picture above 1
_LOWEST_NOISE, _MAX_FAULTY_SHARE = -4096, 0.002  # subtracting a dark leaves some below zero
_DRIVER_NAMES = r"libcamera|rpi.?cam|raspberry|picamera"
_HIGH_QUALITY_NAME = r"(raspberry|\br?pi).*(\bhq|high.quality)"


@dataclass(frozen=True)
class Stored:
    """What a file holds and says. None where it does not say."""

    count: int
    samples: Callable[[int], np.ndarray]  # (height, width) or (height, width, 3), rows as stored
    facts: Callable[[int], dict[str, Any]]  # keywords for RawFrame
    order: str | None  # "RGB" if it is no mosaic
    bottom_up: bool | None = False
    camera: str | None = None
    bits: int | None = None  # of the sensor; the samples may have been moved up to fill 16
    black: tuple[float, ...] | None = None  # R, Gr, Gb and B, on the samples' scale


def read_samples(
    path: Path, sample_type: str, shape: tuple[int, ...], start: int, index: int
) -> np.ndarray:
    """One of the equal frames that follow each other from byte `start` on."""
    count = math.prod(shape)
    offset = start + index * count * np.dtype(sample_type).itemsize
    samples = np.fromfile(path, sample_type, count, offset=offset)
    if len(samples) < count:
        raise Error("was shortened while it was being read; try again")
    return samples.reshape(shape)


def frames_of(stored: Stored, given: Description) -> tuple[Sequence[RawFrame], bool]:
    """The frames, upright, and whether their black level is unknown."""
    load = lru_cache(maxsize=1)(stored.samples)
    first = load(0)
    if stored.order == "RGB":
        _check_linear(first, given)
        order, is_flipped = "RGB", bool(stored.bottom_up)
    else:
        order, is_flipped = settle_order(first, stored.order, stored.bottom_up, given.order)
    sensor = _sensor(stored.camera)
    module = find_sensor(sensor) or find_sensor(given.sensor)
    # A recording may start in the dark, or end in it.
    others = map(stored.samples, {stored.count // 2, stored.count - 1} - {0})
    brightest = max([first, *others], key=np.max)
    scale, bits = _scale(stored, brightest, order, module, given)
    to_16_bits = scale * 2 ** (16 - bits)
    black = None if given.has_black_level else _black_level(stored, first, to_16_bits, module)
    format_name = LINEAR_RGB if order == "RGB" else f"S{order}{bits}"
    size = (first.shape[1], first.shape[0])
    warn_unused(Description(size=given.size), format_name, size, 0)
    if order == "RGB":
        scale, bits = to_16_bits, 16

    @lru_cache(maxsize=1)
    def frame(index: int) -> RawFrame:
        samples = _whole(load(index), scale, bits)[:: -1 if is_flipped else 1]
        data = np.ascontiguousarray(samples).reshape(len(samples), -1)
        return RawFrame(data, format_name, size, black or 0, sensor=sensor, **stored.facts(index))

    return Lazy(range(stored.count), frame), black is None


def _check_linear(first: np.ndarray, given: Description) -> None:
    if first.dtype == np.uint8:
        raise Error("holds an 8-bit colour picture, which is already developed; capture raw")
    if given.order != "RGB":
        notify(
            f"its planes are taken for linear camera RGB; {as_typed(format=LINEAR_RGB)} confirms it"
        )


def _sensor(camera: str | None) -> str | None:
    """A driver's name says nothing of the sensor, and leaves it to the user."""
    if camera is None or find_sensor(camera):
        return camera
    if re.search(_HIGH_QUALITY_NAME, camera.lower()):
        return "imx477"
    return None if re.search(_DRIVER_NAMES, camera.lower()) else camera


def _scale(
    stored: Stored, samples: np.ndarray, order: str, module: Sensor | None, given: Description
) -> tuple[float, int]:
    """The factor that makes codes of the samples, and the depth of those codes."""
    if samples.dtype == np.uint8:
        return 1, 8
    peak = float(samples.max())
    if samples.dtype.kind == "f":
        if np.mean(depth.probe(samples) < min(-0.25 * peak, _LOWEST_NOISE)) > _MAX_FAULTY_SHARE:
            raise Error("many of its samples are far below zero; its BZERO is missing or wrong")
        if peak > 2**16:
            bits = math.ceil(math.log2(peak))
            # Few stacks sum to over 24 bits. Samples that fill 32 do so even in the dark.
            scale = 2.0 ** (16 - (max(bits, 32) if bits > 24 else bits))
            notify(f"its samples reach beyond 16 bits, so they are divided by {1 / scale:g}")
            return scale, 16
        if peak <= _MAX_NORMALISED and np.any(depth.probe(samples) % 1):
            return 65535, _bits(stored, np.rint(samples * 65535), order, module, given)
    return 1, _bits(stored, samples, order, module, given)


def _bits(
    stored: Stored, codes: np.ndarray, order: str, module: Sensor | None, given: Description
) -> int:
    least = least_bits(codes.max())
    if (given.bits or stored.bits) == 8 and codes.max() < 2**8:
        return 8
    if given.bits and least <= given.bits < 16:
        return given.bits
    if depth.is_left_justified(codes):
        return 16
    if stored.bits in (10, 12, 14) and stored.bits >= least:
        return stored.bits
    # "16" is said of any samples in 16-bit words, so evidence comes before it.
    if shown := depth.shown_bits(codes, 16, module):
        return shown
    if 16 in (given.bits, stored.bits):
        return 16
    notify(depth.guess_notice(least, LINEAR_RGB if order == "RGB" else f"S{order}16"))
    return least


def _black_level(
    stored: Stored, first: np.ndarray, to_16_bits: float, module: Sensor | None
) -> tuple[float, ...] | None:
    """The header's, else the sensor's, unless the shadows lie far below it."""
    shadows = depth.darkest(first) * to_16_bits
    choices: list[tuple[float, ...]] = [] if module is None else [(module.black_level,) * 4]
    if stored.black is not None and min(stored.black) >= 0:
        # A program that rescales the samples leaves the header's levels as they were.
        choices = [tuple(level * to_16_bits for level in stored.black), *choices, stored.black]
    for levels in choices:
        if max(levels) <= min(2 * max(shadows, 0), 2**15):
            return levels
    if not choices:
        return None
    notify("its shadows lie far below the black level, as after calibration, so 0 is used")
    return (0,) * 4


def _whole(samples: np.ndarray, scale: float, bits: int) -> np.ndarray:
    word = "u1" if bits == 8 else "<u2"
    if samples.dtype.kind == "u" and scale == 1 and (bits > 8 or samples.itemsize == 1):
        return samples.astype(word, copy=False)
    scaled = samples * np.float32(scale)
    return np.rint(scaled, out=scaled).clip(0, 2**bits - 1, out=scaled).astype(word)
