"""From a decoded file's samples, on its own scale, to a RawFrame."""

from typing import Any

import numpy as np

from c2lut.errors import Error
from c2lut.raw.formats import BAYER_ORDERS, LINEAR_RGB, colours_of_sites, least_bits
from c2lut.raw.frame import RawFrame


def check_pattern(colours: str) -> None:
    """Refuse a filter pattern other than Bayer's. `colours` has a letter for each of its sites."""
    if colours in BAYER_ORDERS:
        return
    if len(set(colours)) == 1:
        raise Error("this is a monochrome sensor's file, so there is no colour to correct")
    if set(colours) != set("RGB"):
        letters = "".join(sorted(set(colours), key="RCMYGBEW?".find))
        kind = f"{letters} filters, not red, green and blue"
    else:
        kind = "an X-Trans mosaic" if len(colours) == 36 else "a mosaic that is not a 2x2 Bayer one"
    raise Error(f"its sensor has {kind}; c2lut corrects RGB Bayer mosaics and linear RGB only")


def check_levels(black: np.ndarray, white: float) -> None:
    """Refuse levels that are out of order, or beyond 16 bits."""
    if not (1 <= white <= 65535 and np.all((black >= 0) & (black < white))):
        raise Error(f"its black level ({black.max():g}) and white level ({white:g}) make no sense")


def to_frame(
    samples: np.ndarray, order: str, black: np.ndarray, white: float, **facts: Any
) -> RawFrame:
    """A frame from uint16 samples.

    A mosaic is (height, width), with a black level for each of its four sites in reading order.
    Linear data is (height, width, 3), with the order "RGB" and three levels.
    """
    check_levels(black, white)
    bits = least_bits(white)
    scale = 2 ** (16 - bits)
    if order == "RGB":
        name, levels = LINEAR_RGB, black[[0, 1, 1, 2]]
        samples = np.minimum(samples, 2**bits - 1).reshape(len(samples), -1) * np.uint16(scale)
    else:
        name, levels = f"S{order}{bits}", black[colours_of_sites(order)]
    # The top code is left to RawFrame, which knows that a Pi 5 states 65535 and never reaches it.
    white_level = None if white == 2**bits - 1 else white * scale
    black_level = tuple((levels * scale).tolist())
    data = np.ascontiguousarray(samples, "<u2")
    return RawFrame(data, name, black_level=black_level, white_level=white_level, **facts)
