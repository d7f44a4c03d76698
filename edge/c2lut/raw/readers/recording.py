"""A file's frames as `read_frames` gives them, in a form that can be sent to another process."""

import os
from collections.abc import Callable, Sequence
from typing import Any

from c2lut.errors import Error, without_notices
from c2lut.files import PathLike
from c2lut.raw.frame import RawFrame
from c2lut.raw.sequence import Lazy

MAX_PICKLED_BYTES = 32 * 2**20

Read = Callable[[PathLike], Sequence[RawFrame]]


class Recording(Lazy[RawFrame]):
    """A short one pickles with its samples. A long one pickles as its file's name and options."""

    @classmethod
    def of(cls, path: PathLike, read: Read) -> "Recording":
        """`read` must pickle."""
        frames = read(path)
        return cls(range(len(frames)), _File(path, read, frames))

    def __reduce__(self) -> tuple[Any, ...]:
        if len(self) < 2 or len(self) * self[0].data.nbytes <= MAX_PICKLED_BYTES:
            return super().__reduce__()
        return Recording, (self._indices, self._make)


class _File:
    """Gives a frame by its number. A copy opens the file when its first frame is asked for.

    An error at unpickling would end a Pool's worker, and the Pool would wait for it for ever.
    """

    def __init__(self, path: PathLike, read: Read, frames: Sequence[RawFrame]) -> None:
        self._path, self._read, self._version = os.path.abspath(path), read, _version(path)
        self._frames: Sequence[RawFrame] | None = frames

    def __call__(self, number: int) -> RawFrame:
        if self._frames is None:
            if _version(self._path) != self._version:
                raise Error(f"{self._path}: has changed since it was read, or gone; read it again")
            with without_notices():  # the first reading gave them
                self._frames = self._read(self._path)
        return self._frames[number]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_frames": None}


def _version(path: PathLike) -> tuple[int, int] | None:
    try:
        facts = os.stat(path)
    except OSError:
        return None
    return facts.st_size, facts.st_mtime_ns
