"""Options that several subcommands share, so that they mean the same everywhere."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from c2lut.pipeline.pipeline import DEMOSAICS, MAX_DENOISE
from c2lut.pipeline.tone import TONES
from c2lut.white.estimate import METHODS
from c2lut.white.request import FORMS

Function = TypeVar("Function", bound=Callable[..., Any])

BACKENDS = ("auto", "native", "opencv")


class Size(click.ParamType):
    """WxH in pixels, as a (width, height) tuple."""

    name = "WxH"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[int, int]:
        if isinstance(value, tuple):
            return value
        match = re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*", value)
        if match is None:
            self.fail(f"{value!r} is not WIDTHxHEIGHT, such as 1920x1080.", param, ctx)
        return int(match[1]), int(match[2])


model = click.option(
    "--model", "-m", help="A shipped model, or an .npz, .onnx or .tflite file. Default: by sensor."
)
white = click.option("--white", "-w", help=f"The white point: {FORMS}. Default: auto.")
estimator = click.option(
    "--estimator",
    type=click.Choice(list(METHODS)),
    help="Find an automatic white by this method alone, without the camera's own white.",
)
backend = click.option(
    "--backend",
    type=click.Choice(BACKENDS),
    default="auto",
    help="The compiled kernel, or OpenCV and NumPy. Default: the kernel, if it is built.",
)
threads = click.option("--threads", type=click.IntRange(min=1), help="Default: one for each core.")
interpolation = click.option(
    "--interpolation",
    type=click.Choice(["tetrahedral", "trilinear"]),
    default="tetrahedral",
    help="How the table is read between nodes. Default: tetrahedral.",
)
half = click.option("--half", is_flag=True, help="Half size, by 2x2 binning.")
look = click.option("--look", metavar="FILE.cube", help="A creative LUT to fold into the table.")

tone = click.option(
    "--tone",
    type=click.Choice(TONES),
    default="linear",
    help="True to the light, or a camera's curve with soft highlights. Default: linear.",
)


def demosaic(default: str) -> Callable[[Function], Function]:
    return click.option(
        "--demosaic",
        type=click.Choice(DEMOSAICS),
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


def correction(function: Function) -> Function:
    """All of the above, with the defaults for stills."""
    picture = (look, tone, denoise(0), demosaic("best"), half)
    for option in (*picture, interpolation, threads, backend, estimator, white, model):
        function = option(function)
    return function
