"""What `stream`, `profile` and `capture` share: their options, and stopping on a signal."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from c2lut import signals
from c2lut.choices import BACKENDS, PIPE_FORMATS
from c2lut.commands.shared import options
from c2lut.commands.shared.geometry import geometry
from c2lut.commands.shared.options import Function
from c2lut.commands.shared.terminal import say
from c2lut.live.settings import Settings, check_files, load_settings, overlaid, source_name
from c2lut.rig.saved import SAVED_NAME, read_saved
from c2lut.sources.base import Source, source_label
from c2lut.sources.controls import parse_controls

_option = click.option
source_option = _option("--source", "-s", metavar="camera|demo|FILE", help="Default: the camera.")


def camera_options(fps: str, mode: str, buffers: int) -> tuple[Callable[[Function], Function], ...]:
    """With the defaults that their help names."""
    return (
        _option("--fps", type=float, help=f"Frames a second. Default: {fps}."),
        _option("--camera", type=int, help="Which camera. Default: 0."),
        _option("--mode", metavar="WxH[:BITS]", help=f"A sensor mode, or full. Default: {mode}."),
        _option(
            "--control",
            "controls",
            multiple=True,
            metavar="NAME=VALUE",
            help="A libcamera control, such as ExposureTime=10000 or AfMode=manual. Repeatable.",
        ),
        _option("--buffers", type=int, help=f"Of the camera. Default: {buffers}."),
        _option("--timeout", type=float, help="Seconds of silence before a reopening. Default: 2."),
    )


SHADING_OPTIONS = (
    _option("--shading/--no-shading", default=True, help="Correct lens shading. Default: on."),
    _option(
        "--adaptive-shading/--no-adaptive-shading",
        help="Take out the tint that the shading table leaves. Default: on for the camera and "
        "with --tuning, unless the model has a flat field.",
    ),
)
_OPTIONS = (
    source_option,
    _option("--config", "-c", metavar="FILE.toml", help="Settings, as in configs/boards."),
    *camera_options("30, or a file's own", "the widest that keeps up", Settings.buffers),
    options.model,
    options.white,
    options.estimator,
    _option(
        "--backend",
        type=click.Choice([*BACKENDS, "isp"], case_sensitive=False),
        default="auto",
        help="The compiled kernel; OpenCV and NumPy; or the Pi's own hardware, with our white and "
        "matrix. Default: the kernel, if it is built.",
    ),
    options.threads,
    options.interpolation,
    options.demosaic(Settings.demosaic),
    options.denoise(Settings.denoise),
    options.tone,
    options.exposure,
    options.look,
    options.half,
    *SHADING_OPTIONS,
    _option("--quality", type=int, help="Of JPEGs, from 1 to 100. Default: 85."),
    _option(
        "--output",
        "-o",
        multiple=True,
        metavar="FILE|URL|-",
        help="H.264 to a file, rtsp:// or udp://; or - for raw frames. Repeatable.",
    ),
    _option("--bitrate", type=float, help="Of H.264, in Mbit/s. Default: constant quality."),
    _option(
        "--pipe-format",
        type=click.Choice(PIPE_FORMATS, case_sensitive=False),
        help="For -o -. Default: y4m.",
    ),
    geometry,
)
_CAMERA_ONLY = ("camera", "mode", "controls", "buffers", "timeout")


live_options = options.together(*_OPTIONS)


def typed_settings(asked: dict[str, Any], geometry: dict[str, Any]) -> dict[str, Any]:
    """The options that were typed, as fields of Settings."""
    given = options.typed(asked) | geometry
    if len(given.get("black_level", ())) == 1:
        (given["black_level"],) = given["black_level"]
    if "controls" in given:
        given["controls"] = parse_controls(given["controls"])
    return given


def settings_from(asked: dict[str, Any], geometry: dict[str, Any]) -> Settings:
    """The config file's settings, under those saved from the page, under the typed options."""
    given = typed_settings(asked, geometry)
    base = load_settings(given.pop("config", None), {})
    folder = given.get("folder", base.folder)
    if folder is None and "folder_cap" in given:
        raise click.UsageError("--folder-cap limits --folder; give that too.")
    if folder is not None and (saved := read_saved(folder)):
        say(f"using the settings saved in {os.path.join(folder, SAVED_NAME)}, until you delete it")
        base = overlaid(base, saved)
    settings = overlaid(base, given)
    check_camera_options(settings.source, given)
    check_files(settings)
    return settings


def check_camera_options(source: str | None, given: dict[str, Any]) -> None:
    if source_name(source) not in (None, "camera") and (typed := given.keys() & _CAMERA_ONLY):
        raise click.UsageError(f"--{min(typed).replace('controls', 'control')} needs the camera.")


def describe(source: Source) -> str:
    return source_label(source.name, source.simulated)


class _NotStarted(BaseException):
    """A signal came before there was a source to stop."""


@contextmanager
def stopping_on_signals(sources: list[Source]) -> Iterator[None]:
    """Ctrl-C, SIGTERM or a hang-up stops whatever is in `sources` by then, and is no error."""
    signal_count = 0

    def stop(_: int) -> None:
        nonlocal signal_count
        signal_count += 1
        for source in sources:
            source.stopping = True
        if signal_count == 1 and not sources:
            raise _NotStarted

    with signals.handling(stop), suppress(_NotStarted):
        yield
