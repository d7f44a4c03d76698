"""What the user says about a file that does not describe itself."""

import re
from dataclasses import dataclass

import numpy as np

from c2lut.errors import Error, notify
from c2lut.raw.formats import BAYER_ORDERS, parse_format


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

    def differences(self, format_name: str, size: tuple[int, int], stride: int) -> list[str]:
        """A header's values, as options, wherever others were given."""
        found = []
        if self.format is not None and parse_format(self.format) != parse_format(format_name):
            found.append(f"--format {format_name}")
        if self.size is not None and not np.array_equal(self.size, size):
            found.append("--size {}x{}".format(*size))
        if self.stride not in (None, stride):
            found.append(f"--stride {stride}")
        return found


def warn_unused(given: Description, format_name: str, size: tuple[int, int], stride: int) -> None:
    """A header outweighs the options, which may be meant for the other files of a folder."""
    if found := given.differences(format_name, size, stride):
        notify(f"its header says {' '.join(found)}, which is used in place of what was given")


def undescribed(name: str, kind: str, needs_size: bool) -> Error:
    """Ask for the options that a file needs. Its name often holds them, but is only a hint."""
    size = re.search(r"(?<![0-9])[0-9]{2,5}x[0-9]{2,5}", name) if needs_size else None
    format_name = _format_in(name.upper())
    options = f"--format {format_name or 'SBGGR10' + '_CSI2P' * needs_size}"
    if needs_size:
        options += f" --size {size[0] if size else '1920x1080'}"
    guessed = format_name and (size or not needs_size)
    return Error(
        f"{kind} does not say how its pixels are stored; give --format{' and --size' * needs_size} "
        f"({'its name suggests' if guessed else 'for example'} {options})"
    )


def _format_in(name: str) -> str | None:
    orders = "|".join(BAYER_ORDERS)
    if whole := re.search(rf"S({orders})(8|1[0246])(_CSI2P)?|({orders})_PISP_COMP1", name):
        return whole[0]
    order, bits = re.search(orders, name), re.search(r"(?<![0-9])(8|1[0246])[-_ ]?BIT", name)
    return f"S{order[0]}{bits[1]}" if order and bits else None
