"""Every Python name of a release is where it was, and takes the calls that it took."""

import ast
import builtins
import pkgutil

import numpy as np
import pytest

import c2lut
from tests.released import names
from tests.released.records import RELEASES, entries, label, read


@pytest.fixture(scope="module")
def handed_back():
    return names.handed_back()


def split(parameters):
    """Those that may be given by place, and those that must be named."""
    star = parameters.index("*") if "*" in parameters else len(parameters)
    return parameters[:star], parameters[star + 1 :]


def check_parameters(then, now, where):
    by_place, by_name = split(then)
    first = split(now)[0][: len(by_place)]
    # A parameter that was required may have gained a default.
    without_defaults = [word.partition("=")[0] for word in now]
    assert len(first) == len(by_place), f"{where} takes fewer arguments by place"
    for old, new in zip(by_place, first, strict=True):
        assert old in (new, new.partition("=")[0]), f"{where}: {old} is now {new}"
    for old in by_name:
        assert old in now + without_defaults, f"{where}: {old} is gone, or has another default"
    for new in now:
        assert "=" in new or new == "*" or new in then, f"{where} now requires {new}"


def check_members(then, now):
    for name, old in then.items():
        assert name in now
        if isinstance(old, list):
            check_parameters(old, now[name], name)
        elif old == "read":
            assert now[name] in ("read", "read and set"), name
        else:
            assert now[name] == old, name


@pytest.mark.parametrize(("release", "name"), entries("names"), ids=label)
def test_a_name_is_kept(release, name, handed_back):
    then = read(release, "names")[name]
    value = handed_back.get(name) or pkgutil.resolve_name(name)
    now = names.describe(value)
    if "value" in then:
        assert now == then
    if "defined as" in then:
        assert pkgutil.resolve_name(then["defined as"]) is value
    if "is a" in then:
        assert issubclass(value, getattr(builtins, then["is a"]))
    if "parameters" in then:
        check_parameters(then["parameters"], now["parameters"], name)
    if "members" in then:
        check_members(then["members"], now["members"])
        assert now["dataclass"] or not then["dataclass"]


@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_a_star_import_gives_the_same_names(release):
    for name in read(release, "names"):
        package, _, last = name.rpartition(".")
        if package in ("c2lut", "c2lut_export"):
            assert last in pkgutil.resolve_name(package).__all__


@pytest.mark.parametrize("release", RELEASES, ids=label)
def test_read_raw_really_takes_each_keyword(release, tmp_path):
    _, keywords = split(read(release, "names")["c2lut.read_raw"]["parameters"])
    given = {key: ast.literal_eval(text) for key, text in (k.split("=") for k in keywords)}
    np.save(tmp_path / "a.npy", np.full((24, 32), 40000, np.uint16))
    given |= {"format": "SRGGB16", "black_level": 4096}
    frame = c2lut.read_raw(tmp_path / "a.npy", **given)
    assert (frame.size, frame.black_levels) == ((32, 24), (4096,) * 4)
