"""What the user says about a file that does not describe itself."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.formats import BAYER_ORDERS, parse_format
from c2lut.wording import as_typed, option


@dataclass(frozen=True)
class Description:
    """The arguments of `read_frames` that the readers share."""

    format: str | None = None
    size: tuple[int, int] | None = None
    stride: int | None = None
    sensor: str | None = None
    has_black_level: bool = False

    @property
    def order(self) -> str | None:
        return None if self.format is None else parse_format(self.format).order

    @property
    def bits(self) -> int | None:
        return None if self.format is None else parse_format(self.format).bits

    def differences(self, format_name: str, size: tuple[int, int], stride: int) -> dict[str, Any]:
        """A header's values, by option, wherever others were given."""
        found: dict[str, Any] = {}
        if self.format is not None and parse_format(self.format) != parse_format(format_name):
            found["format"] = format_name
        if self.size is not None and not np.array_equal(self.size, size):
            found["size"] = tuple(size)
        if self.stride not in (None, stride):
            found["stride"] = stride
        return found


def warn_unused(given: Description, format_name: str, size: tuple[int, int], stride: int) -> None:
    """A header outweighs the options, which may be meant for the other files of a folder."""
    if found := given.differences(format_name, size, stride):
        notify(f"its header says {as_typed(**found)}, which is used in place of what was given")


def undescribed(name: str, kind: str, needs_size: bool) -> Error:
    """Ask for the options that a file needs. Its name often holds them, but is only a hint."""
    format_name = _format_in(name.upper())
    if needs_size:
        size = _size_in(name)
        needed = f"{option('format')} and {option('size')}"
        example = as_typed(format=format_name or "SBGGR10_CSI2P", size=size or (1920, 1080))
        is_guessed = bool(format_name and size)
    else:
        needed = option("format")
        example = as_typed(format=format_name or "SBGGR10")
        is_guessed = bool(format_name)
    hint = "its name suggests" if is_guessed else "for example"
    return Error(f"{kind} does not say how its pixels are stored; give {needed} ({hint} {example})")


def _size_in(name: str) -> tuple[int, int] | None:
    match = re.search(r"(?<![0-9])([0-9]{2,5})x([0-9]{2,5})", name)
    return (int(match[1]), int(match[2])) if match else None


def _format_in(name: str) -> str | None:
    orders = "|".join(BAYER_ORDERS)
    if whole := re.search(rf"S({orders})(8|1[0246])(_CSI2P)?|({orders})_PISP_COMP1", name):
        return whole[0]
    order, bits = re.search(orders, name), re.search(r"(?<![0-9])(8|1[0246])[-_ ]?BIT", name)
    return f"S{order[0]}{bits[1]}" if order and bits else None
