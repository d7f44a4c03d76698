"""The one folder that the server writes in, under names of its own and within a cap."""

import errno
import os
import re
import stat
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from c2lut.errors import Error
from c2lut.files import DiskFull, unused_name, write_new
from c2lut.rig.saved import SAVED_NAME
from c2lut.sinks.recording import RecordingFile

_OWN_NAME = re.compile(
    r"(still|video|model)-[0-9]{8}-[0-9]{6}(-[0-9]+)?\.(jpg|png|tiff|dng|mp4|npz)"
    rf"|{re.escape(SAVED_NAME)}"
)


class NoSuchFile(Error):
    pass


def dated_name(kind: str, suffix: str) -> str:
    return f"{kind}-{datetime.now():%Y%m%d-%H%M%S}{suffix}"


class Folder:
    """Files of other names, and links, are not counted, listed, served or deleted."""

    def __init__(self, path: str, cap_mb: int) -> None:
        self.path, self.cap_mb = Path(path).expanduser().absolute(), cap_mb
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", "not a valid name")
            raise Error(f"{path}: cannot make this folder: {cause}; choose another") from error
        if not os.access(self.path, os.W_OK | os.X_OK):
            raise Error(f"{path}: cannot write in this folder; choose another")

    def describe(self) -> dict[str, Any]:
        """The newest first."""
        found = sorted(self._own_files().items(), key=lambda item: -item[1].st_mtime_ns)
        files = [{"name": name, "bytes": facts.st_size} for name, facts in found]
        used_mb = sum(facts.st_size for _, facts in found) / 1e6
        return {"cap_mb": self.cap_mb, "used_mb": round(used_mb, 1), "files": files}

    def room_bytes(self) -> int:
        return self.cap_mb * 10**6 - sum(facts.st_size for facts in self._own_files().values())

    def check_room(self, size_bytes: int = 1) -> None:
        if size_bytes > self.room_bytes():
            raise DiskFull(
                f"this would pass the folder's cap of {self.cap_mb} MB; delete some files, "
                "or start with a larger --folder-cap"
            )

    def write(self, name: str, write: Callable[[BinaryIO], object]) -> str:
        """A new file, unless it would pass the cap. Its name gets a number if it is taken."""

        def write_within_cap(file: BinaryIO) -> None:
            write(file)
            self.check_room(file.seek(0, os.SEEK_END))

        self.check_room()
        return write_new(self.path / name, write_within_cap).name

    def new_recording(self, name: str) -> tuple[str, RecordingFile]:
        self.check_room()
        path = unused_name(self.path / name)
        try:
            return path.name, _CappedRecording(path, self)
        except OSError as error:
            raise Error(f"{path.name}: cannot write: {error.strerror}") from error

    def open(self, name: str) -> BinaryIO:
        return self._existing(name).open("rb")

    def delete(self, name: str) -> None:
        self._existing(name).unlink()

    def _existing(self, name: str) -> Path:
        if name not in self._own_files():
            raise NoSuchFile("the folder holds no file of ours by that name; see /files")
        return self.path / name

    def _own_files(self) -> dict[str, os.stat_result]:
        found = {}
        names = os.listdir(self.path) if self.path.is_dir() else []
        for name in filter(_OWN_NAME.fullmatch, names):
            try:
                facts = os.lstat(self.path / name)
            except FileNotFoundError:  # deleted just now
                continue
            if stat.S_ISREG(facts.st_mode):
                found[name] = facts
        return found


class _CappedRecording(RecordingFile):
    def __init__(self, path: Path, folder: Folder) -> None:
        super().__init__(path)
        self._folder = folder
        # A second of video comes as many writes, and the folder is listed once for all of them.
        self._room_bytes: int | None = None

    def commit(self) -> None:
        self._room_bytes = None
        super().commit()

    def _write_some(self, data: memoryview) -> int:
        if self._room_bytes is None:
            self._room_bytes = self._folder.room_bytes()
        if len(data) > self._room_bytes:
            cause = f"more would pass the folder's cap of {self._folder.cap_mb} MB"
            raise OSError(errno.EDQUOT, cause)
        written = super()._write_some(data)
        self._room_bytes -= written
        return written
