"""What `c2lut stream` and `c2lut profile` share: their options, and stopping on a signal."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
from click.core import ParameterSource

from c2lut.commands import options
from c2lut.commands.geometry import geometry
from c2lut.commands.options import Function
from c2lut.live.settings import Settings, load_settings
from c2lut.sinks.pipe import PIPE_FORMATS
from c2lut.sources.base import Source
from c2lut.sources.controls import parse_controls

_option = click.option
_OPTIONS = (
    _option("--source", "-s", metavar="camera|demo|FILE", help="Default: the camera."),
    _option("--config", "-c", metavar="FILE.toml", help="Settings, as in configs/boards."),
    _option("--fps", type=float, help="Frames a second. Default: 30, or a file's own."),
    _option("--camera", type=int, help="Which camera. Default: 0."),
    _option(
        "--mode", metavar="WxH[:BITS]", help="A sensor mode. Default: the widest that keeps up."
    ),
    _option(
        "--control",
        "controls",
        multiple=True,
        metavar="NAME=VALUE",
        help="A libcamera control, such as ExposureTime=10000 or AfMode=manual. Repeatable.",
    ),
    _option("--buffers", type=int, help="Of the camera. Default: 4."),
    _option("--timeout", type=float, help="Seconds of silence before a reopening. Default: 2."),
    options.model,
    options.white,
    options.estimator,
    _option(
        "--backend",
        type=click.Choice([*options.BACKENDS, "isp"]),
        default="auto",
        help="The compiled kernel; OpenCV and NumPy; or the Pi's own hardware, with our white and "
        "matrix. Default: the kernel, if it is built.",
    ),
    options.threads,
    options.interpolation,
    options.demosaic(Settings.demosaic),
    options.denoise(Settings.denoise),
    options.tone,
    options.look,
    _option("--half/--no-half", help="Half size, by 2x2 binning."),
    _option("--shading/--no-shading", default=True, help="Correct lens shading. Default: on."),
    _option(
        "--adaptive-shading/--no-adaptive-shading",
        help="Take out the tint that the shading table leaves. Default: on for the camera and "
        "with --tuning, unless the model has a flat field.",
    ),
    _option("--quality", type=int, help="Of JPEGs, from 1 to 100. Default: 85."),
    _option(
        "--output",
        "-o",
        multiple=True,
        metavar="FILE|URL|-",
        help="H.264 to a file, rtsp:// or udp://; or - for raw frames. Repeatable.",
    ),
    _option("--bitrate", type=float, help="Of H.264, in Mbit/s. Default: constant quality."),
    _option("--pipe-format", type=click.Choice(PIPE_FORMATS), help="For -o -. Default: y4m."),
    geometry,
)
_CAMERA_ONLY = ("camera", "mode", "controls", "buffers", "timeout")


def live_options(function: Function) -> Function:
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


def settings_from(asked: dict[str, Any], geometry: dict[str, Any]) -> Settings:
    """The config file's settings under the options that were typed. Takes two of `geometry`."""
    source_of = click.get_current_context().get_parameter_source
    given = {key: asked[key] for key in asked if source_of(key) is not ParameterSource.DEFAULT}
    given |= {key: geometry.pop(key) for key in ("tuning", "flip") if key in geometry}
    if "controls" in given:
        given["controls"] = parse_controls(given["controls"])
    settings = load_settings(given.pop("config", None), given)
    if settings.source not in (None, "camera") and (typed := given.keys() & _CAMERA_ONLY):
        raise click.UsageError(f"--{min(typed).replace('controls', 'control')} needs the camera.")
    return settings


class Stopped(BaseException):
    """A signal came before there was a source to stop."""


@contextmanager
def stopping_on_signals(sources: list[Source]) -> Iterator[None]:
    """Ctrl-C, SIGTERM or a hang-up stops whatever is in `sources` by then, and is no error."""
    told = False

    def stop(*_: object) -> None:
        nonlocal told
        first, told = not told, True
        for source in sources:
            source.stopping = True
        if first and not sources:
            raise Stopped

    earlier = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                earlier[number] = signal.signal(number, stop)
    try:
        yield
    except Stopped:
        pass
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
