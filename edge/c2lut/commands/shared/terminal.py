"""Printing that cannot end the work, and that users' text cannot steer."""

import os
import sys
from contextlib import suppress

import click

from c2lut.text import printable


def say(message: str) -> None:
    """Print one line on standard error. Names from users' files cannot steer the terminal."""
    with suppress(OSError):  # a log that is full, or a terminal that has gone, ends no work
        print(f"c2lut: {printable(message)}", file=sys.stderr, flush=True)


def log(line: str) -> None:
    """Print on standard output, for work that goes on if the log is full or the terminal gone."""
    try:
        click.echo(printable(line))
    except BrokenPipeError:
        raise  # the reader has had enough
    except OSError:
        discard_standard_output()


def discard_standard_output() -> None:
    """Python would try to flush it again at exit, and complain."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
