"""A batch as the terminal shows it: a progress bar, and lines for whites, warnings and errors."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from c2lut.batch.batch import Batch, Clip
from c2lut.batch.inputs import Input
from c2lut.batch.writers import OutputFailed, Pictures, Video
from c2lut.commands.shared.terminal import say
from c2lut.errors import Error, Notice
from c2lut.memory import is_out_of_memory
from c2lut.text import printable
from c2lut.white.control import Status
from c2lut.white.request import white_text


def run(batch: Batch, inputs: list[Input], writer: Pictures | Video) -> tuple[int, int]:
    """Develop every input, and count the frames written and the inputs that failed."""
    written = failed = 0
    reason = None
    with _progress(len(inputs)) as show:
        for index, item in enumerate(inputs):
            show(index, item.path.name)
            try:
                with _warnings_named(item.path):
                    clip = batch.open(item)
                    for done, status in enumerate(writer.write(batch, clip), 1):
                        # A video's white runs on through its inputs, so only changes are shown.
                        if status.reason != reason or (done == 1 and isinstance(writer, Pictures)):
                            reason = status.reason
                            say(_white_line(clip, done - 1, status))
                        written += 1
                        show(index + done / len(clip.frames), item.path.name)
            except (OutputFailed, KeyboardInterrupt) as ending:
                ending.add_note(writer.what_is_kept())
                raise
            except Exception as error:
                if is_out_of_memory(error) and isinstance(writer, Video):
                    error.add_note(writer.what_is_kept())  # it would lack frames that are good
                    raise
                if is_out_of_memory(error):
                    cause = "out of memory; close other programs, or try --half"
                elif isinstance(error, Error):
                    cause = str(error)
                else:
                    raise
                failed += 1
                say(f"error: {_named(item.path, cause)}")
    return written, failed


def _white_line(clip: Clip, index: int, status: Status) -> str:
    """Which white a frame got, in the form that --white takes, and why."""
    frame = "" if clip.numbers is None else f", frame {clip.numbers[index]}"
    white = white_text(status.white or ())
    confidence = "" if status.confidence is None else f" (confidence {status.confidence:.2f})"
    return f"{clip.item.path}{frame}: white {white}{confidence}: {status.reason}"


def _named(path: Path, message: str) -> str:
    return message if message.startswith(str(path)) else f"{path}: {message}"


@contextmanager
def _warnings_named(path: Path) -> Iterator[None]:
    """Print each of a file's warnings once, with its name."""
    printed: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in printed:
            say(f"warning: {_named(path, str(message))}")
        printed.add(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = show
        yield


@contextmanager
def _progress(total: int) -> Iterator[Callable[[float, str], None]]:
    """A bar on a terminal, and nothing in a log."""
    if not sys.stderr.isatty():
        yield lambda done, name: None
        return
    from rich import console, progress

    columns = (
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=total)
        yield lambda done, name: bar.update(task, completed=done, description=printable(name)[-40:])
