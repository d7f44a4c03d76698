"""The page's settings as a config file, which the next start reads."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import tomli_w

from c2lut.config import read_toml
from c2lut.errors import Error
from c2lut.files import replacing
from c2lut.live.settings import FILE_KEYS, STREAM_ONLY, Settings, load_settings

SAVED_NAME = "settings.toml"

_PAGE_KEYS = ("white", "exposure", "denoise", "tone")
_PAGE_CONTROLS = ("aeenable", "exposuretime", "analoguegain", "afmode", "lensposition")


def read_saved(folder: str) -> dict[str, Any]:
    """The fields of Settings that were saved in a folder."""
    path = os.path.join(os.path.expanduser(folder), SAVED_NAME)
    if not os.path.isfile(path):
        return {}
    try:
        saved = load_settings(path, {})
    except Error as error:
        raise Error(f"{error}; or delete the file, to start without the saved settings") from error
    names = [key.strip().lower().replace("-", "_") for key in read_toml(path)]
    return {name: getattr(saved, name) for name in names}


def write_saved(folder: Path, settings: Settings) -> None:
    """Only what the page can change, so that a config's other keys still count."""
    values = {key: getattr(settings, key) for key in _PAGE_KEYS}
    # By its bare name, so that the folder can be moved.
    if settings.model is not None and Path(settings.model).absolute().parent == folder:
        values["model"] = Path(settings.model).name
    controls = settings.controls.items()
    values["controls"] = {name: value for name, value in controls if name.lower() in _PAGE_CONTROLS}
    with replacing(folder / SAVED_NAME) as temporary, temporary.open("wb") as file:
        file.write(_toml("Saved from the page. Delete this file to start afresh.", values))
        file.flush()
        os.fsync(file.fileno())


def whole_config(settings: Settings) -> bytes:
    """All that makes the picture, for --config. It has no token, address or output."""
    values, usual = {}, Settings()
    for name in (field.name for field in fields(settings) if field.name not in STREAM_ONLY):
        value = getattr(settings, name)
        if name in FILE_KEYS and value is not None and os.path.isfile(value):
            value = os.path.abspath(value)
        if value != getattr(usual, name) or name in _PAGE_KEYS:
            values[name] = value
    return _toml(f"For `c2lut stream --config {SAVED_NAME}`, and likewise for capture.", values)


def _toml(comment: str, values: dict[str, Any]) -> bytes:
    return f"# {comment}\n{tomli_w.dumps(values)}".encode(errors="replace")
