"""A stream's settings, as they apply to a still."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from c2lut.config import build, plain_key
from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.live.settings import STREAM_ONLY, Settings, check_files, load_settings, overlaid
from c2lut.raw.orientation import Rect
from c2lut.sinks.image import STILL_QUALITY
from c2lut.sources.modes import FULL, Mode

STILL_FPS = 15.0  # its frames have room for the longest exposure that a Pi chooses by itself
STILL_BUFFERS = 2

_OF_METHODS = {"average", "bits", "count", "interval", "raw"}


def for_stills(stream: Settings) -> Settings:
    """The same camera and look, without what is given up there for speed."""
    return replace(
        stream,
        mode=stream.mode or FULL,
        fps=None,
        loop=True,
        buffers=STILL_BUFFERS,
        backend=stream.table_backend,
        half=False,
        demosaic="best",
        quality=STILL_QUALITY,
    )


def still_settings(
    config: PathLike | None, options: Mapping[str, Any]
) -> tuple[Settings, Settings]:
    """The settings for stills, and those that the config gives a stream."""
    if unused := options.keys() & STREAM_ONLY:
        raise Error(f"{min(unused)} is an option of a stream, and not of a still")
    if misplaced := options.keys() & _OF_METHODS:
        raise Error(f"{min(misplaced)} is an argument of time_lapse, capture or save")
    given = {name: _plain(value) for name, value in options.items() if value is not None}
    checked = build(Settings, given, "StillCamera")
    if checked.backend == "isp":
        raise Error("stills are developed by c2lut's own table; leave out the isp back end")
    if checked.controls and checked.source not in (None, "camera"):
        raise Error("controls need the camera; leave them out")
    stream = load_settings(None if config is None else os.fspath(config), {})
    names = map(plain_key, given)
    settings = overlaid(for_stills(stream), {name: getattr(checked, name) for name in names})
    check_files(settings)
    return settings, stream


def rect_in_mode(rect: Rect, drawn_in: Mode, mode: Mode) -> Rect:
    """A rectangle of one sensor mode, in the pixels of another. Modes share their centre."""
    photosites, other_photosites = (math.sqrt(m.view_pixels / m.pixels) for m in (drawn_in, mode))
    scale = photosites / other_photosites
    left, top = (
        max(round((rect[axis] - drawn_in.size[axis] / 2) * scale + mode.size[axis] / 2), 0)
        for axis in (0, 1)
    )
    return left, top, max(int(rect[2] * scale), 1), max(int(rect[3] * scale), 1)


def _plain(value: Any) -> Any:
    """Paths and NumPy's values, as a config would hold them."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [_plain(item) for item in value]
    return value
