"""`c2lut export`."""

from typing import Any

import click

from c2lut.commands.main import printable
from c2lut.white.request import FIXED_FORMS
from c2lut_export import export_model
from c2lut_export.cube_writer import FFMPEG_CURVE


@click.command("export")
@click.argument("model")
@click.option("--output", "-o", required=True, metavar="FILE", help="An .onnx, .tflite or .cube.")
@click.option("--float16", is_flag=True, help="Store a graph's weights at half the size.")
@click.option("--whole-image", is_flag=True, help="ONNX only: RGB and white point in, sRGB out.")
@click.option("--white", "-w", help=f"The light of a .cube: {FIXED_FORMS}.")
@click.option("--points", type=int, help="A .cube's nodes along each axis. Default: 65.")
def command(model: str, output: str, **options: Any) -> None:
    """Write MODEL, a shipped name or a file, as ONNX, TFLite or .cube.

    A graph turns a white point into a table, and c2lut loads it like any model. A .cube holds
    the whole correction for one light. The file is checked against MODEL before it is kept.
    """
    report = export_model(model, output, **options)
    is_cube = output.lower().endswith(".cube")
    click.echo(
        f"wrote {printable(output)} ({report.size_bytes / 1000:,.0f} kB); CIEDE2000 from the "
        f"model{', for colours up to white' if is_cube else ''}: "
        f"mean {report.mean_delta_e:.4f}, largest {report.max_delta_e:.4f}"
    )
    if is_cube:
        click.echo("It takes the square root of 16-bit linear camera RGB. FFmpeg's filters are:")
        click.echo(f"  {FFMPEG_CURVE},lut3d=FILE.cube")
