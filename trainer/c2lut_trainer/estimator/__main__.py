"""Trains the shipped network: python -m c2lut_trainer.estimator --data DIR"""

from pathlib import Path

import click

from c2lut.errors import Error
from c2lut_trainer.estimator.adapt import SHIPPED_WEIGHTS
from c2lut_trainer.estimator.datasets import read_captures, read_palette
from c2lut_trainer.estimator.fitting import Recipe, train


@click.command(help="Train the white estimator. Models take it up when they are next trained.")
@click.option("--data", envvar="C2LUT_DATA", required=True, type=Path, help="The reference set.")
@click.option(
    "-o", "--output", default=SHIPPED_WEIGHTS, type=Path, help="Default: the shipped one."
)
def main(data: Path, output: Path) -> None:
    try:
        train(read_captures(data), read_palette(data), Recipe()).write(output)
    except Error as error:
        raise click.ClickException(str(error)) from error
    click.echo(f"wrote {output}")


if __name__ == "__main__":
    main()
