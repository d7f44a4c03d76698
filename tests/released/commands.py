"""Describing the commands of whichever c2lut is imported."""

import importlib
import os
from pathlib import Path
from unittest import mock

import click

from c2lut.commands.main import main
from tests.released.records import RELEASE_SOURCE

# Tried on each option that is neither a choice nor plain text.
SAMPLES = ("2", "2.5", "64x48", "1,2,3,4", "1,2,3,4,5,6,7,8")


def command_named(name):
    """The command behind `c2lut`, `c2lut NAME` or `python -m MODULE`."""
    last = name.split()[-1]
    if last == "c2lut":
        return main
    if name.startswith("c2lut"):
        return main.get_command(click.Context(main), last)
    module = importlib.import_module(last)
    if hasattr(module, "__path__"):
        module = importlib.import_module(f"{last}.__main__")
    return module.main


def accepts(parameter, text):
    try:
        parameter.type.convert(text, parameter, None)
    except click.BadParameter:
        return False
    return True


def default_of(parameter):
    """As text, and without the place where c2lut is installed."""
    default = parameter.to_info_dict()["default"]
    if callable(default):
        with mock.patch.dict(os.environ, XDG_CACHE_HOME="$XDG_CACHE_HOME"):
            default = default()
    if isinstance(default, Path) and default.is_absolute():
        default = default.name
    return None if default is None else str(default)


def is_on(parameter, spelling):
    """Whether a flag is in force without being typed."""
    return (default_of(parameter) == "True") != (spelling in parameter.secondary_opts)


def describe(parameter):
    facts = {"required": parameter.required, "repeats": parameter.multiple}
    facts |= {"variable": parameter.envvar, "values": parameter.nargs}
    if getattr(parameter, "is_flag", False):
        facts |= {"values": 0, "on": is_on(parameter, parameter.opts[0])}
    else:
        facts |= {"default": default_of(parameter), "takes": values_taken(parameter)}
    return {key: fact for key, fact in facts.items() if fact or key == "values"}


def values_taken(parameter):
    kind = parameter.type
    if isinstance(kind, click.Choice):
        return list(kind.choices)
    if kind.name.lower() in ("text", "path"):
        return []
    limits = [str(end) for end in (getattr(kind, "min", None), getattr(kind, "max", None))]
    return [text for text in dict.fromkeys([*limits, *SAMPLES]) if accepts(parameter, text)]


def spellings(parameter):
    """Such as "--output -o", or "--http / --no-http"."""
    return " / ".join(" ".join(each) for each in (parameter.opts, parameter.secondary_opts) if each)


def runnable_modules():
    trainer = RELEASE_SOURCE / "trainer"
    for path in sorted(trainer.rglob("*.py")):
        if '__name__ == "__main__"' in path.read_text():
            yield ".".join(path.relative_to(trainer).with_suffix("").parts).removesuffix(
                ".__main__"
            )


def record():
    names = ["c2lut", *(f"c2lut {name}" for name in main.list_commands(click.Context(main)))]
    names += [f"python -m {module}" for module in ("c2lut", *runnable_modules())]
    found = {}
    for name in names:
        listed = command_named(name).params
        found[name] = {
            "arguments": {p.name: describe(p) for p in listed if isinstance(p, click.Argument)},
            "options": {spellings(p): describe(p) for p in listed if isinstance(p, click.Option)},
        }
    return found
