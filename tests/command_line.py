"""Reading a command line without running it."""

import click

from c2lut.commands.main import main


def parsed(name, words):
    """A subcommand's parameters.

    It needs the group's settings, since click keeps the help flags of a command's first context.
    """
    group = click.Context(main, **main.context_settings)
    return main.get_command(group, name).make_context(name, words, parent=group).params
