"""Everything that a live run can be told, by option or by config file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from c2lut.config import build, read_toml
from c2lut.errors import Error
from c2lut.pipeline.pipeline import MAX_DENOISE
from c2lut.sources.controls import is_name

STDOUT = "-"
MAX_VIEWERS = 200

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

    def __post_init__(self) -> None:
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


def load_settings(config: str | None, given: Mapping[str, Any]) -> Settings:
    """A config file's settings, with those `given` on top. Controls are merged one by one."""
    base = Settings() if config is None else build(Settings, read_toml(config), config)
    controls = {**base.controls, **given.get("controls", {})}
    return replace(base, **{**given, "controls": controls})
