"""Raspberry Pi's libcamera tuning files, versions 1 and 2."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.raw.jsonfile import numbers, parse_json
from c2lut.raw.shading import Crop, GainGrids, LensShading
from c2lut.text import read_text

MAX_TUNING_BYTES = 4 * 2**20
TUNING_DIRS = [Path(root, "share/libcamera/ipa") for root in ("/usr/local", "/usr")]

_BOARD_FILE = Path("/proc/device-tree/compatible")
_GRID_SHAPES = {192: (12, 16), 1024: (32, 32)}  # earlier boards, and the Pi 5


@dataclass(frozen=True, eq=False)
class Tuning:
    """What a tuning file knows of colour. NoIR files have no curve, and mono ones no matrices."""

    name: str  # the file's stem, such as "imx708_wide"
    black_levels: tuple[float, ...]  # R, Gr, Gb, B on the 16-bit scale
    ct_curve: np.ndarray  # (K, 3): kelvin, and R/G and B/G of grey
    sensitivity_rb: tuple[float, float]  # the Pi's gains are these divided by the curve's ratios
    ccm_kelvin: np.ndarray  # (M,)
    ccms: np.ndarray  # (M, 3, 3), white-balanced camera RGB to linear sRGB
    lens: LensShading | None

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


def find_tuning(sensor: str) -> Path | None:
    """The installed tuning file for a name such as "imx708_wide", if there is one."""
    if not re.fullmatch(r"[\w-]{1,64}", sensor):
        return None
    pi5 = _BOARD_FILE.is_file() and b"bcm2712" in _BOARD_FILE.read_bytes()
    folders = ["rpi/pisp"] if pi5 else ["rpi/vc4", "raspberrypi"]
    paths = (root / folder / f"{sensor.lower()}.json" for root in TUNING_DIRS for folder in folders)
    return next((path for path in paths if path.is_file()), None)


def read_tuning(path: PathLike) -> Tuning:
    """Read a tuning file."""
    text = read_text(path, MAX_TUNING_BYTES, "tuning file")
    try:
        return parse_tuning(text, Path(path).stem)
    except Error as error:
        raise Error(f"{path}: {error}") from None


def parse_tuning(text: str, name: str) -> Tuning:
    """The tuning that a file's text describes."""
    blocks = _algorithms(parse_json(text))
    awb = blocks.get("rpi.awb", {})
    ccm_kelvin, ccms = _by_temperature(blocks.get("rpi.ccm", {}), "ccms", "ccm", (9,))
    return Tuning(
        name=name,
        black_levels=_black_levels(blocks.get("rpi.black_level", {})),
        ct_curve=_ct_curve(awb),
        sensitivity_rb=(_number(awb, "sensitivity_r", 1), _number(awb, "sensitivity_b", 1)),
        ccm_kelvin=ccm_kelvin,
        ccms=ccms.reshape(-1, 3, 3),
        lens=_lens(blocks.get("rpi.alsc", {})),
    )


def _algorithms(root: Any) -> dict[str, dict[str, Any]]:
    """The enabled blocks by name: version 1 is one dictionary of them, and version 2 a list."""
    entries = root.get("algorithms", [root]) if isinstance(root, dict) else None
    blocks = {
        name: block
        for entry in (entries if isinstance(entries, list) else [])
        if isinstance(entry, dict)
        for name, block in entry.items()
        if name.startswith("rpi.") and isinstance(block, dict) and block.get("enabled", True)
    }
    if not blocks:
        raise Error(
            "not a Raspberry Pi tuning file, as it has no rpi.* algorithms; "
            "a Pi keeps its own in /usr/share/libcamera/ipa/rpi"
        )
    return blocks


def _number(block: dict[str, Any], key: str, default: float) -> float:
    value = float(numbers(block.get(key, default), key, (1,))[0])
    if not 0 <= value <= 65535:
        raise Error(f"{key} must be from 0 to 65535, not {value:g}")
    return value


def _black_levels(block: dict[str, Any]) -> tuple[float, ...]:
    common = _number(block, "black_level", 4096)
    return tuple(_number(block, f"black_level_{channel}", common) for channel in "rggb")


def _ct_curve(awb: dict[str, Any]) -> np.ndarray:
    values = numbers(awb.get("ct_curve", []), "ct_curve")
    if len(values) % 3 or np.any(values <= 0):
        raise Error("ct_curve must hold triples of positive numbers: kelvin, R/G, B/G")
    _check_rising(values[::3], "ct_curve")
    return values.reshape(-1, 3)


def _by_temperature(
    block: dict[str, Any], key: str, field: str, counts: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """The temperatures and the values of a list such as [{"ct": 3000, "table": [...]}, ...]."""
    entries = block.get(key, [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise Error(f'{key} must be a list of entries, each with "ct" and "{field}"')
    kelvin = numbers([entry.get("ct") for entry in entries], f"ct in {key}")
    _check_rising(kelvin, key)
    values = [numbers(entry.get(field), f"each {field} in {key}", counts) for entry in entries]
    return kelvin, np.array(values)


def _check_rising(kelvin: np.ndarray, key: str) -> None:
    if np.any(np.diff(kelvin, prepend=0) <= 0):
        raise Error(f"the temperatures in {key} must be positive and rising")


def _lens(alsc: dict[str, Any]) -> LensShading | None:
    cells = _grid_cells(alsc)
    if cells is None:
        return None
    shape = _GRID_SHAPES[cells]
    colours = []
    for key in ("calibrations_cr", "calibrations_cb"):
        kelvin, tables = _by_temperature(alsc, key, "table", (cells,))
        if not len(kelvin):
            kelvin, tables = np.ones(1), np.ones(cells)
        colours.append(GainGrids(kelvin, tables.reshape(-1, *shape)))
    luminance = 1 + _number(alsc, "luminance_strength", 1) * (_falloff(alsc, shape) - 1)
    if min(luminance.min(), *(colour.grids.min() for colour in colours)) < 0.01:
        raise Error("the gains in rpi.alsc must be positive")
    return LensShading(colours[0], colours[1], luminance, _number(alsc, "default_ct", 4500))


def _grid_cells(alsc: dict[str, Any]) -> int | None:
    """How many cells the first table has, or None if the block describes no shading."""
    counts = tuple(_GRID_SHAPES)
    if "luminance_lut" in alsc:
        return len(numbers(alsc["luminance_lut"], "luminance_lut", counts))
    for key in ("calibrations_cr", "calibrations_cb"):
        if isinstance(entries := alsc.get(key), list) and entries:
            return _by_temperature({key: entries[:1]}, key, "table", counts)[1].size
    return counts[0] if "corner_strength" in alsc else None


def _falloff(alsc: dict[str, Any], shape: tuple[int, int]) -> np.ndarray:
    """The luminance table, which a file gives either cell by cell or as a cos^4 law."""
    rows, columns = shape
    if "corner_strength" not in alsc:
        table = alsc.get("luminance_lut", [1] * rows * columns)
        return numbers(table, "luminance_lut").reshape(shape)
    corner, asymmetry = _number(alsc, "corner_strength", 2), _number(alsc, "asymmetry", 1)
    y, x = np.ogrid[:rows, :columns]
    radius2 = (y + 0.5 - rows / 2) ** 2 + ((x + 0.5 - columns / 2) * asymmetry) ** 2
    radius2 = radius2 / (rows * columns / 4 * (1 + asymmetry**2))
    return (1 + (np.sqrt(corner) - 1) * radius2) ** 2
