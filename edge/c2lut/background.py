"""Work in the background: one job at a time, on a thread that is made when it is needed."""

import atexit
import os
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue

from c2lut.forks import ForkSafeLock

_Job = tuple[Callable[[], None], Future[None]]

_workers: weakref.WeakSet["_Worker"] = weakref.WeakSet()


class Background:
    """Jobs run with `lock` held. A forked or unpickled copy has no job, and makes its own thread.

    Unlike a ThreadPoolExecutor, it takes jobs from a camera that outlives the main thread.
    """

    def __init__(self, name: str) -> None:
        self.lock = ForkSafeLock()
        self._name, self._process_id = name, os.getpid()
        self._worker: _Worker | None = None
        self._job: Future[None] | None = None

    @property
    def is_busy(self) -> bool:
        """Whether there is a job that has not been collected."""
        return self._job is not None

    def collect(self) -> None:
        """Let go of a job that has ended, and raise its error if it had one."""
        self._notice_fork()
        if self._job is not None and self._job.done():
            job, self._job = self._job, None
            job.result()

    def start(self, work: Callable[[], None]) -> None:
        self._worker = self._worker or _Worker(self._name, self.lock)
        self._job = self._worker.submit(work)

    def close(self) -> None:
        """Finish the job, and end the thread. A later job starts a new one."""
        self._notice_fork()
        worker, self._worker = self._worker, None
        if worker is not None:
            worker.close()

    def __reduce__(self) -> tuple[object, ...]:
        return Background, (self._name,)

    def _notice_fork(self) -> None:
        if self._process_id != os.getpid():
            self._process_id, self._worker, self._job = os.getpid(), None, None


class _Worker:
    def __init__(self, name: str, lock: ForkSafeLock) -> None:
        self._jobs: SimpleQueue[_Job | None] = SimpleQueue()
        # The thread does not hold the worker, so that it can be collected.
        self._thread = threading.Thread(target=_serve, args=(self._jobs, lock), name=name)
        self._thread.daemon = True
        weakref.finalize(self, self._jobs.put, None)
        self._thread.start()
        _workers.add(self)

    def submit(self, work: Callable[[], None]) -> Future[None]:
        future: Future[None] = Future()
        self._jobs.put((work, future))
        return future

    def close(self) -> None:
        self._jobs.put(None)
        self._thread.join()


def _serve(jobs: SimpleQueue[_Job | None], lock: ForkSafeLock) -> None:
    while (job := jobs.get()) is not None:
        with lock:
            _run(*job)
        del job  # the work, or an error's traceback, can lead back to the worker


def _run(work: Callable[[], None], future: Future[None]) -> None:
    try:
        work()
    except Exception as error:
        future.set_exception(error)
    else:
        future.set_result(None)


@atexit.register
def _close_workers() -> None:
    """A daemon thread that the interpreter's end finds inside OpenCV aborts the process."""
    for worker in list(_workers):
        worker.close()
