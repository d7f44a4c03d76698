"""The ways to ask for a white point: the forms that the commands, the API and HTTP all take."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

from numpy.typing import ArrayLike

from c2lut.choices import WhiteMode
from c2lut.errors import Error
from c2lut.model.model import Model
from c2lut.raw.orientation import Rect
from c2lut.white.camera import within_reach
from c2lut.white_point import MAX_COLOUR_GAIN, White, normalise

# rpicam's --awb names. Each is near the middle of the span that the tuning files give it.
PRESET_KELVIN = {
    "incandescent": 2750,
    "tungsten": 3200,
    "indoor": 3750,
    "fluorescent": 4300,
    "daylight": 6000,
    "cloudy": 7700,
}
FIXED_FORMS = "R,G,B, gains as RED,BLUE, 5600K, or a preset such as daylight or tungsten"
FORMS = f"auto, as-shot, rect:X,Y,W,H, track:X,Y,W,H, {FIXED_FORMS}"
FOLLOWING = ("auto", "as-shot", "track")  # the modes that follow the light

_AUTO = ("auto", "normal")  # rpicam takes either
_KELVIN = re.compile(r"([0-9]{1,9}(?:\.[0-9]+)?)\s*(?:°?k|kelvin)?")


@dataclass(frozen=True)
class Request:
    """What was asked for."""

    mode: WhiteMode
    white: White | None = None
    rect: Rect | None = None  # in pixels of the full-size, upright picture
    reason: str = "as given"  # of a fixed white


def parse_white(value: str | ArrayLike, model: Model | None = None) -> Request:
    """Read a white point or one of `FORMS`. A temperature or a preset needs the model."""
    if isinstance(value, Real) and not isinstance(value, bool):
        value = str(value)
    if isinstance(value, tuple | list) and len(value) == 2:  # as picamera2's ColourGains
        raise Error('a white point is three numbers (R, G, B); give gains as "gains:RED,BLUE"')
    if not isinstance(value, str):
        return Request("fixed", normalise(value))
    text = value.strip().lower()
    if text in _AUTO:
        return Request("auto")
    if text in ("as-shot", "as_shot"):
        return Request("as-shot")
    if (kelvin := kelvin_in(text)) is not None:
        if model is None:
            raise Error("a colour temperature needs a model to turn it into a white point")
        return Request("fixed", model.white_at(kelvin), reason=f"as given, {kelvin:g} K")
    form, _, listed = text.rpartition(":")
    try:
        numbers = [float(word) for word in listed.strip("()[] \t").split(",")]
    except ValueError:
        numbers = []
    match form.strip(), numbers:
        case "", [red, green, blue]:
            white = normalise(numbers)
            if green == 1 and min(red, blue) > 1 and _usual_gains(red, blue, model):
                reason = (
                    f"as given, for a magenta light; if these are gains, write {red:g},{blue:g}"
                )
                return Request("fixed", white, reason=reason)
            return Request("fixed", white)
        case "", [red, blue] if max(red, blue) > MAX_COLOUR_GAIN:
            # Most likely a temperature with a comma in its thousands.
            raise Error(
                f"{value.strip()!r:.80} is beyond a camera's red and blue gains, which reach "
                f"{MAX_COLOUR_GAIN:g}; write a temperature without a comma, as in 5600K"
            )
        case "" | "gains", [red, blue]:
            if not (1e-6 < red < 1e6 and 1e-6 < blue < 1e6):
                raise Error(
                    f"gains must be positive numbers, not {listed!r:.80}; for an automatic white "
                    "use auto, and to hold a live one, lock it"
                )
            return Request("fixed", normalise((1 / red, 1, 1 / blue)))
        case "rect" | "track" as mode, [x, y, width, height]:
            if not all(n.is_integer() for n in numbers) or min(x, y) < 0 or min(width, height) < 1:
                raise _bad_rectangle(listed)
            return Request(mode, rect=(int(x), int(y), int(width), int(height)))
        case "rect" | "track", _:
            raise _bad_rectangle(listed)
        case "", [_, _, _, _]:
            raise Error(
                "cannot read four numbers as a white point; put rect: before a grey area, "
                "and write decimals with a point"
            )
    raise Error(f"cannot read the white point {value!r:.80}; use {FORMS} ({_presets()})")


def white_text(white: Iterable[float]) -> str:
    """As the white option takes it."""
    return ",".join(f"{level:.4g}" for level in white)


def kelvin_in(text: str) -> float | None:
    """The temperature that a form stands for, if it is a number of kelvin or a preset."""
    word = text.strip().lower()
    match = _KELVIN.fullmatch(word)
    return float(match[1]) if match else PRESET_KELVIN.get(word)


def check_white(value: str | ArrayLike, model: Model | None) -> None:
    """Refuse a bad form early. A temperature has to wait until the model is known."""
    if model or kelvin_in(str(value)) is None:
        parse_white(value, model)


def _usual_gains(red: float, blue: float, model: Model | None) -> bool:
    return within_reach((1 / red, 1, 1 / blue), model.locus if model else None)


def _bad_rectangle(listed: str) -> Error:
    return Error(
        f"a rectangle is X,Y,W,H in whole pixels, with W and H at least 1, not {listed!r:.80}"
    )


def _presets() -> str:
    return "the presets are " + ", ".join(PRESET_KELVIN)
