"""What `train` and `evaluate` share: the extra that they need, two options, and a progress bar."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from c2lut.commands.shared.terminal import say
from c2lut.errors import require
from c2lut.files import DiskFull
from c2lut.text import printable

Progress = Callable[[int, int, float], None]

_LOG_LINES = 10

data = click.option(
    "--data",
    envvar="C2LUT_DATA",
    metavar="DIR",
    type=click.Path(path_type=Path, readable=False),
    help="The reference data set, for configs that name it. Default: $C2LUT_DATA.",
)
cache = click.option(
    "--cache",
    metavar="DIR",
    type=click.Path(path_type=Path, readable=False),
    default=lambda: Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "c2lut"),
    help="Where trainings are saved, to be resumed or reused. Default: ~/.cache/c2lut.",
)


def require_trainer(purpose: str, *more: str) -> None:
    """Say how to install the trainer, before any file is looked at."""
    for module in ("torch", "scipy", *more):
        require(module, "train", purpose)


@contextmanager
def progress_bars() -> Iterator[Callable[[str], Progress]]:
    """Gives a reporter for each named training: a bar on a terminal, and ten lines in a log."""
    try:
        with _bar() if sys.stderr.isatty() else _lines() as reporter:
            yield reporter
    except (KeyboardInterrupt, DiskFull) as ending:
        ending.add_note("run the same command again to resume")
        raise


@contextmanager
def _lines() -> Iterator[Callable[[str], Progress]]:
    def reporter(name: str) -> Progress:
        shown = -1

        def report(done: int, steps: int, error: float) -> None:
            nonlocal shown
            if done * _LOG_LINES // steps > shown:
                shown = done * _LOG_LINES // steps
                say(f"{name}: step {done} of {steps}, colour error {error:.2f}")

        return report

    yield reporter


@contextmanager
def _bar() -> Iterator[Callable[[str], Progress]]:
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[error]}"),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("reading spectra", total=None, error="")

        def reporter(name: str) -> Progress:
            bar.reset(task, description=printable(name), error="")
            return lambda done, steps, error: bar.update(
                task, completed=done, total=steps, error=f"colour error {error:.2f}"
            )

        yield reporter
