"""libcamera's raw pixel formats, by name."""

import re
from dataclasses import dataclass
from functools import lru_cache

from c2lut.errors import Error

BAYER_ORDERS = ("RGGB", "GRBG", "GBRG", "BGGR")
WORD_DEPTHS = (10, 12, 14, 16)  # of samples that are stored in 16-bit words
LINEAR_RGB = "LINEAR_RGB16"  # ours, for files that are already demosaiced: R, G, B as uint16


@dataclass(frozen=True)
class RawFormat:
    """How the samples of a row are laid out."""

    order: str  # one of BAYER_ORDERS, or "RGB" for LINEAR_RGB
    bits: int  # of a decoded sample
    packing: str  # "none", "csi2p" or "comp1"

    def row_bytes(self, width: int) -> int:
        """The bytes that hold one row, without padding. Packed rows end on a whole group."""
        if self.packing == "comp1":
            return -(-width // 8) * 8
        if self.packing == "csi2p":
            group = 2 if self.bits == 12 else 4
            return -(-width // group) * group * self.bits // 8
        return width * (1 if self.bits == 8 else 2) * (3 if self.order == "RGB" else 1)


@lru_cache(maxsize=64)
def parse_format(name: str) -> RawFormat:
    """Read a name such as SRGGB10_CSI2P, SBGGR16 or GRBG_PISP_COMP1."""
    text, orders = name.strip().upper(), "|".join(BAYER_ORDERS)
    if text == LINEAR_RGB:
        return RawFormat("RGB", 16, "none")
    if match := re.fullmatch(rf"S({orders})(8|10|12|14|16)", text):
        return RawFormat(match[1], int(match[2]), "none")
    if match := re.fullmatch(rf"S({orders})(10|12|14)_CSI2P", text):
        return RawFormat(match[1], int(match[2]), "csi2p")
    if match := re.fullmatch(rf"({orders})(?:16)?_PISP_COMP1", text):
        return RawFormat(match[1], 16, "comp1")
    if re.fullmatch(r"R\d+(_CSI2P)?|MONO_PISP_COMP1", text):
        raise Error(f"{name} is a monochrome format, so there is no colour to correct")
    raise Error(
        f"unknown raw format {name!r}; use a libcamera name such as SRGGB10_CSI2P, SBGGR12 "
        "or BGGR_PISP_COMP1"
    )


def colours_of_sites(order: str) -> list[int]:
    """Which of R, Gr, Gb and B each site of a 2x2 block holds, in reading order.

    The list is its own inverse, so it also gives the site of each colour.
    """
    return [site ^ order.index("R") for site in range(4)]


def least_bits(peak: float) -> int:
    """The least usual depth that holds a sample."""
    return next((bits for bits in WORD_DEPTHS if peak < 2**bits), 16)
