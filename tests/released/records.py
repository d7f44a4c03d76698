"""Where the records are, and what recording and testing share."""

import json
from pathlib import Path

from click.testing import CliRunner

import c2lut
from c2lut.commands.main import main

HERE = Path(__file__).resolve().parent
RELEASES = sorted(HERE.glob("[0-9]*.*"))
RELEASE_SOURCE = Path(c2lut.__file__).parents[2]  # while recording


def read(release, name):
    return json.loads((release / f"{name}.json").read_text())


def entries(name, part=None):
    """(release, key) for each entry of one record, in every release."""
    found = []
    for release in RELEASES:
        record = read(release, name)
        found += [(release, key) for key in (record[part] if part else record)]
    return found


def label(value):
    """A test's name for a release's folder."""
    return getattr(value, "name", None)


def invoke(*words, env=None):
    return CliRunner().invoke(main, list(map(str, words)), env=env, catch_exceptions=False)


def run(*words, env=None):
    """What a command prints. It must succeed."""
    result = invoke(*words, env=env)
    assert result.exit_code == 0, result.output
    return result.stdout
