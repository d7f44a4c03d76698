"""The configs of a release still open, and so does each key and choice that they could hold."""

import pytest

from tests.released.configs import command_for, opens, opens_with, stream_defaults
from tests.released.records import HERE, RELEASES, entries, label, read

STORED = sorted(str(path.relative_to(HERE)) for path in HERE.glob("*/configs/*/*.toml"))


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("config", STORED)
def test_a_stored_config_opens(config):
    opened, output = opens(command_for(config), HERE / config)
    assert opened, output


@pytest.mark.parametrize(("release", "kind"), entries("configs", "kinds"), ids=label)
def test_each_key_takes_its_values(release, kind):
    then = read(release, "configs")["kinds"][kind]
    keys = then["keys"]
    if kind == "stream":  # which really runs, so each run tries a value of every key
        runs = range(max(map(len, keys.values())))
        trials = [{key: values[i % len(values)] for key, values in keys.items()} for i in runs]
    else:
        trials = [{key: value} for key, values in keys.items() for value in values]
    for changes in trials:
        opened, output = opens_with(release, kind, then["base"], changes)
        assert opened, f"{changes}: {output}"


@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_a_stream_has_the_same_defaults(release):
    then, now = read(release, "configs")["stream defaults"], stream_defaults()
    assert {key: now.get(key) for key in then} == then
