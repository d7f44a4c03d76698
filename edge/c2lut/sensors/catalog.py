"""Finding a tuning: by its installed name, by its path, or as picamera2's dictionary."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.sensors.colour_faults import check_for_pictures
from c2lut.sensors.modules import find_sensor
from c2lut.sensors.tuning import Tuning, parse_tuning, read_tuning

TUNING_DIRS = [Path(root, "share/libcamera/ipa") for root in ("/usr/local", "/usr")]
_BOARD_FILE = Path("/proc/device-tree/compatible")


def load_tuning(name: PathLike | Tuning) -> Tuning:
    """A tuning by its path, or an installed one by a name such as "imx708_wide"."""
    if isinstance(name, Tuning):
        return name
    path = name if Path(name).suffix or os.path.exists(name) else find_tuning(str(name))
    if path is None:
        raise Error(f"no tuning named {name} is installed here; give the path of its .json file")
    return check_for_pictures(read_tuning(path), str(path))


def tuning_from_dict(contents: Mapping[str, Any]) -> Tuning:
    """A tuning as `Picamera2.load_tuning_file` gives it."""
    try:
        text = json.dumps(contents)
    except (TypeError, ValueError) as error:
        raise Error(f"a tuning dictionary holds what JSON can ({error})") from None
    return check_for_pictures(parse_tuning(text, "given"), "the given tuning")


def find_tuning(sensor: str) -> Path | None:
    """The installed tuning file for a name such as "imx708_wide", if there is one."""
    if not re.fullmatch(r"[\w-]{1,64}", sensor):
        return None
    paths = (folder / f"{sensor.lower()}.json" for folder in _tuning_folders())
    return next((path for path in paths if path.is_file()), None)


def installed_names() -> list[str]:
    """The names that `find_tuning` finds."""
    names = {path.stem for folder in _tuning_folders() for path in folder.glob("*.json")}
    return sorted(name for name in names if find_tuning(name))


def known_black_level(
    tuning: Tuning | None, sensor: str | None
) -> float | tuple[float, ...] | None:
    """For frames that do not state their own: the tuning's, else that of a Pi's module."""
    if tuning is not None:
        return tuning.black_levels
    module = find_sensor(sensor)
    return module.black_level if module else None


def _tuning_folders() -> list[Path]:
    """Those for this board, in the order in which libcamera tries them."""
    is_pi5 = _BOARD_FILE.is_file() and b"bcm2712" in _BOARD_FILE.read_bytes()
    folders = ["rpi/pisp"] if is_pi5 else ["rpi/vc4", "raspberrypi"]
    named = os.environ.get("LIBCAMERA_IPA_CONFIG_PATH", "").split(":")
    roots = [Path(root) for root in named if root] + TUNING_DIRS
    return [root / folder for root in roots for folder in folders]
