"""Everything that a live run can be told, by option or by config file."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from c2lut.config import build, read_toml
from c2lut.errors import Error
from c2lut.pipeline.pipeline import MAX_DENOISE
from c2lut.raw.frame import MAX_EXPOSURE_STOPS
from c2lut.sources.controls import is_name, merged_controls

STDOUT = "-"
MAX_VIEWERS = 200
GEOMETRY = ("format", "size", "stride", "black_level", "white_level", "metadata", "crop")
# What serves and sends a stream, and has no part in its picture.
STREAM_ONLY = {"loop", "http", "host", "port", "token", "max_viewers", "allow_origin", "folder"}
STREAM_ONLY |= {"folder_cap", "output", "pipe_format", "bitrate"}
FILE_KEYS = ("source", "model", "look", "tuning", "metadata")
_SIZE = re.compile(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*")
_RANGES = {
    "fps": (0.01, 1000),
    "camera": (0, 99),
    "buffers": (2, 32),
    "timeout": (0.01, 3600),
    "threads": (1, 64),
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
    flip: Literal["none", "h", "v", "hv"] | None = None
    tuning: str | None = None
    buffers: int = 4
    timeout: float = 2.0
    controls: Mapping[str, Any] = field(default_factory=dict)

    model: str | None = None
    white: str | float | tuple[float, float, float] = "auto"
    estimator: str | None = None
    backend: Literal["auto", "native", "opencv", "isp"] = "auto"
    threads: int | None = None
    interpolation: Literal["tetrahedral", "trilinear"] = "tetrahedral"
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
    pipe_format: Literal["y4m", "yuv420p", "rgb24"] = "y4m"
    bitrate: float | None = None

    demosaic: Literal["quad", "bilinear", "best"] = "quad"
    denoise: float = 1.0
    tone: Literal["linear", "camera"] = "linear"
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
        for name, (low, high) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise Error(f"{name.replace('_', '-')} is from {low} to {high}, not {value}")
        for name, value in self.controls.items():
            values = value if isinstance(value, list | tuple) else [value]
            numeric = all(isinstance(v, int | float) and math.isfinite(v) for v in values)
            if not (values and numeric) and not is_name(value):
                raise Error(
                    f"the control {name} is a number, a name, true, false or a list of numbers"
                )

    @property
    def targets(self) -> tuple[str, ...]:
        return (self.output,) if isinstance(self.output, str) else self.output

    @property
    def geometry(self) -> dict[str, Any]:
        """What describes a headerless file, as keywords for `read_frames`."""
        return {key: value for key in GEOMETRY if (value := getattr(self, key)) is not None}


def parse_size(text: str) -> tuple[int, int]:
    match = _SIZE.fullmatch(text)
    if match is None:
        raise Error(f"{text!r} is not WIDTHxHEIGHT, such as 1920x1080")
    return int(match[1]), int(match[2])


def load_settings(config: str | None, given: Mapping[str, Any]) -> Settings:
    """A config file's settings, with those `given` on top. Controls are merged one by one."""
    base = Settings() if config is None else build(Settings, read_toml(config), config)
    if config is not None:
        base = overlaid(base, {key: _located(getattr(base, key), config) for key in FILE_KEYS})
    return overlaid(base, given)


def overlaid(base: Settings, given: Mapping[str, Any]) -> Settings:
    if given.get("source") in ("camera", "demo") and given["source"] != base.source:
        given = dict.fromkeys(GEOMETRY) | dict(given)  # the base described another source
    controls = merged_controls(base.controls, given.get("controls", {}))
    return replace(base, **{**given, "controls": controls})


def _located(name: str | None, config: str) -> str | None:
    """A file that the working folder lacks is looked for beside the config that names it."""
    if name is None or os.path.lexists(name) or not os.path.splitext(name)[1]:
        return name
    beside = os.path.join(os.path.dirname(config), name)
    return beside if os.path.isfile(beside) else name
