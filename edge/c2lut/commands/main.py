"""The entry point: finds a subcommand, and turns errors and notices into single lines."""

import importlib
import os
import sys
import warnings
from typing import Any, TextIO

import click
from click.shell_completion import CompletionItem

from c2lut import __version__
from c2lut.commands.shared import completion
from c2lut.commands.shared.terminal import discard_standard_output, say
from c2lut.errors import Error, Notice
from c2lut.files import NO_ROOM
from c2lut.memory import is_out_of_memory
from c2lut.signals import Stopped, raising_stopped
from c2lut.wording import naming_flags

_SIGNAL_EXIT_BASE = 128  # as shells report it

# Listed here so that --help imports none of them. Each module holds a click command, `command`.
SUBCOMMANDS = {
    "demo": "Correct a simulated clip, and compare with the usual matrices.",
    "correct": "Develop raw files into images or video.",
    "stream": "Correct a camera live, and serve or record it.",
    "capture": "Take full-size stills, or a time-lapse.",
    "calibrate": "Fit a model to your own camera and lamp.",
    "models": "List the shipped models, or describe one.",
    "doctor": "Check the install, the kernel and the camera.",
    "profile": "Measure latency, stage by stage.",
    "train": "Train a model from spectral curves or a tuning file.",
    "evaluate": "Run an accuracy experiment, and write its report.",
    "export": "Write a model as ONNX, TFLite, .cube or a tuning file.",
}


class _LazyGroup(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        if os.environ.get("_C2LUT_COMPLETE"):
            completion.register_shells()
        try:
            return super().main(*args, **kwargs)
        except OSError as error:  # a file of ours would have raised an Error
            if error.errno not in NO_ROOM:
                raise
            discard_standard_output()
            say(f"error: cannot write {error.filename or 'to standard output'}: {error.strerror}")
            sys.exit(1)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUBCOMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUBCOMMANDS:
            return None
        command = importlib.import_module(f"c2lut.commands.{cmd_name}").command
        completion.attach(command)
        return command

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        # A group's own method would import every subcommand for its help.
        names = [name for name in SUBCOMMANDS if name.startswith(incomplete)]
        options = click.Command.shell_complete(self, ctx, incomplete)
        return [CompletionItem(name, help=SUBCOMMANDS[name]) for name in names] + options

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(SUBCOMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        # Our matrices are small. With a core busy, BLAS's threads wait on each other, and make a
        # calibration ten times slower. NumPy reads this when the subcommand imports it.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        with warnings.catch_warnings():
            warnings.simplefilter("default", Notice)
            warnings.showwarning = _show_warning
            try:
                with raising_stopped(), naming_flags():
                    return super().invoke(ctx)
            except click.UsageError as error:
                where = error.ctx.command_path if error.ctx else "c2lut"
                say(f"error: {error.format_message()} See `{where} --help`.")
                ctx.exit(2)
            except KeyboardInterrupt as interrupt:
                stopped = interrupt if isinstance(interrupt, Stopped) else Stopped()
                say(_with_notes(str(stopped), interrupt))
                ctx.exit(_SIGNAL_EXIT_BASE + stopped.number)
            except Exception as error:
                if (cause := _cause(error)) is None:
                    raise
                say(_with_notes(f"error: {cause}", error))
                ctx.exit(1)


def _cause(error: Exception) -> str | None:
    """The line for a fault of the input or the machine. None for a fault of our own."""
    if is_out_of_memory(error):
        return "out of memory; close other programs, or use smaller frames"
    return str(error) if isinstance(error, Error) else None


def _with_notes(line: str, error: BaseException) -> str:
    return "; ".join([line, *getattr(error, "__notes__", ())])


def _show_warning(
    message: Warning | str,
    category: type[Warning],
    filename: str,
    lineno: int,
    file: TextIO | None = None,
    line: str | None = None,
) -> None:
    say(f"warning: {message}")


@click.group("c2lut", cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="c2lut")
def main() -> None:
    """True colour from a Raspberry Pi camera under any light, in real time."""
