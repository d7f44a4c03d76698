"""Trains the shipped network: python -m c2lut_trainer.estimator --data DIR"""

from pathlib import Path

import click

from c2lut_trainer.estimator.adapt import SHIPPED_WEIGHTS
from c2lut_trainer.estimator.datasets import read_captures, read_palette
from c2lut_trainer.estimator.fitting import Recipe, train
from c2lut_trainer.script import Script, data_option, output_option


@click.command(
    cls=Script, help="Train the white estimator. Models take it up when they are next trained."
)
@data_option
@output_option(SHIPPED_WEIGHTS)
def main(data: Path, output: Path) -> None:
    train(read_captures(data), read_palette(data), Recipe()).write(output)
    click.echo(f"wrote {output}")


if __name__ == "__main__":
    main()
