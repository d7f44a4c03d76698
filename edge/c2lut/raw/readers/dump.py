"""Headerless dumps of one or many frames, such as rpicam-raw writes."""

import operator
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.formats import parse_format
from c2lut.raw.frame import RawFrame, check_size
from c2lut.raw.readers.description import Description, undescribed
from c2lut.raw.readers.stride import (
    Fit,
    likely_fits,
    lines_up,
    roughness,
    seen_fit,
    single_frame_fits,
    usual_fits,
)
from c2lut.raw.sequence import Lazy
from c2lut.sensors.modules import MODE_SIZES
from c2lut.wording import as_typed, option

# A dump is mapped a window at a time: a 32-bit Pi cannot map all of it, and each map holds a
# file descriptor.
_WINDOW_BYTES = 32 * 2**20


def read_dump(path: Path, given: Description) -> Sequence[RawFrame]:
    """The frames of a dump, memory-mapped."""
    if given.format is None or given.size is None:
        raise undescribed(path.name, "a headerless file", needs_size=True)
    file_bytes = path.stat().st_size
    head = np.asarray(np.memmap(path, np.uint8, "r", 0, min(file_bytes, _WINDOW_BYTES)))
    fit = choose_fit(head, file_bytes, given.format, given.size, given.stride)
    count, spare_bytes = divmod(file_bytes, fit.frame_bytes)
    if spare_bytes:
        notify(
            f"{path} ends {spare_bytes} bytes into frame {count + 1}, which is left out; "
            f"if the recording was not cut off, check {option('size')} and {option('stride')}"
        )
    path = path.absolute()  # frames are read later, perhaps from another working folder
    per_window = max(_WINDOW_BYTES // fit.frame_bytes, 1)

    @lru_cache(maxsize=1)
    def window(first: int) -> np.ndarray:
        shape = (min(per_window, count - first), fit.size[1], fit.stride)
        return np.asarray(np.memmap(path, np.uint8, "r", first * fit.frame_bytes, shape))

    def frame(index: int) -> RawFrame:
        place = index % per_window
        return RawFrame(window(index - place)[place], fit.format, fit.size)

    return Lazy(range(count), frame)


def choose_fit(
    head: np.ndarray, file_bytes: int, format_name: str, size: tuple[int, int], stride: int | None
) -> Fit:
    """Settle the stride, or refuse with the values that would fit. `head` starts the file."""
    fits = _candidates(format_name, size, stride)
    row_bytes = parse_format(format_name).row_bytes(size[0])
    if fits[0].stride < row_bytes:
        cause = f"a row of {size[0]} {format_name} pixels takes {row_bytes} bytes, not {stride}"
        unpadded = Fit(format_name, fits[0].size, row_bytes)
        raise _misfit(cause, likely_fits(fits[0], file_bytes), unpadded, file_bytes)

    exact = [fit for fit in fits if file_bytes % fit.frame_bytes == 0]
    whole = exact or [fit for fit in fits if fit.frame_bytes < file_bytes] or fits
    # Of strides that look about as smooth as each other, the most usual wins.
    smoothest = min(roughness(head, fit) for fit in whole)
    fit = next(fit for fit in whole if roughness(head, fit) <= 1.05 * smoothest)
    seen = seen_fit(head, fit, file_bytes)
    if exact and seen and stride is not None:
        notify(f"the rows do not line up at a stride of {stride}; they would with {seen}")
    elif exact and seen:
        cause = (
            f"its rows do not line up at {size[0]}x{size[1]} {format_name} "
            f"(to insist, add {as_typed(stride=fit.stride)})"
        )
        raise _misfit(cause, [seen], fit, file_bytes)
    elif not exact:
        others, trusted = likely_fits(fit, file_bytes), lines_up(head, fit)
        if seen or trusted:  # the picture has settled the stride, and leaves the height in doubt
            others = [other for other in others if other.stride == (seen or fit).stride]
            others = others or ([seen] if seen else [])
        if others or not _looks_cut_off(fit, trusted, file_bytes):
            cause = (
                f"its {file_bytes} bytes make {file_bytes / fit.frame_bytes:.3f} frames of "
                f"{size[0]}x{size[1]} {format_name} at a stride of {fit.stride}"
            )
            raise _misfit(cause, others, fit, file_bytes)
    return fit


def _candidates(format_name: str, size: tuple[int, int], stride: int | None) -> list[Fit]:
    try:
        width, height = map(operator.index, size)
        stride = None if stride is None else operator.index(stride)
    except (TypeError, ValueError):
        raise Error("size is (width, height) in pixels, and stride a number of bytes") from None
    check_size(width, height)
    if stride is None:
        return usual_fits(format_name, (width, height))
    return [Fit(format_name, (width, height), stride)]


def _looks_cut_off(fit: Fit, trusted: bool, file_bytes: int) -> bool:
    """Whether a killed recording explains the spare bytes better than a wrong option does."""
    frames = file_bytes // fit.frame_bytes
    if frames == 1:
        return fit.size in MODE_SIZES or (trusted and file_bytes % fit.stride != 0)
    return frames > 1


def _misfit(cause: str, fits: list[Fit], given: Fit, file_bytes: int) -> Error:
    found = fits or list(single_frame_fits(given, file_bytes))
    if not found:
        return Error(f"{cause}; take the size and stride from rpicam-raw's log, if it is all there")
    shown = [
        as_typed(size=fit.size, stride=fit.stride) if fit.format == given.format else str(fit)
        for fit in dict.fromkeys(found)
    ]
    return Error(f"{cause}; it would fit {', or '.join(shown[:3])}")
