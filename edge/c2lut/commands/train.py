"""`c2lut train`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from c2lut.commands.shared import trainer
from c2lut.commands.shared.lamp_column import columns_for, lamp_column
from c2lut.errors import Error
from c2lut.files import check_writable
from c2lut.model.store import save_model
from c2lut.text import printable


@click.command("train")
@click.argument("config", required=False)
@click.option("--output", "-o", required=True, metavar="MODEL.npz", help="The model to write.")
@click.option("--camera", metavar="CURVES.csv", help="Measured spectral sensitivities.")
@click.option(
    "--tuning",
    multiple=True,
    metavar="SENSOR.json",
    help="A libcamera tuning file. Alone, the curves are estimated from it; "
    "with --camera, it sets their gains. Repeatable.",
)
@click.option(
    "--anchor",
    multiple=True,
    metavar="FILE.dng|K,R/G,B/G",
    help="Sets the curves' gains from a DNG, or from a known white point. Repeatable.",
)
@click.option("--lamps", multiple=True, metavar="FILE", help="Your lamps. Repeatable.")
@lamp_column
@click.option("--reflectances", multiple=True, metavar="FILE", help="Your surfaces. Repeatable.")
@click.option("--name", help="The camera's name in the model. Default: from its file.")
@click.option("--steps", type=int, help="Fewer steps give a rougher model sooner.")
@click.option("--seed", type=int, help="The same seed gives the same model. Default: 0.")
@trainer.data
@trainer.cache
def command(
    config: str | None,
    output: str,
    steps: int | None,
    seed: int | None,
    data: Path | None,
    cache: Path,
    lamp_columns: tuple[str, ...] = (),
    **given: Any,
) -> None:
    """Train a model from spectral curves, a tuning file, or a CONFIG that names them.

    Options replace what CONFIG says. After an interrupt, the same command resumes.
    """
    trainer.require_trainer("training")
    from c2lut_trainer.data.library import with_column
    from c2lut_trainer.data.reference import ReferenceData
    from c2lut_trainer.evaluation.summary import summarise
    from c2lut_trainer.make_model import train_model
    from c2lut_trainer.plan import Plan
    from c2lut_trainer.recipe import build_recipe

    path = Path(output)
    if path.suffix.lower() != ".npz" or path.is_dir():
        raise Error(f"{path}: a model is written to an .npz file; `c2lut export` converts it")
    given["anchor"] = tuple(map(_anchor, given["anchor"]))
    plan = Plan.read(Path(config)) if config else Plan()
    plan = replace(plan, **{key: value for key, value in given.items() if value})
    lamps = tuple(map(with_column, plan.lamps, columns_for(plan.lamps, lamp_columns)))
    plan = replace(plan, lamps=lamps)
    changes: dict[str, Any] = {k: v for k, v in (("steps", steps), ("seed", seed)) if v is not None}
    recipe = replace(build_recipe(plan.recipe, config), **changes)
    reference = ReferenceData(data)
    camera = plan.load_camera(reference)
    check_writable(path.parent, path)
    with trainer.progress_bars() as reporter:
        corpus = plan.load_corpus(reference)
        model = train_model(camera, corpus, recipe, cache, reporter(camera.name))
    save_model(model, output)

    click.echo(printable(f"wrote {output} ({path.stat().st_size / 1000:,.0f} kB)"))
    click.echo(
        f"Mean CIEDE2000 of a ColorChecker, simulated with the {model.sensitivities} curves:"
    )
    for kind, (ours, usual) in summarise(model, camera, corpus).items():
        click.echo(f"  {kind:<16}{ours:5.2f}   (matrices by temperature: {usual:.2f})")


def _anchor(text: str) -> str | tuple[float, ...]:
    """A white point such as "5600K,0.42,0.61", or else the name of a file."""
    try:
        return tuple(float(part.strip().rstrip("Kk")) for part in text.split(","))
    except ValueError:
        return text
