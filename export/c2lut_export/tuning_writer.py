"""A libcamera tuning file that holds one light's white and matrix, and the rest of its base."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error, notify
from c2lut.files import PathLike
from c2lut.isp.gains import MAX_PI5_GAIN, Gains, gains_for, lift
from c2lut.isp.matrix import MatrixFitter
from c2lut.jsonfile import plain, tidy
from c2lut.model.model import Model
from c2lut.quoted import comma_doubt, unquoted
from c2lut.sensors.catalog import find_tuning, load_tuning
from c2lut.sensors.tuning import MAX_TUNING_BYTES, Tuning
from c2lut.text import read_text
from c2lut.white.request import PRESET_KELVIN
from c2lut.white_point import White
from c2lut.wording import option

Block = dict[str, Any]
Algorithms = list[tuple[str, Any]]  # names and blocks, in the order in which libcamera runs them

_MARK = "Held at one white by c2lut export"
_VC4 = "bcm2835"  # the target of boards before the Pi 5, and of a file that names none
_MODES = ("auto", *PRESET_KELVIN, "custom")
_USERS_OF_AWB = ("rpi.agc", "rpi.alsc", "rpi.ccm")
_GREY_WORLD_KELVIN = 4500  # what libcamera reports when it has no curve
_KELVIN_RANGE = (1000, 20000)
# libcamera inverts the curve for manual gains, and drops points that are within 1e-6 of another.
# It also skips its search around a curve that is this flat.
_HALF_SPAN_KELVIN = 10
_HALF_RISE = 1e-5
_TRANSVERSE = 1e-6  # zero is refused
_VISIBLE_LIFT = 1.05
_MAX_DEPTH = 16  # the indentation grows with it
_PROSE_KEYS = ("comment", "description")
_SENSOR = re.compile(r"(?<![a-z])(?:imx|ov|se|vd)[0-9]+")
_NUMBER_LIST = re.compile(r"\[\n([-+.,e0-9\s]+)\]")


@dataclass(frozen=True, eq=False)
class Base:
    """The tuning file that an export starts from."""

    path: Path
    tuning: Tuning
    text: str


def load_base(name: PathLike) -> Base:
    """A base by its path, or an installed one by a name such as "imx708_wide"."""
    tuning = load_tuning(name)
    path = Path(name if os.path.exists(name) else find_tuning(str(name)) or name)
    return Base(path, tuning, read_text(path, MAX_TUNING_BYTES, "tuning file"))


def tuning_bytes(base: Base, model: Model, white: White) -> bytes:
    gains = gains_for(model.limit_white(white))
    kelvin = _shading_kelvin(base.tuning, model, white, gains)
    ccm = {"ccms": [{"ct": kelvin, "ccm": _rounded(MatrixFitter(model, white).fit())}]}
    root = json.loads(tidy(base.text), object_pairs_hook=_first_of_each_key)
    try:
        root = _with_real_numbers(root)
        algorithms = _algorithms(root)
        _check_suitable(algorithms)
        algorithms = _with_block(algorithms, "rpi.awb", _fixed_awb(gains, kelvin), _USERS_OF_AWB)
        algorithms = _with_block(algorithms, "rpi.ccm", ccm)
        for network in _blocks(algorithms, "rpi.nn.awb"):
            network["enabled"] = False  # libcamera refuses a file with two white balances
        if root.get("target", _VC4) == _VC4 and lift(gains) > 1:
            _offset_exposure(algorithms, lift(gains))
    except Error as error:
        raise Error(f"{base.path}: {error}") from None
    _warn_of_another_sensor(base, model)
    if root.get("target") == "pisp" and (most := max(*gains, 1) * lift(gains)) > MAX_PI5_GAIN:
        notify(
            f"this light needs a gain of {most:.1f}, and a Pi 5 stops at {MAX_PI5_GAIN:g}, so a "
            "cast will remain; adding some white light cures it"
        )
    return _as_text(root, algorithms).encode(errors="replace")


def _first_of_each_key(pairs: list[tuple[str, Any]]) -> Block:
    """As libcamera reads an object: keys keep their case, and a repeated one is ignored."""
    block: Block = {}
    for key, value in pairs:
        block.setdefault(key, value)
    return block


def _with_real_numbers(value: Any, key: str = "", depth: int = 0) -> Any:
    """Without quotes round numbers, true and false. libcamera cannot read a decimal comma."""
    if depth > _MAX_DEPTH:
        raise Error(f"is nested over {_MAX_DEPTH} deep; start from the camera's own tuning file")
    if isinstance(value, dict):
        return {name: _with_real_numbers(item, name, depth + 1) for name, item in value.items()}
    if plain(key) in _PROSE_KEYS:
        return value if isinstance(value, str) else _with_real_numbers(value, "", depth)
    value = unquoted(value)
    if doubt := comma_doubt(value):
        raise Error(f"in {key:.40}, {doubt}")
    if isinstance(value, list):
        return [_with_real_numbers(item, key, depth + 1) for item in value]
    return value


def _is_flat(root: Block) -> bool:
    """Version 1 is one dictionary of algorithms, and version 2 has a list of them."""
    version = _number(root, "version")
    if version >= 3:
        raise Error(f"is of version {version:g}, and only 1 and 2 are known; upgrade c2lut")
    return version < 2


def _algorithms(root: Block) -> Algorithms:
    entries = [root] if _is_flat(root) else root.get("algorithms")
    algorithms = [pair for entry in _objects(entries) for pair in entry.items()]
    if not any(name.startswith("rpi.") for name, _ in algorithms):
        raise Error(
            'libcamera would find no algorithms in it, as it needs "version": 2.0 beside a list '
            "of them, and names in their own case; start from the camera's own tuning file"
        )
    return algorithms


def _check_suitable(algorithms: Algorithms) -> None:
    if not {plain(name) for name, _ in algorithms} & {"rpi.awb", "rpi.nn.awb", "rpi.ccm"}:
        raise Error(
            "has neither rpi.awb nor rpi.ccm, so it is a monochrome sensor's tuning, "
            "and there is no colour to correct"
        )
    # Its exposure may be offset already, and its curve no longer tells a light's temperature.
    if any(awb.get("comment") == _MARK for awb in _blocks(algorithms, "rpi.awb")):
        raise Error(f"is itself an export; give {option('tuning')} the file that it was made from")


def _with_block(
    algorithms: Algorithms, name: str, block: Block, before: tuple[str, ...] = ()
) -> Algorithms:
    """The block takes its namesake's place. Without one it goes ahead of `before`, or last."""
    names = [plain(other) for other, _ in algorithms]
    rivals = (name,) if name in names else before
    place = next((i for i, other in enumerate(names) if other in rivals), len(names))
    later = [pair for pair in algorithms[place:] if plain(pair[0]) != name]
    return [*algorithms[:place], (name, block), *later]


