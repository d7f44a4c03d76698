"""One slow job at a time, since a small board has the memory for no more."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from c2lut.errors import Error


class NotNow(Error):
    """The request is sound, but the rig is not in the state for it."""


class SlowJobs:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self.running: str | None = None  # as in "taking a still"

    @contextmanager
    def one(self, doing: str) -> Iterator[None]:
        if not self._lock.acquire(blocking=False):
            raise self.refusal()
        self.running = doing
        try:
            yield
        finally:
            self.running = None
            self._lock.release()

    def refusal(self) -> NotNow:
        return NotNow(
            f"the camera is busy {self.running or 'with a job'}; ask again when it is done"
        )
