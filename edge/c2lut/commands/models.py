"""`c2lut models`."""

import json
from typing import Any

import click

from c2lut.model.catalog import load_model, shipped_names
from c2lut.model.model import Model
from c2lut.text import printable
from c2lut.white.lamps import calibrated_lamps
from c2lut.white.request import white_text

_MODULES = {
    "ov5647": "Camera Module 1",
    "imx219": "Camera Module 2",
    "imx708": "Camera Module 3",
    "imx708_wide": "Camera Module 3 Wide",
    "imx477": "High Quality Camera",
    "imx296": "Global Shutter Camera",
    "imx500": "AI Camera",
}


@click.command("models")
@click.argument("name", required=False, metavar="[MODEL]")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def command(name: str | None, as_json: bool) -> None:
    """List the shipped models, or describe one MODEL: a shipped name or a file, with its lamps."""
    facts = {key: _facts(load_model(key)) for key in ([name] if name else shipped_names())}
    if as_json:
        click.echo(json.dumps(facts, indent=2))
    elif name:
        for key, value in facts[name].items():
            if key == "lamps":
                value = [_lamp_line(lamp) for lamp in value] or "none calibrated"
            for index, item in enumerate(value if isinstance(value, list) else [value]):
                click.echo(printable(f"{'' if index else key.replace('_', ' '):<15}{item}"))
    else:
        click.echo(f"{'model':<13}{'module':<24}sensor curves")
        for key, model in facts.items():
            click.echo(f"{key:<13}{_MODULES.get(key, ''):<24}{model['sensitivities']}")
        click.echo(
            "\nEstimated curves come from the sensor's tuning file. NoIR and mono modules have no"
            "\nmodel. `c2lut calibrate` fits any colour camera to your own lamp."
        )


def _facts(model: Model) -> dict[str, Any]:
    stages = sorted({name.partition("/")[0] for name in model.extras})
    facts: dict[str, Any] = {
        "camera": model.camera,
        "sensitivities": model.sensitivities,
        "table_points": len(model.table((1, 1, 1))),
        "max_gain": model.max_gain,
        "also_holds": ", ".join(stages) or "nothing",
    }
    if model.locus is not None:
        facts["temperatures"] = f"{model.locus.kelvin[0]:g} to {model.locus.kelvin[-1]:g} K"
    if model.light_rg is not None:
        (r0, g0), (r1, g1) = model.light_rg.min(axis=0), model.light_rg.max(axis=0)
        facts["known_light"] = f"r {r0:.2f} to {r1:.2f}, g {g0:.2f} to {g1:.2f}"
    lamps = [lamp._asdict() for lamp in calibrated_lamps(model)]
    return facts | {"lamps": lamps, "sources": list(model.sources)}


def _lamp_line(lamp: dict[str, Any]) -> str:
    red, green, blue = lamp["white"]
    white = white_text(lamp["white"])
    return f"{lamp['number']}: white {white} (gains {green / red:.3f},{green / blue:.3f})"
