"""Reading files within a size limit, and writing them whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from c2lut.errors import Error

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, limit_bytes: int, kind: str) -> bytes:
    """Read a whole file. `kind` names it in messages, as in "model file"."""
    try:
        with open(path, "rb") as file:
            size_bytes = os.fstat(file.fileno()).st_size
            # A pipe or a device reports no size, so the read itself is bounded too.
            data = b"" if size_bytes > limit_bytes else file.read((size_bytes or limit_bytes) + 1)
    except OSError as error:
        raise Error(f"{path}: cannot read this {kind}: {error.strerror}") from error
    if max(size_bytes, len(data)) > limit_bytes:
        raise Error(f"{path}: larger than the {limit_bytes / 2**20:g} MiB limit for a {kind}")
    return data


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary name with the same suffix, and rename it to `path` on success."""
    target = Path(path)
    if target.is_dir():
        raise Error(f"{path}: is a folder; give the name of a file to write")
    temporary = target.with_name(f".{target.stem[:64]}.{os.urandom(4).hex()}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield temporary
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise Error(f"{path}: cannot write: {error.strerror or error}") from error
