"""`c2lut demo`."""

from pathlib import Path

import click
import cv2

from c2lut.corrector import Corrector
from c2lut.demo import clip, measure
from c2lut.demo.contact_sheet import contact_sheet
from c2lut.files import replacing
from c2lut.model.catalog import load_model
from c2lut.text import printable

_NOTE = "The Pi's white stays near its temperature curve. c2lut is given no options."


@click.command("demo")
@click.option(
    "--output", "-o", type=Path, default=".", metavar="DIR", help="Where c2lut-demo.png goes."
)
def command(output: Path) -> None:
    """Correct a simulated raw clip, and compare with a simulated Pi and the truth."""
    model = load_model(clip.SENSOR)
    results = measure.as_users_get_it(model)
    path = output / "c2lut-demo.png"
    picture_rgb = contact_sheet(results, measure.truth_rgb(), _NOTE)
    with replacing(path) as temporary:
        temporary.write_bytes(cv2.imencode(".png", picture_rgb[..., ::-1].copy())[1].tobytes())

    click.echo(f"Simulated {clip.SENSOR} frames. {_NOTE}")
    names = "".join(f"{name:>22}" for name in results[clip.lights()[0]])
    click.echo(f"\nColour error, mean CIEDE2000\n  {'light':<12}{names}")
    for light, by_name in results.items():
        errors = "".join(f"{developed.error:>22.2f}" for developed in by_name.values())
        click.echo(f"  {light:<12}{errors}")

    corrector = Corrector(model, "as-shot")
    width, height = measure.SPEED_SIZE
    click.echo(
        f"\nFrame rate: {measure.frame_rate(corrector):.0f} frames a second on this machine "
        f"({width}x{height} packed raw to sRGB, {corrector.backend} back end)"
    )
    click.echo(f"Picture: {printable(str(path))}")
