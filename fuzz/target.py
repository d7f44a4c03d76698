"""What a fuzz target is."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

_FOLDER = tempfile.TemporaryDirectory()


class Target(NamedTuple):
    """A parser, which may return or raise c2lut.Error, and valid inputs to start from."""

    parse: Callable[[Path], object]
    seeds: Callable[[], list[bytes]]


def scratch(name: str) -> Path:
    """A path that is removed when the process ends."""
    return Path(_FOLDER.name, name)
