"""A file that is cut back to its last whole piece when the disk fills."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Protocol


class Sink(Protocol):
    """What a muxer writes to, in place of a `RecordingFile`."""

    def write(self, data: bytes) -> int: ...

    def commit(self) -> None: ...

    def finish(self) -> None: ...


class RecordingFile:
    """What a muxer writes to. It is unbuffered, so a killed process leaves all that was muxed.

    A failed write is held until `commit`, because PyAV cannot always carry an exception out
    through FFmpeg.
    """

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._path, self._file = path, path.open("wb", buffering=0)
        self._whole_bytes = 0
        self._header_bytes: int | None = None  # what the first commit found
        self._failure: OSError | None = None

    @property
    def has_frames(self) -> bool:
        return self._header_bytes is not None and self._whole_bytes > self._header_bytes

    def write(self, data: bytes) -> int:
        rest = memoryview(data)
        while rest and self._failure is None:
            try:
                rest = rest[self._write_some(rest) :]
            except OSError as error:
                self._failure = error
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def tell(self) -> int:
        return self._file.tell()

    def commit(self) -> None:
        """Mark what has been written as playable, or drop the torn piece and raise."""
        if self._failure is None:
            self._whole_bytes = os.fstat(self._file.fileno()).st_size
            if self._header_bytes is None:
                self._header_bytes = self._whole_bytes
            return
        with suppress(OSError):
            self._file.truncate(self._whole_bytes)
        raise self._failure

    def finish(self) -> None:
        """Close the file, and remove it if it holds no frame."""
        with suppress(OSError):  # a device cannot be synchronised
            os.fsync(self._file.fileno())
        self._file.close()
        if not self.has_frames and self._path.is_file():
            self._path.unlink(missing_ok=True)

    def _write_some(self, data: memoryview) -> int:
        return self._file.write(data)
