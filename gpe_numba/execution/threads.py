"""Batches of paths on threads of this process."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from queue import SimpleQueue
from typing import Any

import numpy as np

from ..kernels.compiler import _compiling
from ..model.noise import Increments
from ..results.blocks import Block
from .futures import as_they_finish, submit_to
from .job import Job, Report

Results = Generator[tuple[range, Block], None, None]

_compiled: set[tuple[type, int, type]] = set()

if hasattr(os, "register_at_fork"):
    # A fork waits for another thread's compilation. The child would otherwise find Numba's locks held for good.
    os.register_at_fork(
        before=_compiling.acquire, after_in_parent=_compiling.release, after_in_child=_compiling.release
    )


def compile_here(job: Job, noise: Increments) -> None:
    """Take one step on the calling thread, the only one where Ctrl-C can end a compilation."""
    kind = type(job.stepper), job.stepper.space.dim, type(noise)
    if kind not in _compiled:
        with np.errstate(all="ignore"):
            any(snapshot.states is not None for snapshot in job.stepper.march(noise.select(range(1)), (0, 1)))
        _compiled.add(kind)


class DaemonThreads(Executor):
    """Unlike a ThreadPoolExecutor, it makes neither Ctrl-C nor the interpreter's exit wait for a long kernel call."""

    def __init__(self, count: int) -> None:
        self._tasks = SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None]()
        self._threads = [threading.Thread(target=self._serve, name="gpe-numba", daemon=True) for _ in range(count)]
        for thread in self._threads:
            thread.start()

    def _serve(self) -> None:
        for future, task in iter(self._tasks.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(task())
                except BaseException as error:
                    future.set_exception(error)

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future = Future[Any]()
        self._tasks.put((future, lambda: function(*args, **kwargs)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        deadline = time.monotonic() + 0.25
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))


def on_threads(
    job: Job, noise: Increments, batches: Sequence[range], pool: Executor, in_flight: int, report: Report
) -> Results:
    """Threads report as they go, and stop after their current kernel call when the run is abandoned."""
    abandoned = threading.Event()
    lock = threading.Lock()

    def report_or_stop(count: int) -> None:
        if abandoned.is_set():
            raise CancelledError
        with lock:
            report(count)

    try:
        yield from as_they_finish(
            lambda paths: submit_to(pool, job.run, noise.select(paths), report_or_stop), deque(batches), in_flight
        )
    finally:
        abandoned.set()
