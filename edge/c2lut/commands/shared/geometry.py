"""Options that describe raw files without a header, for every command that reads files."""

from functools import wraps
from typing import Any, cast

import click

from c2lut.choices import FLIPS
from c2lut.commands.shared.options import Function, Size


class Numbers(click.ParamType):
    """Numbers separated by commas, as a tuple with one of the given lengths."""

    def __init__(self, name: str, *counts: int) -> None:
        self.name, self._counts = name, counts

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, ...]:
        try:
            numbers = tuple(map(float, value.split(","))) if isinstance(value, str) else value
        except ValueError:
            numbers = ()
        if len(numbers) not in self._counts:
            self.fail(f"{value!r} is not {self.name}.", param, ctx)
        return numbers


_OPTIONS: dict[str, dict[str, Any]] = {
    "format": {"metavar": "NAME", "help": "Headerless input: a format such as SBGGR10_CSI2P."},
    "size": {"type": Size(), "metavar": "WxH", "help": "Headerless input: its size in pixels."},
    "stride": {
        "type": click.IntRange(min=1),
        "metavar": "BYTES",
        "help": "Headerless input: bytes a row. Default: the usual padding that fits.",
    },
    "black_level": {
        "type": Numbers("N or R,GR,GB,B", 1, 4),
        "metavar": "N",
        "help": "On the 16-bit scale, so 4096 for 64 in 10 bits; or R,GR,GB,B.",
    },
    "white_level": {
        "type": float,
        "metavar": "N",
        "help": "Where the sensor clips, on the 16-bit scale.",
    },
    "metadata": {"metavar": "FILE", "help": "The file that `rpicam-raw --metadata` wrote."},
    "tuning": {
        "metavar": "FILE|NAME",
        "help": "Correct lens shading by this Pi tuning file, or the installed one of this name.",
    },
    "crop": {
        "type": Numbers("LEFT,TOP,WIDTH,HEIGHT", 4),
        "metavar": "X,Y,W,H",
        "help": "For --tuning: the part of the sensor seen, in fractions. Default: by size.",
    },
    "flip": {
        "type": click.Choice(list(FLIPS), case_sensitive=False),
        "help": "For --tuning: the flips used in capture. Default: by Bayer order.",
    },
}


def geometry(function: Function) -> Function:
    """Add the options. The command gets them as `geometry`: keywords for `read_frames`."""

    @wraps(function)
    def gathered(*arguments: Any, **options: Any) -> Any:
        given = {name: value for name in _OPTIONS if (value := options.pop(name)) is not None}
        return function(*arguments, geometry=given, **options)

    for name, settings in reversed(_OPTIONS.items()):
        click.option(f"--{name.replace('_', '-')}", **settings)(gathered)
    return cast(Function, gathered)
