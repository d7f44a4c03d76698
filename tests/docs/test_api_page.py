"""docs/python-api.md names all that is public, each with its arguments and members."""

import inspect
import re

import pytest

import c2lut
import c2lut_export
from c2lut.demo import clip
from c2lut.spectra.files import read_spectra
from tests.docs.pages import PROJECT, sections

PUBLIC = {
    name: getattr(package, name) for package in (c2lut, c2lut_export) for name in package.__all__
} | {"read_spectra": read_spectra, "frames": clip.frames}

# The words set as code in each section. Those of a fenced example do not count.
SECTIONS = [
    set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))
    for text in sections(PROJECT / "docs/python-api.md").values()
]


def arguments(thing):
    if isinstance(thing, type) and issubclass(thing, BaseException):
        return set()
    parameters = inspect.signature(thing).parameters.values()
    return {each.name for each in parameters if each.kind != each.VAR_KEYWORD} - {"self"}


def members(thing):
    """A class's own public methods, with their arguments, and its properties."""
    own = vars(thing) if isinstance(thing, type) else ()
    names = {name for name in own if not name.startswith("_")}
    methods = filter(inspect.isroutine, (getattr(thing, name) for name in names))
    return names.union(*map(arguments, methods))


@pytest.mark.parametrize("name", PUBLIC)
def test_one_section_has_the_name_its_arguments_and_its_members(name):
    wanted = arguments(PUBLIC[name]) | members(PUBLIC[name])
    missing = [wanted - words for words in SECTIONS if name in words]
    assert missing, f"the page does not name {name}"
    assert not min(missing, key=len)
