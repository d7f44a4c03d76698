"""Raspberry Pi's libcamera tuning files, versions 1 and 2."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.gain_grid import Crop
from c2lut.jsonfile import Fields, numbers, parse_json
from c2lut.sensors.lens import GainGrids, LensShading
from c2lut.sensors.metering import Metering, read_metering
from c2lut.text import read_text

MAX_TUNING_BYTES = 4 * 2**20

_GRID_SHAPES = {192: (12, 16), 1024: (32, 32)}  # earlier boards, and the Pi 5
_YAML = re.compile(r"^(?:%YAML|algorithms:)", re.MULTILINE)
_COLOUR_TABLES = ("calibrations_cr", "calibrations_cb")


@dataclass(frozen=True, eq=False)
class Tuning:
    """What a tuning file knows of colour. NoIR and rough ones have no curve."""

    name: str  # the file's stem, such as "imx708_wide"
    black_levels: tuple[float, ...]  # R, Gr, Gb, B on the 16-bit scale
    ct_curve: np.ndarray  # (K, 3): kelvin, and R/G and B/G of grey
    ccm_kelvin: np.ndarray  # (M,)
    ccms: np.ndarray  # (M, 3, 3), white-balanced camera RGB to linear sRGB
    lens: LensShading | None
    target: str = "bcm2835"  # the boards that it is for: "pisp" is the Pi 5
    metering: Metering = Metering()
    has_white_balance: bool = True  # a monochrome sensor's has none

    def shading(
        self,
        kelvin: float | None = None,
        crop: Crop | None = None,
        hflip: bool = False,
        vflip: bool = False,
    ) -> np.ndarray | None:
        """Gains for `RawFrame.shading`, or None if the file has no lens shading.

        `crop` is the sensor mode's left, top, width and height, as fractions of the sensor.
        The flips are those that the user asked for: the tables already allow for the mounting.
        """
        return self.lens.grid(kelvin, crop, hflip, vflip) if self.lens else None


def read_tuning(path: PathLike) -> Tuning:
    """Read a tuning file."""
    text = read_text(path, MAX_TUNING_BYTES, "tuning file")
    try:
        return parse_tuning(text, Path(path).stem)
    except Error as error:
        raise Error(f"{path}: {error}") from None


def parse_tuning(text: str, name: str) -> Tuning:
    """The tuning that a file's text describes."""
    if not text.strip():
        raise Error("is empty; copy it again")
    if _YAML.search(text):
        raise Error(
            "is a YAML tuning file, as libcamera has for other makers' boards; only a Raspberry "
            "Pi's .json can be used, so without one, run `c2lut calibrate`"
        )
    root = parse_json(text)
    blocks = _algorithms(root)
    awb, ccm, black, alsc = (
        blocks.get(f"rpi.{key}", Fields()) for key in ("awb", "ccm", "black_level", "alsc")
    )
    if "rpi.awb" not in blocks:  # the neural balance, which takes its place, has the same curve
        awb = blocks.get("rpi.nn.awb", awb)
    ccm_kelvin, ccms = _by_temperature(ccm, "ccms", "ccm", (9,))
    common = _number(black, "black_level", 4096)
    return Tuning(
        name=name,
        black_levels=tuple(_number(black, f"black_level_{c}", common) for c in "rggb"),
        ct_curve=_ct_curve(awb),
        ccm_kelvin=ccm_kelvin,
        ccms=ccms.reshape(-1, 3, 3),
        lens=_lens(alsc),
        target=str(root.get("target", "bcm2835")),
        metering=read_metering(blocks.get("rpi.agc", Fields())),
        has_white_balance=bool(blocks.keys() & {"rpi.awb", "rpi.nn.awb"}),
    )


def _algorithms(root: Any) -> dict[str, Fields]:
    """The enabled blocks by name: version 1 is one dictionary of them, and version 2 a list."""
    entries = root.get("algorithms", [root]) if isinstance(root, Fields) else None
    blocks = {
        name: block
        for entry in (entries if isinstance(entries, list) else [])
        if isinstance(entry, Fields)
        for name, block in entry.items()
        if name.startswith("rpi.") and isinstance(block, Fields) and _enabled(block)
    }
    if not blocks:
        raise Error(
            "not a Raspberry Pi tuning file, as it has no rpi.* algorithms; "
            "a Pi keeps its own in /usr/share/libcamera/ipa/rpi"
        )
    return blocks


