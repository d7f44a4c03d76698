"""A consumer of pictures on a thread of its own, so that it can never stall the camera."""

import threading
import time
from collections import deque
from collections.abc import Callable

from c2lut.live.picture import Picture
from c2lut.live.timings import LATENCY, Timings


class Output:
    """Calls `write` for each picture that it has time for. Past `backlog`, the oldest is lost.

    `write` returns False for a picture that it could not deliver. The failure of an output
    that `is_recording` leaves the others running.
    """

    def __init__(
        self,
        name: str,
        write: Callable[[Picture], bool | None],
        close: Callable[[], None] = lambda: None,
        *,
        backlog: int = 1,
        wanted: Callable[[], bool] = lambda: True,
        is_recording: bool = False,
    ) -> None:
        self.name, self._wanted, self.is_recording = name, wanted, is_recording
        self.written = self.dropped = 0
        self.failure: Exception | None = None
        self._write, self._close = write, close
        self._waiting: deque[tuple[Picture, int]] = deque(maxlen=backlog)
        self._changed, self._ending = threading.Condition(), False
        self._thread: threading.Thread | None = None

    def wanted(self) -> bool:
        return self.failure is None and self._wanted()

    def start(self, timings: Timings) -> None:
        # A daemon, since a reader that has stopped reading can block it for ever.
        thread = threading.Thread(
            target=self._run, args=(timings,), name=f"c2lut-{self.name}", daemon=True
        )
        thread.start()
        self._thread = thread

    def offer(self, picture: Picture) -> None:
        with self._changed:
            if len(self._waiting) == self._waiting.maxlen:
                self.dropped += 1
            self._waiting.append((picture, time.monotonic_ns()))
            self._changed.notify()

    def finish(self, timeout_s: float) -> bool:
        """Write what is waiting, and close. False if that is still going on after the timeout."""
        with self._changed:
            self._ending = True
            self._changed.notify()
        if self._thread is None:
            self._close()
            return True
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _run(self, timings: Timings) -> None:
        try:
            try:
                while self._write_next(timings):
                    pass
            finally:
                self._close()
        except Exception as error:  # the loop raises it again on its own thread
            self.failure = error

    def _write_next(self, timings: Timings) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._ending)
            if not self._waiting:
                return False
            picture, offered_ns = self._waiting.popleft()
        start_ns = time.monotonic_ns()
        if self._write(picture) is False:
            with self._changed:
                self.dropped += 1
            return True
        end_ns = time.monotonic_ns()
        self.written += 1
        timings.add(f"wait for {self.name}", picture.number, offered_ns, start_ns)
        timings.add(self.name, picture.number, start_ns, end_ns)
        timings.add(LATENCY + self.name, picture.number, picture.timestamp_ns, end_ns)
        return True
