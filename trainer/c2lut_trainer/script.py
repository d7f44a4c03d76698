"""What the scripts that build shipped data share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from c2lut.errors import Error

data_option = click.option(
    "--data", envvar="C2LUT_DATA", required=True, type=Path, help="The reference data set."
)


def output_option(shipped: Path) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(
        "-o", "--output", default=shipped, type=Path, help="Default: the shipped file."
    )


class Script(click.Command):
    """A command that reports bad input in one line, without a traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except Error as error:
            raise click.ClickException(str(error)) from error
