"""`python -m benchmarks.steering [PART]...` measures all parts, or those that are named."""

import importlib
import os
import sys
import warnings
from pathlib import Path

import click

from benchmarks.foreign import markdown
from c2lut import Notice
from c2lut.board import computer
from device_tests import simulation

PARTS = ("cost", "delay", "exposure", "memory", "colour")


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--data", envvar="C2LUT_DATA", type=Path, help="The reference data, for colour.")
def main(parts: tuple[str, ...], data: Path | None) -> None:
    """Every frame here is simulated. Exits with 1 if a limit is passed."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    simulation.install()
    sys.path[:0] = simulation.search_path().split(os.pathsep)
    warnings.simplefilter("ignore", Notice)
    print(f"A simulated camera, on {computer.describe()}")
    missed = []
    for part in parts or PARTS:
        if part == "colour" and data is None:
            print("\ncolour needs the reference data; give --data")
            continue
        module = importlib.import_module(f"benchmarks.steering.{part}")
        rows, checks = module.measure(data) if part == "colour" else module.measure()
        print(f"\n{markdown(module.HEADER, rows)}\n", flush=True)
        for name, value, limit in checks:
            print(
                f"{name}: {value:.3f}, at most {limit:g}: {'met' if value <= limit else 'MISSED'}"
            )
            missed += [name] if value > limit else []
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
