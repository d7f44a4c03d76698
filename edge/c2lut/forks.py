"""Making a fork wait for work in other threads.

The child has none of those threads. It would find their work half done, and their locks held for
ever: ours, OpenCV's, that of a module being imported, and that of Python 3.11's `cached_property`.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_PATIENCE_S = 10.0  # the work may itself be waiting for the thread that forks

_gate = threading.RLock()  # a fork holds it, so that no more work starts
_working: dict[int, threading.Event] = {}  # by thread; each is set when its work ends


@contextmanager
def postponed() -> Iterator[None]:
    """A fork in another thread waits until this ends."""
    thread = threading.get_ident()
    if thread in _working:
        yield
        return
    ended = threading.Event()
    try:
        with _gate:
            _working[thread] = ended
        yield
    finally:
        _working.pop(thread, None)
        ended.set()


class ForkSafeLock:
    """A re-entrant lock that is never held at a fork. It pickles as a new one."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._holds: list[ExitStack] = []

    def __enter__(self) -> None:
        with ExitStack() as hold:
            hold.enter_context(postponed())
            hold.enter_context(self._lock)
            self._holds.append(hold.pop_all())

    def __exit__(self, *exception: object) -> None:
        self._holds.pop().close()

    def __reduce__(self) -> tuple[object, ...]:
        return ForkSafeLock, ()


def _wait_for_work() -> None:
    _gate.acquire()
    deadline = time.monotonic() + _PATIENCE_S
    for thread, ended in _working.copy().items():
        if thread != threading.get_ident():
            ended.wait(deadline - time.monotonic())


def _start_child() -> None:
    _working.clear()
    _gate.release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_wait_for_work, after_in_parent=_gate.release, after_in_child=_start_child
    )
