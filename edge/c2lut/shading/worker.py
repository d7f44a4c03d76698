"""One daemon thread that runs jobs in turn."""

import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue

_Job = tuple[Callable[[], None], Future[None]]


class Worker:
    """Unlike a ThreadPoolExecutor, it takes jobs from a camera that outlives the main thread."""

    def __init__(self, name: str) -> None:
        self._jobs: SimpleQueue[_Job | None] = SimpleQueue()
        # The thread holds only the queue, so that the worker can be collected.
        self._thread = threading.Thread(target=_serve, args=(self._jobs,), name=name, daemon=True)
        self._stop = weakref.finalize(self, self._jobs.put, None)
        self._thread.start()

    def submit(self, work: Callable[[], None]) -> Future[None]:
        """The future holds any error that the work raises."""
        future: Future[None] = Future()
        self._jobs.put((work, future))
        return future

    def close(self) -> None:
        """Finish the jobs that were given, and end the thread."""
        self._stop()
        self._thread.join()


def _serve(jobs: SimpleQueue[_Job | None]) -> None:
    while (job := jobs.get()) is not None:
        _run(*job)
        del job  # an error's traceback can lead back to the worker


def _run(work: Callable[[], None], future: Future[None]) -> None:
    try:
        work()
    except Exception as error:
        future.set_exception(error)
    else:
        future.set_result(None)