def _enabled(block: Fields) -> bool:
    return block.get("enabled") not in (False, 0)


def _number(block: Fields, key: str, default: float) -> float:
    with block.at(key):
        value = float(numbers(block.get(key, default), key, (1,))[0])
        if not 0 <= value <= 65535:
            raise Error(f"{key} must be from 0 to 65535, not {value:g}")
    return value


def _ct_curve(awb: Fields) -> np.ndarray:
    with awb.at("ct_curve"):
        values = numbers(awb.get("ct_curve", []), "ct_curve")
        if len(values) % 3 or np.any(values <= 0):
            raise Error("ct_curve must hold triples of positive numbers: kelvin, R/G, B/G")
        _check_rising(values[::3], "ct_curve")
    return values.reshape(-1, 3)


def _by_temperature(
    block: Fields, key: str, field: str, counts: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The temperatures and the values of a list such as [{"ct": 3000, "table": [...]}, ...]."""
    entries = block.get(key, [])
    values = []
    with block.at(key):
        if not isinstance(entries, list) or not all(
            isinstance(entry, Fields) and {"ct", field} <= entry.keys() for entry in entries
        ):
            raise Error(f'{key} must be a list of entries, each with "ct" and "{field}"')
        kelvin = np.array([_number(entry, "ct", 0) for entry in entries])
        _check_rising(kelvin, key)
        for entry in entries:
            with entry.at(field):
                values.append(numbers(entry[field], field, counts))
            counts = (len(values[0]),)
    return kelvin, np.array(values)


def _check_rising(kelvin: np.ndarray, key: str) -> None:
    if np.any(np.diff(kelvin, prepend=0) <= 0):
        raise Error(f"the temperatures in {key} must be positive and rising")


def _lens(alsc: Fields) -> LensShading | None:
    counts, tables = tuple(_GRID_SHAPES), {}
    for key in _COLOUR_TABLES:
        kelvin, gains = _by_temperature(alsc, key, "table", counts)
        if len(kelvin):
            tables[key], counts = (kelvin, gains), gains.shape[1:]
    if not tables and not alsc.keys() & {"luminance_lut", "corner_strength"}:
        return None
    luminance = 1 + _number(alsc, "luminance_strength", 1) * (_falloff(alsc, counts) - 1)
    colours = []
    for key in _COLOUR_TABLES:
        kelvin, gains = tables.get(key, (np.ones(1), np.ones(luminance.size)))
        colours.append(GainGrids(kelvin, _positive(alsc, key, gains).reshape(-1, *luminance.shape)))
    luminance = _positive(alsc, "luminance_lut", luminance)
    return LensShading(colours[0], colours[1], luminance, _number(alsc, "default_ct", 4500))


def _positive(alsc: Fields, key: str, gains: np.ndarray) -> np.ndarray:
    with alsc.at(key):
        if gains.min() < 0.01:
            raise Error(f"the gains in {key} must be positive")
    return gains


def _falloff(alsc: Fields, counts: tuple[int, ...]) -> np.ndarray:
    """The luminance table, which a file gives either cell by cell or as a cos^4 law."""
    if "corner_strength" not in alsc:
        with alsc.at("luminance_lut"):
            table = numbers(alsc.get("luminance_lut", [1] * counts[0]), "luminance_lut", counts)
        return table.reshape(_GRID_SHAPES[len(table)])
    rows, columns = _GRID_SHAPES[counts[0]]
    corner, asymmetry = _number(alsc, "corner_strength", 2), _number(alsc, "asymmetry", 1)
    y, x = np.ogrid[:rows, :columns]
    radius2 = (y + 0.5 - rows / 2) ** 2 + ((x + 0.5 - columns / 2) * asymmetry) ** 2
    radius2 = radius2 / (rows * columns / 4 * (1 + asymmetry**2))
    return (1 + (np.sqrt(corner) - 1) * radius2) ** 2
