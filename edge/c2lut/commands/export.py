"""`c2lut export`."""

import shlex
from pathlib import Path
from typing import Any

import click

from c2lut.text import printable
from c2lut.white.request import FIXED_FORMS
from c2lut_export import export_model
from c2lut_export.cube_writer import FFMPEG_CURVE

_COLOURS = {".cube": ", for colours up to white", ".json": ", for colours within sRGB"}


@click.command("export")
@click.argument("model")
@click.option(
    "--output", "-o", required=True, metavar="FILE", help="An .onnx, .tflite, .cube or .json."
)
@click.option("--float16", is_flag=True, help="Store a graph's weights at half the size.")
@click.option("--whole-image", is_flag=True, help="ONNX only: RGB and white point in, sRGB out.")
@click.option("--white", "-w", help=f"The light of a .cube or a .json: {FIXED_FORMS}.")
@click.option("--points", type=int, help="A .cube's nodes along each axis. Default: 65.")
@click.option(
    "--tuning",
    metavar="BASE",
    help="The tuning file that a .json starts from: a path, or on a Pi a name such as imx708_wide.",
)
def command(model: str, output: str, **options: Any) -> None:
    """Write MODEL, a shipped name or a file, as ONNX, TFLite, .cube or a tuning file.

    A graph turns a white point into a table, and c2lut loads it like any model. A .cube holds
    the whole correction for one light. A .json is a libcamera tuning file for rpicam-apps, with
    one light's white and the matrix nearest to its table. The file is checked against MODEL before
    it is kept.
    """
    report = export_model(model, output, **options)
    suffix = Path(output).suffix.lower()
    click.echo(
        f"wrote {printable(output)} ({report.size_bytes / 1000:,.0f} kB); CIEDE2000 from the "
        f"model{_COLOURS.get(suffix, '')}: "
        f"mean {report.mean_delta_e:.4f}, largest {report.max_delta_e:.4f}"
    )
    if suffix == ".cube":
        click.echo("It takes the square root of 16-bit linear camera RGB. FFmpeg's filters are:")
        click.echo(f"  {FFMPEG_CURVE},lut3d=FILE.cube")
    if suffix == ".json":
        click.echo("It holds this white, and one matrix that approximates the table. To use it:")
        click.echo(f"  rpicam-still --tuning-file {printable(shlex.quote(output))} -o photo.jpg")
