"""Ctrl-C, SIGTERM and a hang-up as an exception, so that a command tidies up on its way out.

Only the commands install handlers. A program that imports c2lut keeps its own.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")
# `timeout` signals a process and then its group, and the second must not cut the tidying short.
_ECHO_S = 2.0

_waiting: list[int] | None = None  # signals that came during `undisturbed`


class Stopped(KeyboardInterrupt):
    """A signal has ended the work. Notes that are added to it tell the user what is left."""

    def __init__(self, number: int = signal.SIGINT) -> None:
        super().__init__(number)
        self.number = number

    def __str__(self) -> str:
        is_key = self.number == signal.SIGINT
        return "interrupted" if is_key else f"stopped by {signal.Signals(self.number).name}"


@contextmanager
def handling(handler: Callable[[int], None]) -> Iterator[None]:
    """Call `handler` with the number of each signal that asks the process to end."""
    earlier = {}
    if _on_main_thread():
        for name in _NAMES:
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                earlier[number] = signal.signal(number, lambda got, _: _deliver(handler, got))
    try:
        yield
    finally:
        for number, before in earlier.items():
            signal.signal(number, before)


@contextmanager
def raising_stopped() -> Iterator[None]:
    """Such a signal raises Stopped, and that is what comes out, whatever a library made of it."""
    stopped, stopped_at = None, 0.0

    def stop(number: int) -> None:
        nonlocal stopped, stopped_at
        if stopped is None or time.monotonic() - stopped_at > _ECHO_S:
            stopped, stopped_at = Stopped(number), time.monotonic()
            raise stopped

    try:
        with handling(stop):
            yield
    except Exception:
        if stopped is not None:
            raise stopped from None
        raise


@contextmanager
def undisturbed() -> Iterator[None]:
    """Hold signals back for a short step that must not be torn, or that would swallow them."""
    global _waiting
    if _waiting is not None or not _on_main_thread():
        yield
        return
    _waiting = []
    try:
        yield
    finally:
        waiting, _waiting = _waiting, None
        for number in waiting:
            signal.raise_signal(number)


def _deliver(handler: Callable[[int], None], number: int) -> None:
    if _waiting is None:
        handler(number)
    else:
        _waiting.append(number)


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
