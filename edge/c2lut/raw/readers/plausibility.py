"""Whether a frame's samples agree with what its tags or its user say about them."""

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.frame import RawFrame
from c2lut.raw.unpack import unpack
from c2lut.wording import as_typed, either, option

_PROBE_ROW_PAIRS = 64
_RUN_PIXELS = 16  # averaged along a row, so that noise does not count


def check_depth(frame: RawFrame) -> None:
    """Refuse unpacked samples that need more bits than the format has."""
    layout = frame.layout
    if layout.packing != "none" or layout.bits in (8, 16):
        return
    samples = _probe_rows(frame).view("<u2")
    if np.mean(samples >= 2**layout.bits) > 0.01:
        needed = int(samples.max()).bit_length()
        if np.any(samples & 15):
            remedy = as_typed(format=f"S{layout.order}{needed + needed % 2}")
        else:
            remedy = as_typed(format=f"S{layout.order}16") + " (a Pi 5 left-justifies its samples)"
        raise Error(f"its samples reach {samples.max()}, beyond {layout.bits} bits; try {remedy}")


def check_black_level(frame: RawFrame, name: str, stated: bool) -> None:
    """Warn of a black level that is missing, on the sensor's own scale, or above the picture."""
    samples, black = _probe(frame), max(frame.black_levels)
    darkest, scaled = np.percentile(samples, 1), black * 2 ** (16 - frame.layout.bits)
    if stated and black < scaled <= 8192 and 0.85 * scaled < darkest < 3 * scaled:
        notify(
            f"{name}: black levels are on the 16-bit scale, where {black:g} in "
            f"{frame.layout.bits} bits is {as_typed(black_level=scaled)}"
        )
    elif samples.max() < black / 2:
        notify(
            f"{name}: every sample is far below the black level; "
            f"check the bits of {option('format')}"
        )
    elif not stated and not black and frame.layout.order != "RGB" and samples.min() > 512:
        notify(
            f"{name}: its black level is unknown, so 0 is used; give {option('black_level')}, "
            f"or for a Pi camera its {either(argument='sensor=', flag='--model')}"
        )


def check_order(frame: RawFrame, name: str) -> None:
    """Warn of a Bayer order that the samples contradict. They cannot tell red from blue."""
    if greens_misplaced(frame):
        orders = " or ".join(other_orders(frame.layout.order))
        notify(
            f"{name}: its pixels look like {orders}, not {frame.layout.order}; "
            f"check {option('format')}"
        )


def greens_misplaced(frame: RawFrame) -> bool:
    """Whether the two sites that the Bayer order calls green differ, while the other two agree."""
    if frame.layout.order == "RGB" or frame.size[0] < _RUN_PIXELS or frame.size[1] < 16:
        return False
    samples = _probe(frame)[:, : frame.size[0] // _RUN_PIXELS * _RUN_PIXELS]
    sites = samples.reshape(len(samples) // 2, 2, -1, _RUN_PIXELS // 2, 2).mean(axis=3)
    falling = np.abs(sites[:, 0, :, 0] - sites[:, 1, :, 1]).mean()
    rising = np.abs(sites[:, 0, :, 1] - sites[:, 1, :, 0]).mean()
    greens, others = (falling, rising) if frame.layout.order[0] == "G" else (rising, falling)
    return bool(greens > 3 * others and greens > 0.05 * samples.mean())


def other_orders(order: str) -> tuple[str, str]:
    """The two Bayer orders whose greens lie on the other diagonal."""
    return ("BGGR", "RGGB") if order[0] == "G" else ("GBRG", "GRBG")


def _probe_rows(frame: RawFrame) -> np.ndarray:
    pairs = frame.size[1] // 2
    tops = 2 * np.linspace(0, pairs - 1, min(pairs, _PROBE_ROW_PAIRS)).astype(int)
    return np.ascontiguousarray(frame.rows[(tops[:, None] + (0, 1)).ravel()])


def _probe(frame: RawFrame) -> np.ndarray:
    return unpack(_probe_rows(frame), frame.layout, frame.size[0])
