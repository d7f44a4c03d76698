"""When the shots of a time-lapse are due."""

import math
import time
from numbers import Real
from typing import SupportsFloat

from c2lut.errors import Error, notify

_MAX_INTERVAL_S = 31 * 86400


class Clock:
    """Shots are due at whole intervals from the first, so that delays never add up."""

    def __init__(self, interval_s: SupportsFloat) -> None:
        if not (isinstance(interval_s, Real) and 0 <= float(interval_s) <= _MAX_INTERVAL_S):
            raise Error(f"interval is from 0 to {_MAX_INTERVAL_S} seconds, not {interval_s!r}")
        self.interval_s, self.missed = float(interval_s), 0
        self.start(time.monotonic_ns())

    @property
    def due_ns(self) -> int:
        return self._start_ns + round(self._slot * self.interval_s * 1e9)

    def start(self, first_ns: int) -> None:
        self._start_ns, self._slot = first_ns, 0

    def advance(self) -> None:
        self._slot += 1
        self.catch_up()

    def catch_up(self) -> bool:
        """Pass over shots that are more than half an interval late. True if there were any."""
        if not self.interval_s:
            return False
        nearest = round((time.monotonic_ns() - self._start_ns) / 1e9 / self.interval_s)
        if nearest <= self._slot:
            return False
        if not self.missed:
            notify("a shot is left out, since the camera or the last shot took too long")
        self.missed += nearest - self._slot
        self._slot = nearest
        return True

    def end_s(self, shots_left: int | None) -> float:
        """When the last shot is due, on the monotonic clock."""
        if shots_left is None:
            return math.inf
        return self.due_ns / 1e9 + (shots_left - 1) * self.interval_s
