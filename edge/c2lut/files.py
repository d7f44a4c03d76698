"""Reading files within a size limit, and writing them whole or not at all."""

import errno
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from c2lut.errors import Error
from c2lut.signals import undisturbed

PathLike = str | os.PathLike[str]

# A full disk, a quota, and a file larger than a memory card's file system or the process may have.
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_MEBIBYTE = 2**20
_CHUNK_BYTES = 2**18
_TRIAL_BYTES = 2 * _MEBIBYTE  # a usual model, and the copy that is kept of the one before


class DiskFull(Error):
    """There is no room for a file. Nothing of it is left."""


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """An Error gains the file's name, unless it starts with it already. It keeps its kind."""
    try:
        yield
    except Error as error:
        cause = str(error).removeprefix(f"{path}: ")
        error.args = (f"{path}: {cause}",)
        raise


def read_bytes(path: PathLike, limit_bytes: int, kind: str) -> bytes:
    """Read a whole file. `kind` names it in messages, as in "model file"."""
    return b"".join(read_chunks(path, limit_bytes, kind, limit_bytes))


def read_chunks(
    path: PathLike, limit_bytes: int, kind: str, chunk_bytes: int = _CHUNK_BYTES
) -> Iterator[bytes]:
    """The same piece by piece, so that a parser can stop at the first fault."""
    too_large = Error(f"{path}: larger than the {limit_bytes / _MEBIBYTE:g} MiB limit for a {kind}")
    try:
        with open(path, "rb") as file:
            size_bytes = os.fstat(file.fileno()).st_size
            if size_bytes > limit_bytes:
                raise too_large
            # A pipe or a device reports no size, so what is read is counted too.
            total_bytes = 0
            while chunk := file.read(min(chunk_bytes, max(size_bytes - total_bytes, _MEBIBYTE))):
                total_bytes += len(chunk)
                if total_bytes > limit_bytes:
                    raise too_large
                yield chunk
    except OSError as error:
        raise Error(f"{path}: cannot read this {kind}: {error.strerror}") from error


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary name with the same suffix, and rename it to `path` on success."""
    target = Path(path)
    if target.is_dir():
        raise Error(f"{path}: is a folder; give the name of a file to write")
    with _temporary_beside(path) as temporary:
        yield temporary
        os.replace(temporary, target)


def write_new(path: PathLike, write: Callable[[BinaryIO], object]) -> Path:
    """Write a file that cannot be made again: onto the disk itself, and over no other.

    Returns its name, which is an `unused_name` if `path` is taken.
    """
    with _temporary_beside(path) as temporary:
        with temporary.open("w+b") as file:
            write(file)
            file.flush()
            os.fsync(file.fileno())  # a Pi is often switched off at the wall
        with undisturbed():
            return _move_to_unused_name(temporary, Path(path))


def _move_to_unused_name(temporary: Path, path: Path) -> Path:
    while True:
        target = unused_name(path)
        with suppress(FileExistsError):
            target.touch(exist_ok=False)  # a memory card's file system has no hard links
            break
    try:
        os.replace(temporary, target)
    except OSError:
        target.unlink(missing_ok=True)
        raise
    return target


def check_writable(folder: Path, output: Path) -> None:
    """Fail before a training or a shot, and not after it, if its model would find no room."""
    with _reporting(output):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.write(bytes(_TRIAL_BYTES))


def unused_name(path: Path) -> Path:
    """`path`, or else the first of name-2, name-3 and so on that would overwrite nothing."""
    candidate, number = path, 1
    while os.path.lexists(candidate):
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate


@contextmanager
def _temporary_beside(path: PathLike) -> Iterator[Path]:
    target = Path(path)
    temporary = target.with_name(f".{target.stem[:64]}.{os.urandom(4).hex()}{target.suffix}")
    with _reporting(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
        finally:
            temporary.unlink(missing_ok=True)


@contextmanager
def _reporting(path: PathLike) -> Iterator[None]:
    try:
        yield
    except (FileExistsError, NotADirectoryError) as error:
        raise Error(f"{path}: cannot write: a part of its path is a file, not a folder") from error
    except OSError as error:
        kind = DiskFull if error.errno in NO_ROOM else Error
        raise kind(f"{path}: cannot write: {error.strerror or error}") from error
