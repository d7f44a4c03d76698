"""`c2lut demo`."""

from pathlib import Path

import click
import cv2

from c2lut.commands.main import printable
from c2lut.corrector import Corrector
from c2lut.demo import clip, compare
from c2lut.demo.picture import side_by_side
from c2lut.files import replacing
from c2lut.model.catalog import load_model


@click.command("demo")
@click.option(
    "--output", "-o", type=Path, default=".", metavar="DIR", help="Where c2lut-demo.png goes."
)
def command(output: Path) -> None:
    """Correct a simulated raw clip, and compare with the usual matrices and the truth."""
    model = load_model(clip.SENSOR)
    results = compare.compare(model)
    path = output / "c2lut-demo.png"
    picture_rgb = side_by_side(results, compare.truth_rgb())
    with replacing(path) as temporary:
        temporary.write_bytes(cv2.imencode(".png", picture_rgb[..., ::-1].copy())[1].tobytes())

    click.echo(f"Simulated {clip.SENSOR} frames, with the true white point given.")
    click.echo(f"\nColour error, mean CIEDE2000\n  {'light':<12}{'usual matrices':>16}{'c2lut':>8}")
    for result in results:
        click.echo(f"  {result.light:<12}{result.usual_error:>16.2f}{result.c2lut_error:>8.2f}")

    corrector = Corrector(model, "as-shot")
    width, height = compare.SPEED_SIZE
    click.echo(
        f"\nFrame rate: {compare.frame_rate(corrector):.0f} frames a second on this machine "
        f"({width}x{height} packed raw to sRGB, {corrector.backend} back end)"
    )
    click.echo(f"Picture: {printable(str(path))}")