def _fixed_awb(gains: Gains, kelvin: int) -> Block:
    """A search with one answer.

    Until its first result, and while too few zones are usable, libcamera takes the point of the
    curve that is nearest to 4000 K. So the whole curve is this white. Without priors or modes it
    would use grey world.
    """
    red, blue = 1 / gains[0], 1 / gains[1]
    low, high = kelvin - _HALF_SPAN_KELVIN, kelvin + _HALF_SPAN_KELVIN
    curve = [low, red + _HALF_RISE, blue - _HALF_RISE, high, red - _HALF_RISE, blue + _HALF_RISE]
    return {
        "comment": _MARK,
        "bayes": 1,
        "priors": [{"lux": lux, "prior": [low, 0.0, high, 0.0]} for lux in (0, 1000)],
        "modes": {mode: {"lo": kelvin, "hi": kelvin} for mode in _MODES},
        "ct_curve": [round(value, 7) for value in curve],
        "sensitivity_r": 1.0,
        "sensitivity_b": 1.0,
        "transverse_pos": _TRANSVERSE,
        "transverse_neg": _TRANSVERSE,
    }


def _shading_kelvin(tuning: Tuning, model: Model, white: White, gains: Gains) -> int:
    """The temperature picks the lens-shading tables, so it is the base's own for these gains."""
    if len(tuning.ct_curve):
        kelvins, red, blue = tuning.ct_curve.T
        by_red = np.interp(-1 / gains[0], np.maximum.accumulate(-red), kelvins)
        by_blue = np.interp(1 / gains[1], np.maximum.accumulate(blue), kelvins)
        kelvin = float(by_red + by_blue) / 2
    else:
        kelvin = model.locus.kelvin_of(white) if model.locus else _GREY_WORLD_KELVIN
    return round(float(np.clip(kelvin, *_KELVIN_RANGE)))


def _rounded(matrix: np.ndarray) -> list[float]:
    """The diagonal takes up the rounding, so that rows still sum to 1 and greys stay grey."""
    short = matrix.round(5)
    return (short + np.diag(1 - short.sum(axis=1))).round(5).ravel().tolist()


def _offset_exposure(algorithms: Algorithms, factor: float) -> None:
    """On vc4, libcamera lifts gains below 1 after metering, so the meter must aim lower."""
    meters = _blocks(algorithms, "rpi.agc")
    for agc in meters:
        for channel in _objects(agc.get("channels", [agc])):
            channel["base_ev"] = float(f"{_number(channel, 'base_ev') / factor:.6g}")
    if meters and factor > _VISIBLE_LIFT:
        notify(
            f"the file lowers exposure {factor:.2f} times, as libcamera 0.5.2 and later needs for "
            "this light before the Pi 5; with an older libcamera, add "
            f"--ev {np.log2(factor):.2f} to the rpicam command"
        )


def _warn_of_another_sensor(base: Base, model: Model) -> None:
    own, wanted = (_SENSOR.search(name.lower()) for name in (base.tuning.name, model.camera))
    if own and wanted and own[0] != wanted[0]:
        notify(
            f"the tuning is for {base.tuning.name}, but the model is for {model.camera}; "
            "colours will be wrong unless both are for your camera"
        )


def _as_text(root: Block, algorithms: Algorithms) -> str:
    listed = [{name: block} for name, block in algorithms]
    whole = dict(algorithms) if _is_flat(root) else root | {"algorithms": listed}
    # libcamera's reader is YAML's, which refuses the pairs of escapes that JSON has for emoji.
    text = json.dumps(whole, indent=4, ensure_ascii=False)
    return _NUMBER_LIST.sub(lambda match: f"[{' '.join(match[1].split())}]", text) + "\n"


def _blocks(algorithms: Algorithms, name: str) -> list[Block]:
    return _objects([block for other, block in algorithms if plain(other) == name])


def _objects(items: Any) -> list[Block]:
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _number(block: Block, key: str) -> float:
    """A positive number, which is 1 if absent."""
    value = block.get(key, 1)
    if type(value) not in (int, float) or not 0 < value < 1e19:
        raise Error(f"{key} must be a positive number, not {value!r:.40}")
    return value
