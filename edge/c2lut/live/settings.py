"""Everything that a live run can be told, by option or by config file."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from c2lut.arguments import MAX_THREADS
from c2lut.choices import Backend, Demosaic, Estimator, Flip, Interpolation, PipeFormat, Tone
from c2lut.config import build, read_toml
from c2lut.config_paths import located, require_found
from c2lut.corrector import VIDEO_OPTIONS
from c2lut.errors import Error
from c2lut.model.catalog import shipped_names
from c2lut.pipeline.pipeline import MAX_DENOISE
from c2lut.raw.frame import MAX_EXPOSURE_STOPS
from c2lut.sensors.catalog import find_tuning
from c2lut.sources.controls import configured_value, merged_controls

STDOUT = "-"
MAX_VIEWERS = 200
GEOMETRY = ("format", "size", "stride", "black_level", "white_level", "metadata", "crop")
# What serves and sends a stream, and has no part in its picture.
STREAM_ONLY = {"loop", "http", "host", "port", "token", "max_viewers", "allow_origin", "folder"}
STREAM_ONLY |= {"folder_cap", "output", "pipe_format", "bitrate"}
FILE_KEYS = ("source", "model", "look", "tuning", "metadata")
_SOURCE_WORDS = ("camera", "demo")
_WORD = re.compile(r"[\w-]+")
_SCHEME = re.compile(r"^[A-Za-z]++://")
_SIZE = re.compile(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*")
_RANGES = {
    "fps": (0.01, 1000),
    "camera": (0, 99),
    "buffers": (2, 32),
    "timeout": (0.01, 3600),
    "threads": (1, MAX_THREADS),
    "denoise": (0, MAX_DENOISE),
    "port": (0, 65535),
    "quality": (1, 100),
    "max_viewers": (1, MAX_VIEWERS),
    "bitrate": (0.01, 1000),
    "exposure": (-MAX_EXPOSURE_STOPS, MAX_EXPOSURE_STOPS),
    "stride": (1, 10**9),
    "folder_cap": (1, 10**9),
}


@dataclass(frozen=True)
class Settings:
    """Each field is an option of `c2lut stream`, and a key of its config file."""

    source: str | None = None
    fps: float | None = None
    loop: bool = True

    camera: int = 0
    mode: str | None = None
    flip: Flip | None = None
    tuning: str | None = None
    buffers: int = 4
    timeout: float = 2.0
    controls: Mapping[str, Any] = field(default_factory=dict)

    model: str | None = None
    white: str | float | tuple[float, float, float] = "auto"
    estimator: Estimator | None = None
    backend: Literal[Backend, "isp"] = "auto"
    threads: int | None = None
    interpolation: Interpolation = "tetrahedral"
    half: bool = False
    shading: bool = True
    look: str | None = None

    http: bool = True
    host: str = "127.0.0.1"
    port: int = 8000
    token: str | None = field(default=None, repr=False)
    quality: int = 85
    max_viewers: int = 32

    output: tuple[str, ...] | str = ()
    pipe_format: PipeFormat = "y4m"
    bitrate: float | None = None

    demosaic: Demosaic = VIDEO_OPTIONS.demosaic
    denoise: float = VIDEO_OPTIONS.denoise
    tone: Tone = "linear"
    adaptive_shading: bool | None = None  # on where a stock table is all that is known of the lens
    exposure: float = 0.0  # in stops

    format: str | None = None
    size: tuple[int, int] | str | None = None
    stride: int | None = None
    black_level: float | tuple[float, float, float, float] | None = None
    white_level: float | None = None
    metadata: str | None = None
    crop: tuple[float, float, float, float] | None = None

    allow_origin: tuple[str, ...] | str = ()
    folder: str | None = None
    folder_cap: int = 2000  # in megabytes

    def __post_init__(self) -> None:
        if isinstance(self.size, str):
            object.__setattr__(self, "size", parse_size(self.size))
        object.__setattr__(self, "source", source_name(self.source))
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise Error(f"{name.replace('_', '-')} is from {low} to {high}, not {value}")
        controls = {str(name): configured_value(name, v) for name, v in self.controls.items()}
        object.__setattr__(self, "controls", controls)

    @property
    def targets(self) -> tuple[str, ...]:
        targets = (self.output,) if isinstance(self.output, str) else self.output
        return tuple(_SCHEME.sub(lambda match: match[0].lower(), target) for target in targets)

    @property
    def table_backend(self) -> Backend:
        """What applies our own table, wherever the ISP does not make the picture."""
        return "auto" if self.backend == "isp" else self.backend

    @property
    def geometry(self) -> dict[str, Any]:
        """What describes a headerless file, as keywords for `read_frames`."""
        return {key: value for key in GEOMETRY if (value := getattr(self, key)) is not None}


def parse_size(text: str) -> tuple[int, int]:
    match = _SIZE.fullmatch(text)
    if match is None:
        raise Error(f"{text!r:.80} is not WIDTHxHEIGHT, such as 1920x1080")
    return int(match[1]), int(match[2])


def source_name(source: str | None) -> str | None:
    """The words camera and demo may be in any letter case, unless a file has that very name."""
    if source is None or source.strip().lower() not in _SOURCE_WORDS or os.path.isfile(source):
        return source
    return source.strip().lower()


def load_settings(
    config: str | None, given: Mapping[str, Any], *, beside_first: bool = False
) -> Settings:
    """A config file's settings, with those `given` on top. Controls are merged one by one.

    Its files are looked for in the working folder and then beside it, or the other way round.
    """
    if config is None:
        return overlaid(Settings(), given)
    config = os.path.expanduser(config)
    base = build(Settings, read_toml(config), config)
    paths: dict[str, Any] = {}
    for key, name in named_files(base).items():
        path = located(name, os.path.dirname(config), beside_first=beside_first)
        # A mistyped name of a model or a tuning is better answered with the names that there are.
        if os.path.lexists(path) or key not in ("model", "tuning") or not _WORD.fullmatch(name):
            paths[key] = path
    if any(target.startswith("~") for target in base.targets):
        paths["output"] = tuple(map(os.path.expanduser, base.targets))
    return overlaid(replace(base, **paths), given)


def overlaid(base: Settings, given: Mapping[str, Any]) -> Settings:
    source = source_name(given.get("source"))
    if source in _SOURCE_WORDS and source != base.source:
        given = dict.fromkeys(GEOMETRY) | dict(given)  # the base described another source
    controls = merged_controls(base.controls, given.get("controls", {}))
    return replace(base, **{**given, "controls": controls})


def named_files(settings: Settings) -> dict[str, str]:
    """The settings that name files, and not the camera, a shipped model or an installed tuning."""
    names = {key: name for key in FILE_KEYS if (name := getattr(settings, key))}
    if names.get("source") in _SOURCE_WORDS:
        del names["source"]
    if names.get("model", "").lower() in shipped_names():
        del names["model"]
    if (tuning := names.get("tuning")) and not os.path.lexists(tuning) and find_tuning(tuning):
        del names["tuning"]
    return names


def check_files(settings: Settings) -> None:
    """Once options have had their say: refuse a config's file that is in neither place."""
    require_found(settings.source, settings.model, settings.look, settings.metadata)
    if settings.source != "demo":  # which has no lens
        require_found(settings.tuning)
