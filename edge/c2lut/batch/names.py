"""Names for the pictures of a batch, such that nothing is lost by writing them."""

import itertools
import os
from collections.abc import Iterable
from pathlib import Path

from c2lut.batch.inputs import Input
from c2lut.files import PathLike
from c2lut.sinks.image import written_by_c2lut


class Sources:
    """The files that a run reads, known by identity so that links and letter case do not matter."""

    def __init__(self, paths: Iterable[PathLike]) -> None:
        self._identities = set(map(_identity, paths)) - {None}

    def __contains__(self, path: PathLike) -> bool:
        return _identity(path) in self._identities


class FolderNames:
    """Hands out names in a folder. Only a picture from an earlier run is ever replaced."""

    def __init__(self, folder: Path, suffix: str, sources: Sources) -> None:
        self._folder, self._suffix, self._sources = folder, suffix, sources
        self._taken: set[str] = set()

    def claim(self, item: Input, frame_number: int | None) -> Path:
        """shot.png, else shot.dng.png, else shot.dng-2.png and so on."""
        tail = "" if frame_number is None else f"_{frame_number:06d}"
        later = (f"{item.path.name}-{number}" for number in itertools.count(2))
        stems = itertools.chain([item.path.stem, item.path.name], later)
        paths = (self._folder / item.subfolder / f"{stem}{tail}{self._suffix}" for stem in stems)
        path = next(filter(self._is_free, paths))
        self._taken.add(str(path).casefold())  # a memory card's file system ignores case
        return path

    def _is_free(self, path: Path) -> bool:
        if str(path).casefold() in self._taken or path in self._sources:
            return False
        return not os.path.lexists(path) or written_by_c2lut(path)


def _identity(path: PathLike) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino
