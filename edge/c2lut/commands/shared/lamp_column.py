"""The option with which `calibrate` and `train` pick among the spectra in a lamp's file."""

from collections.abc import Sequence

import click

lamp_column = click.option(
    "--lamp-column",
    "lamp_columns",
    multiple=True,
    metavar="NAME_OR_NUMBER",
    help="Which spectrum is the lamp, if several were saved together; or several, as in 2,5. "
    "Once, or once for each lamp given.",
)


def columns_for(files: Sequence[str], columns: Sequence[str]) -> list[str | None]:
    """The choice for each file. An empty one leaves it to the file."""
    if columns and not files:
        raise click.UsageError("--lamp-column picks from a lamp's file; give one.")
    if len(columns) not in (0, 1, len(files)):
        raise click.UsageError("Give --lamp-column once for all lamp files, or once for each.")
    chosen = [column or None for column in columns] or [None]
    return chosen * len(files) if len(chosen) == 1 else chosen
