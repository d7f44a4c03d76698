"""Finding a model: by shipped name, by sensor, or by path."""

import os
import re
from pathlib import Path

from c2lut import forks
from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.model.model import Model
from c2lut.model.store import read_model
from c2lut.wording import either

SHIPPED_DIR = Path(__file__).parent.parent / "models"


def shipped_names() -> list[str]:
    """The sensors that c2lut comes with a model for."""
    return sorted(path.stem for path in SHIPPED_DIR.glob("*.npz"))


def shipped_for_sensor(sensor: str | None) -> str | None:
    """The shipped model for a name such as "imx708_wide" or "/base/soc/i2c0mux/imx477@1a"."""
    text = (sensor or "").lower()
    if unsupported_reason(text):
        return None
    found = [name for name in shipped_names() if re.search(rf"{name}(?![0-9])", text)]
    return max(found, key=len, default=None)


def unsupported_reason(sensor: str) -> str | None:
    """Why no shipped model can fit this module, if it is a NoIR or mono one."""
    if re.search(r"(?<![a-z])noir(?![a-z])", sensor.lower()):
        return (
            f"{sensor} has no infrared filter, and infrared contaminates all three channels; fit "
            "an IR-cut filter, or run `c2lut calibrate` under your lamp"
        )
    if re.search(r"(?<![a-z])mono(?![a-z])", sensor.lower()):
        return f"{sensor} is a monochrome sensor, so there is no colour to correct"
    return None


@forks.postponed()
def load_model(name: PathLike) -> Model:
    """Load a shipped model by name, or an .npz, .onnx or .tflite file."""
    if not isinstance(name, str | os.PathLike):
        raise Error(f"a model is a shipped name or a path, not {type(name).__name__}")
    path = Path(name)
    if isinstance(name, str) and name.lower() in shipped_names():
        return read_model(SHIPPED_DIR / f"{name.lower()}.npz")
    suffix = path.suffix.lower()
    to_look = either(argument="read_look", flag="--look")
    if suffix in (".cube", ".3dl"):
        raise Error(f"{path}: a {suffix} is a table, not a model; a creative one goes to {to_look}")
    if suffix in (".png", ".tif", ".tiff", ".jpg", ".jpeg", ".bmp"):
        raise Error(f"{path}: a picture is not a model; a HaldCLUT goes to {to_look}")
    if suffix in (".onnx", ".tflite"):
        # Imported here because the engines are optional, and slow to load.
        from c2lut.model.engines import read_export

        return read_export(path)
    if path.suffix or os.path.isfile(path):
        return read_model(path)
    raise Error(
        unsupported_reason(str(name))
        or f"no model is named {str(name)!r}; choose from {', '.join(shipped_names())}, "
        "or give the path of an .npz, .onnx or .tflite file"
    )
