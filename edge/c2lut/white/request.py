"""The ways to ask for a white point: the forms that --white, the API and HTTP all take."""

import re
from dataclasses import dataclass

from numpy.typing import ArrayLike

from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut.raw.orientation import Rect
from c2lut.white.point import White, normalise

FORMS = "auto, as-shot, R,G,B, gains:RED,BLUE, 5600K or rect:X,Y,W,H"


@dataclass(frozen=True)
class Request:
    """What was asked for."""

    mode: str  # "auto", "as-shot", "fixed" or "rect"
    white: White | None = None
    rect: Rect | None = None  # in pixels of the full-size, upright picture


def parse_white(value: str | ArrayLike, model: Model | None = None) -> Request:
    """Read a white point or one of `FORMS`. A temperature needs the model."""
    if not isinstance(value, str):
        return Request("fixed", normalise(value))
    text = value.strip().lower()
    if text in ("auto", "as-shot", "as_shot"):
        return Request(text.replace("_", "-"))
    if match := re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?k", text):
        if model is None:
            raise Error("a colour temperature needs a model to turn it into a white point")
        return Request("fixed", model.white_at(float(match[1])))
    form, _, listed = text.rpartition(":")
    try:
        numbers = [float(word) for word in listed.strip("()[] ").split(",")]
    except ValueError:
        numbers = []
    match form.strip(), numbers:
        case "", [_, _, _]:
            return Request("fixed", normalise(numbers))
        case "gains", [red, blue]:
            if not (1e-6 < red < 1e6 and 1e-6 < blue < 1e6):
                raise Error(
                    f"gains must be positive numbers, not {listed!r}; for an automatic white use "
                    "auto, and to hold a live one, lock it"
                )
            return Request("fixed", normalise((1 / red, 1, 1 / blue)))
        case "rect", [x, y, width, height]:
            if not all(n.is_integer() for n in numbers) or min(x, y) < 0 or min(width, height) < 1:
                raise Error(f"a rectangle is X,Y,W,H in whole pixels, not {listed!r}")
            return Request("rect", rect=(int(x), int(y), int(width), int(height)))
    raise Error(f"cannot read the white point {value!r:.80}; use {FORMS}")
