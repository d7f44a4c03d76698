"""Options that several subcommands share, so that they mean the same everywhere."""

from collections.abc import Callable
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from c2lut.choices import BACKENDS, DEMOSAICS, ESTIMATORS, INTERPOLATIONS, TONES
from c2lut.errors import Error
from c2lut.live.settings import parse_size
from c2lut.pipeline.pipeline import MAX_DENOISE
from c2lut.raw.frame import MAX_EXPOSURE_STOPS
from c2lut.sinks.image import OUTPUT_BY_BITS
from c2lut.white.request import FORMS

Function = TypeVar("Function", bound=Callable[..., Any])


class Size(click.ParamType):
    """WxH in pixels, as a (width, height) tuple."""

    name = "WxH"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[int, int]:
        if isinstance(value, tuple):
            return value
        try:
            return parse_size(value)
        except Error as error:
            self.fail(f"{error}.", param, ctx)


model = click.option(
    "--model", "-m", help="A shipped model, or an .npz, .onnx or .tflite file. Default: by sensor."
)
white = click.option("--white", "-w", help=f"The white point: {FORMS}. Default: auto.")
estimator = click.option(
    "--estimator",
    type=click.Choice(list(ESTIMATORS), case_sensitive=False),
    help="Find an automatic white by this method alone, without the camera's own white.",
)
backend = click.option(
    "--backend",
    type=click.Choice(BACKENDS, case_sensitive=False),
    default="auto",
    help="The compiled kernel, or OpenCV and NumPy. Default: the kernel, if it is built.",
)
threads = click.option(
    "--threads", type=click.IntRange(min=1), help="Default: one for each core, up to 8."
)
interpolation = click.option(
    "--interpolation",
    type=click.Choice(INTERPOLATIONS, case_sensitive=False),
    default="tetrahedral",
    help="How the table is read between nodes. Default: tetrahedral.",
)
half = click.option("--half/--no-half", help="Half size, by 2x2 binning.")
look = click.option(
    "--look", metavar="FILE", help="A .cube, .3dl or HaldCLUT to fold into the table."
)

bits = click.option(
    "--bits",
    type=click.Choice(list(map(str, OUTPUT_BY_BITS))),
    help="Bits a sample; 32 is linear floating point. Default: 8, or 16 in a TIFF.",
)
exposure = click.option(
    "--exposure",
    type=click.FloatRange(-MAX_EXPOSURE_STOPS, MAX_EXPOSURE_STOPS),
    metavar="STOPS",
    default=0.0,
    help="Stops brighter or darker.",
)
tone = click.option(
    "--tone",
    type=click.Choice(TONES, case_sensitive=False),
    default="linear",
    help="True to the light, or a camera's curve with soft highlights. Default: linear.",
)


def demosaic(default: str) -> Callable[[Function], Function]:
    return click.option(
        "--demosaic",
        type=click.Choice(DEMOSAICS, case_sensitive=False),
        default=default,
        help=f"quad is the fastest, and best the sharpest. Default: {default}.",
    )


def denoise(default: float) -> Callable[[Function], Function]:
    return click.option(
        "--denoise",
        type=click.FloatRange(0, MAX_DENOISE),
        metavar="STRENGTH",
        default=default,
        help=f"0 is off, 1 suits the noise, and {MAX_DENOISE:g} is the most. Default: {default:g}.",
    )


def typed(asked: dict[str, Any]) -> dict[str, Any]:
    """Those of a command's options that the user gave."""
    source_of = click.get_current_context().get_parameter_source
    return {key: asked[key] for key in asked if source_of(key) is not ParameterSource.DEFAULT}


def together(*options: Callable[[Any], Any]) -> Callable[[Function], Function]:
    """One decorator for some options, which the help lists in this order."""

    def decorate(function: Function) -> Function:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def correction(denoising: float) -> Callable[[Function], Function]:
    """All of the above, with the defaults for stills."""
    picture = (half, demosaic("best"), denoise(denoising), tone, look, exposure)
    return together(model, white, estimator, backend, threads, interpolation, *picture)
