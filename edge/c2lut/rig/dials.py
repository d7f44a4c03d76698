"""Exposure, gain, focus, denoising and tone: which there are, where they stand, and changes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from c2lut.choices import TONES
from c2lut.config import suggest
from c2lut.errors import Error
from c2lut.live.settings import Settings
from c2lut.pipeline.pipeline import MAX_DENOISE
from c2lut.raw.frame import MAX_EXPOSURE_STOPS
from c2lut.sources.base import Source
from c2lut.sources.camera import CameraSource
from c2lut.sources.controls import merged_controls

AUTO = "auto"
CONTROLS = {"exposure_us": "ExposureTime", "gain": "AnalogueGain", "focus": "LensPosition"}


class Dials:
    """A copy of where things stand, since a still gives the camera other settings for a while."""

    def __init__(self, source: Source, settings: Settings) -> None:
        self._source = source
        self.limits: dict[str, tuple[Any, ...]] = {}
        self.values: dict[str, Any] = {}
        if isinstance(source, CameraSource):
            self._read_camera(source)
        self.limits["exposure"] = -MAX_EXPOSURE_STOPS, MAX_EXPOSURE_STOPS
        self.values["exposure"] = settings.exposure
        if settings.backend != "isp":
            self.limits |= {"denoise": (0, MAX_DENOISE), "tone": TONES}
            self.values |= {"denoise": settings.denoise, "tone": settings.tone}

    def describe(self) -> dict[str, Any]:
        metadata = self._source.metadata
        now = {name: metadata.get(CONTROLS[name]) for name in CONTROLS if name in self.values}
        return self.values | {"now": now, "limits": self.limits}

    def turned(self, settings: Settings, changes: Mapping[str, Any]) -> Settings:
        """The settings with these changes, all of which are checked first."""
        asked = {name: self._checked(name, value) for name, value in changes.items()}
        values, controls = self.values | asked, dict(settings.controls)
        if asked.keys() & {"exposure_us", "gain"}:
            # Both, and with the automatic exposure on, whatever a config had frozen.
            new = {CONTROLS[name]: values[name] for name in ("exposure_us", "gain")}
            new = {name: 0 if value == AUTO else value for name, value in new.items()}
            if "aeenable" in map(str.lower, controls):
                new["AeEnable"] = True
            controls = merged_controls(controls, new)
        if asked.get("focus") == AUTO:
            controls = merged_controls(controls, {"AfMode": "continuous"})
        elif "focus" in asked:
            controls = merged_controls(controls, {"LensPosition": asked["focus"]})
        own = {name: value for name, value in asked.items() if name not in CONTROLS}
        return replace(settings, controls=controls, **own)

    def _read_camera(self, source: CameraSource) -> None:
        controls = source.plan.controls
        for name, control in CONTROLS.items():
            if control not in source.limits:
                continue
            low, high = source.limits[control][:2]
            if name == "exposure_us":  # its own limit may be that of the present frame rate
                high = source.limits["FrameDurationLimits"][1]
            self.limits[name] = low, high
            if name == "focus":
                is_automatic = source.autofocus
            else:
                is_automatic = controls.get("AeEnable", True) and not controls.get(control)
            fixed = controls.get(control, source.metadata.get(control, low))
            self.values[name] = AUTO if is_automatic else fixed

    def _checked(self, name: str, value: Any) -> Any:
        if name in CONTROLS and name not in self.limits:
            raise Error(f"this source has no {name} to set")
        if name not in self.limits:
            raise Error(f"there is no setting {name!r:.40} here; {suggest(name, self.limits)}")
        word = value.strip().lower() if isinstance(value, str) else None
        if name == "tone":
            if word not in TONES:
                raise Error(f"tone is {' or '.join(TONES)}, not {value!r:.40}")
            return word
        if word == AUTO and name in CONTROLS:
            return AUTO
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        low, high = self.limits[name]
        if not low <= number <= high:
            others = ", or auto" if name in CONTROLS else ""
            raise Error(f"{name} is a number from {low:g} to {high:g}{others}; not {value!r:.40}")
        return round(number) if name == "exposure_us" else number
