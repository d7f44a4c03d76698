"""The headers of a FITS file.

astropy is too large for the device, and Pillow reads neither BZERO nor cubes nor other keys.
"""

import math
import re
from collections.abc import Iterator, MutableMapping
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from c2lut.errors import Error, notify

MAX_HEADER_BYTES = 4 * 2**20
MAX_UNITS = 100_000

_BLOCK_BYTES, _CARD_BYTES = 2880, 80
_MAX_AXES = 999
_SAMPLE_TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
_CARD = re.compile(r"([\w-]{1,8}) *= *(?:'((?:[^']|'')*)'|([^/]*))")

Cards = MutableMapping[str, str]


@dataclass(frozen=True)
class Unit:
    """A header, and where its data lies."""

    cards: Cards
    shape: tuple[int, ...]  # the slowest axis first, as in NumPy
    sample_type: str
    start: int

    @property
    def is_image(self) -> bool:
        kind = self.cards.get("XTENSION", "IMAGE").upper()
        return kind == "IMAGE" and len(self.shape) >= 2 and min(self.shape) > 0


def number(cards: Cards, *keys: str) -> float | None:
    """The first of these keys that holds a finite number."""
    for key in keys:
        try:
            # Fortran's exponent, and the decimal comma of a writer that follows its locale.
            value = float(cards.get(key, "").upper().replace("D", "E").replace(",", "."))
        except ValueError:
            continue
        if math.isfinite(value):
            return value
    return None


def read_units(path: Path) -> Iterator[Unit]:
    """Each header in turn. Whatever follows the last one is passed over."""
    file_bytes = path.stat().st_size
    with path.open("rb") as file:
        for index in range(MAX_UNITS):
            cards = _read_cards(file)
            if cards is None and index == 0:
                raise Error("is cut off in its FITS header; copy it again")
            if cards is None:
                notify(f"{path} is cut off in FITS extension {index}, which is left out")
                return
            bits = _whole(cards, "BITPIX", low=-64)
            axes = _whole(cards, "NAXIS")
            if bits not in _SAMPLE_TYPES or axes > _MAX_AXES:
                raise Error("its FITS header has an impossible BITPIX or NAXIS; save it again")
            shape = tuple(_whole(cards, f"NAXIS{axis}") for axis in range(axes, 0, -1))
            yield Unit(cards, shape, _SAMPLE_TYPES[bits], file.tell())
            heap = _whole(cards, "PCOUNT") if "PCOUNT" in cards else 0
            data_bytes = (math.prod(shape) + heap) * abs(bits) // 8 if shape else 0
            following = file.tell() + -(-data_bytes // _BLOCK_BYTES) * _BLOCK_BYTES
            file.seek(min(following, file_bytes))
            if file.read(8) != b"XTENSION":
                return
            file.seek(following)
    raise Error(f"has over {MAX_UNITS} FITS extensions; split it")


def _read_cards(file: BinaryIO) -> Cards | None:
    """None if the file ends first."""
    cards: Cards = {}
    for _ in range(MAX_HEADER_BYTES // _BLOCK_BYTES):
        block = file.read(_BLOCK_BYTES).decode("latin-1")
        if len(block) < _BLOCK_BYTES:
            return None
        for start in range(0, _BLOCK_BYTES, _CARD_BYTES):
            card = block[start : start + _CARD_BYTES].replace("\0", " ")
            if card[:8].rstrip().upper() == "END":
                return cards
            if found := _CARD.match(card):
                value = found[3] if found[2] is None else found[2].replace("''", "'")
                cards.setdefault(found[1].upper(), "".join(filter(str.isprintable, value)).strip())
    raise Error(f"its FITS header has no END within {MAX_HEADER_BYTES >> 20} MiB; save it again")


def _whole(cards: Cards, key: str, low: int = 0) -> int:
    value = number(cards, key)
    if value is None or value != int(value) or not low <= value < 2**48:
        raise Error(f"its FITS header lacks a valid {key}; save it again")
    return int(value)
