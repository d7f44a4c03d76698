"""Every command of a release takes the arguments, flags and variables that it took."""

import runpy
import sys

import click
import pytest

from tests.released.commands import accepts, command_named, default_of, describe, is_on
from tests.released.records import entries, label, read, run

each_command = pytest.mark.parametrize(("release", "name"), entries("commands"), ids=label)


def check_parameter(then, parameter, where):
    now = describe(parameter)
    assert now["values"] == then["values"], where
    assert then.get("required") or not parameter.required, f"{where} is now required"
    assert parameter.multiple or not then.get("repeats"), f"{where} no longer repeats"
    assert then.get("variable") in (None, parameter.envvar), where
    for text in then.get("takes", []):
        assert accepts(parameter, text), f"{where} refuses {text}"
    if then["values"]:
        assert default_of(parameter) == then.get("default"), f"{where} has another default"


@each_command
def test_its_arguments_are_kept(release, name):
    then = read(release, "commands")[name]["arguments"]
    now = [each for each in command_named(name).params if isinstance(each, click.Argument)]
    assert len(now) >= len(then)
    for (where, facts), argument in zip(then.items(), now, strict=False):
        check_parameter(facts, argument, where)
    assert not any(argument.required for argument in now[len(then) :])


@each_command
def test_its_options_are_kept(release, name):
    options = [each for each in command_named(name).params if isinstance(each, click.Option)]
    now = {word: option for option in options for word in option.opts + option.secondary_opts}
    kept = set()
    for spellings, then in read(release, "commands")[name]["options"].items():
        words = spellings.replace(" / ", " ").split()
        assert [word for word in words if word not in now] == []
        option = now[words[0]]
        assert all(now[word] is option for word in words), f"{spellings} are no longer one option"
        check_parameter(then, option, spellings)
        if not then["values"]:
            assert is_on(option, words[0]) == then.get("on", False), spellings
        kept.add(option)
    assert [option.name for option in options if option.required and option not in kept] == []


@each_command
@pytest.mark.filterwarnings("ignore:.*found in sys.modules")
def test_it_starts(release, name, monkeypatch, capsys):
    if name.startswith("c2lut"):
        assert "Usage:" in run(*name.split()[1:], "-h")
        return
    monkeypatch.setattr(sys, "argv", ["", "--help"])
    with pytest.raises(SystemExit):
        runpy.run_module(name.split()[-1], run_name="__main__")
    assert "Usage:" in capsys.readouterr().out
