"""The Bayer order of a file whose rows may be stored either way up.

The FITS standard starts at the bottom, but most capture programs start at the top. Where a file
says that it starts at the bottom, some mean its Bayer order as shown, and others as stored.
"""

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.formats import LINEAR_RGB, least_bits
from c2lut.raw.readers.containers.depth import is_left_justified
from c2lut.raw.readers.containers.pattern import (
    CLEAR_CONTRAST,
    FAINT_CONTRAST,
    Greens,
    find_greens,
    shifted,
)
from c2lut.raw.readers.plausibility import other_orders
from c2lut.wording import as_typed, option


def settle_order(
    samples: np.ndarray, stated: str | None, bottom_up: bool | None, given: str | None
) -> tuple[str, bool]:
    """The order of the upright picture, and whether its rows are stored from the bottom."""
    if given == "RGB":
        raise Error(f"{LINEAR_RGB} needs three channels; for a mosaic, name its Bayer format")
    is_flipped = bool(bottom_up)
    # It takes less to choose between two readings of a header than to overrule it.
    contrast = FAINT_CONTRAST if is_flipped or not (stated or given) else CLEAR_CONTRAST
    greens = find_greens(samples[::-1] if is_flipped else samples, contrast)
    order = stated or given
    if order is None:
        raise _without_order(samples, greens)
    if greens.contradict(order):
        can_turn = len(samples) % 2 == 0  # else the first and last rows are alike
        doubt = None
        if is_flipped and can_turn:
            order = shifted(order, 0, 1)
        elif stated and bottom_up is None and can_turn:
            is_flipped = True
            doubt = f"its pixels fit {stated} only upside down, so it is turned over"
        elif stated:
            order = shifted(order, 0, 1)
            doubt = f"its pixels contradict its header's {stated}, so {order} is used"
        if doubt and given is None:
            remedy = "give " + as_typed(format=f"S{order[::-1]}{_likely_bits(samples)}")
            notify(f"{doubt}; if red and blue are swapped, {remedy}")
    if stated is None or given is None or given in (order, stated):
        return order, is_flipped
    if greens.first is not None and given in other_orders(order):
        notify(f"its pixels are not {given}, as {option('format')} says, so {order} is used")
        return order, is_flipped
    # The pixels cannot tell red from blue, so there the user has the last word.
    notify(f"its header says {stated}, but {given} is used, as {option('format')} says")
    return given, is_flipped


def _without_order(samples: np.ndarray, greens: Greens) -> Error:
    bits = _likely_bits(samples)
    if not greens.is_mosaic:
        return Error(
            "names no Bayer order and looks monochrome, so there is no colour to correct; "
            f"if it is a mosaic, give {option('format')}, such as SRGGB{bits}"
        )
    first, second = other_orders("RGGB" if greens.first else "GRBG")
    hint = "such as" if greens.first is None else "which by its pixels is"
    return Error(
        "its header does not name its Bayer order; "
        f"give {option('format')}, {hint} S{first}{bits} or S{second}{bits}"
    )


def _likely_bits(samples: np.ndarray) -> int:
    if samples.dtype == np.uint8:
        return 8
    is_full = samples.max() < 256 or is_left_justified(samples)  # floats may run from 0 to 1
    return 16 if is_full else least_bits(samples.max())
