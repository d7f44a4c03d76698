"""The source of stills, and what a stream's white and exposure mean for them."""

import math
from dataclasses import replace
from typing import Any

from c2lut.errors import without_notices
from c2lut.live.opening import open_source
from c2lut.live.settings import Settings
from c2lut.model.model import Model
from c2lut.sources.base import DEFAULT_FPS, Source
from c2lut.sources.camera import CameraSource
from c2lut.sources.demo import still_life_source
from c2lut.sources.modes import Mode, choose_mode
from c2lut.stills.settings import STILL_FPS, rect_in_mode
from c2lut.white.request import parse_white


def open_for_stills(settings: Settings, model: Model | None) -> Source:
    settings = replace(settings, fps=settings.fps or STILL_FPS)
    return open_source(settings, {}, model.camera if model else None, still_life_source)


def white_of_stream(stream: Settings, source: Source, model: Model) -> Any:
    """A grey area that was marked on the stream's picture is moved onto the still's."""
    request = parse_white(stream.white, model)
    if request.rect is None or not isinstance(source, CameraSource):
        return stream.white
    drawn_in = _mode_of(stream, source)
    return "{}:{},{},{},{}".format(request.mode, *rect_in_mode(request.rect, drawn_in, source.mode))


def stops_of_stream(stream: Settings, settings: Settings, source: Source) -> float:
    """What a stream's fixed exposure lacks at full size, where a sensor is less sensitive."""
    if not isinstance(source, CameraSource) or source.exposes_itself():
        return 0.0
    if not _exposure(stream) or _exposure(stream) != _exposure(settings):  # it was typed
        return 0.0
    return math.log2(_mode_of(stream, source).sensitivity / source.sensitivity)


def _exposure(settings: Settings) -> dict[str, Any]:
    names = ("exposuretime", "analoguegain")
    return {key.lower(): value for key, value in settings.controls.items() if key.lower() in names}


def _mode_of(stream: Settings, source: CameraSource) -> Mode:
    with without_notices():
        return choose_mode(source.modes, stream.mode, stream.fps or DEFAULT_FPS)
