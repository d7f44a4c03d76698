"""python -m benchmarks.video --data DIR"""

import os
from pathlib import Path

import click

from benchmarks.foreign import markdown
from benchmarks.video import figure, noise, paint, sharpness, speed
from c2lut import native
from c2lut.board import computer

_PARTS = {"speed": speed, "paint": paint, "noise": noise, "sharpness": sharpness}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
@click.option("--data", envvar="C2LUT_DATA", required=True, type=Path, help="The reference set.")
@click.option("--figure", "figure_path", type=Path, help="Only draw the before and after, here.")
def main(parts: tuple[str, ...], data: Path, figure_path: Path | None) -> None:
    """Print the video tables of docs/performance.md and docs/picture.md, with their targets."""
    if figure_path is not None:
        figure.draw(figure_path)
        return
    if native.describe() == "avx512":  # few machines have it, so x86 is judged without
        os.environ["C2LUT_INSTRUCTIONS"] = "avx2"
    print(f"Measured on {computer.describe()} ({native.describe()}).")
    for name in parts or _PARTS:
        print("\n" + markdown(_PARTS[name].HEADER, list(_PARTS[name].measure(data))))


if __name__ == "__main__":
    main()
