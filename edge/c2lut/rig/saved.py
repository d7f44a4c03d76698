"""The page's settings as a config file, which the next start reads."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import tomli_w

from c2lut.config import plain_key, read_toml
from c2lut.errors import Error
from c2lut.files import PathLike, replacing
from c2lut.live.settings import STREAM_ONLY, Settings, load_settings, named_files

SAVED_NAME = "settings.toml"

_PAGE_KEYS = ("white", "exposure", "denoise", "tone")
_PAGE_CONTROLS = ("aeenable", "exposuretime", "analoguegain", "afmode", "lensposition")


def read_saved(folder: str) -> dict[str, Any]:
    """The fields of Settings that were saved in a folder."""
    path = os.path.join(os.path.expanduser(folder), SAVED_NAME)
    if not os.path.isfile(path):
        return {}
    try:
        saved = load_settings(path, {}, beside_first=True)  # the page's models are in the folder
    except Error as error:
        raise Error(f"{error}; or delete the file, to start without the saved settings") from error
    return {name: getattr(saved, name) for name in _plain_keys(path)}


def write_saved(folder: Path, settings: Settings) -> None:
    """Only what the page can change, so that a config's other keys, and the file's, still count."""
    path = folder / SAVED_NAME
    values = _plain_keys(path) if read_saved(str(folder)) else {}
    values |= {key: getattr(settings, key) for key in _PAGE_KEYS}
    if settings.model is not None and Path(settings.model).absolute().parent == folder:
        values["model"] = Path(settings.model).name  # so that the folder can be moved
    elif "model" in values:
        values["model"] = _whole_paths(settings).get("model", settings.model)
    others = values.get("controls", {}).items()
    values["controls"] = {name: value for name, value in others if not _is_the_pages(name)}
    values["controls"] |= {k: value for k, value in settings.controls.items() if _is_the_pages(k)}
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(_toml("Saved from the page. Delete this file to start afresh.", values))
        file.flush()
        os.fsync(file.fileno())


def whole_config(settings: Settings) -> bytes:
    """All that makes the picture, for --config. It has no token, address or output."""
    values, usual, paths = {}, Settings(), _whole_paths(settings)
    for name in (field.name for field in fields(settings) if field.name not in STREAM_ONLY):
        value = paths.get(name, getattr(settings, name))
        if value != getattr(usual, name) or name in _PAGE_KEYS:
            values[name] = value
    return _toml(f"For `c2lut stream --config {SAVED_NAME}`, and likewise for capture.", values)


def _whole_paths(settings: Settings) -> dict[str, str]:
    """So that the file means the same wherever it is kept, and wherever c2lut is started."""
    files = named_files(settings).items()
    return {key: os.path.abspath(name) for key, name in files if os.path.exists(name)}


def _plain_keys(path: PathLike) -> dict[str, Any]:
    return {plain_key(key): value for key, value in read_toml(path).items()}


def _is_the_pages(control: str) -> bool:
    return control.lower() in _PAGE_CONTROLS


def _toml(comment: str, values: dict[str, Any]) -> bytes:
    values = {key: value for key, value in values.items() if value is not None}
    return f"# {comment}\n{tomli_w.dumps(values)}".encode(errors="replace")
