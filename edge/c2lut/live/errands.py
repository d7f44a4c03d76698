"""Work that other threads hand to the loop's, since only that one may touch the source."""

import contextvars
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

Result = TypeVar("Result")


class Errands:
    def __init__(self) -> None:
        self._waiting: deque[tuple[Callable[..., Any], Future[Any]]] = deque()
        self._closed = False

    def __len__(self) -> int:
        return len(self._waiting)

    def ask(self, work: Callable[..., Result], patience_s: float) -> Result:
        """Wait for the result. Work that has not begun within `patience_s` never will."""
        future: Future[Result] = Future()
        # In the asker's context, so that its notices reach the asker.
        errand = partial(contextvars.copy_context().run, work), future
        self._waiting.append(errand)
        if self._closed:
            self.close()
        try:
            return future.result(patience_s)
        except TimeoutError:
            try:
                self._waiting.remove(errand)
            except ValueError:  # it has begun
                return future.result()
            raise

    def run(self, *arguments: object) -> None:
        """On the loop's thread. An errand's error is its asker's, and does not end the stream."""
        while errand := self._next():
            work, future = errand
            try:
                future.set_result(work(*arguments))
            except Exception as error:
                future.set_exception(error)
            finally:
                if not future.done():
                    future.set_exception(InterruptedError())

    def close(self) -> None:
        self._closed = True
        while errand := self._next():
            errand[1].set_exception(InterruptedError())

    def _next(self) -> tuple[Callable[..., Any], Future[Any]] | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            return None
