"""Running blocks on this thread, on threads of our own, or on the user's executor."""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from queue import SimpleQueue
from typing import Any

import numpy as np

from ..noise import Increments
from .job import Block, Job, Report
from .sizing import Sizes

Results = Generator[tuple[range, Block], None, None]

_BYTES_ON_A_CLUSTER, _BLOCKS_ON_A_CLUSTER = 2e9, 1024
_compiled: set[tuple[type, int, type]] = set()


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def progress(path_steps: int, done: int = 0) -> Iterator[Report]:
    """A bar for runs that last over two seconds, on a terminal only."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda count: None
        return
    from tqdm import tqdm  # slow to import, and only a terminal needs it

    with tqdm(total=path_steps, initial=done, unit=" path-steps", unit_scale=True, delay=2, leave=False) as bar:
        yield bar.update


def run_blocks(
    job: Job,
    noise: Increments,
    blocks: Sequence[range],
    sizes: Sizes,
    threads: int,
    executor: Executor | None,
    report: Report,
) -> Results:
    """Each block's paths and results, in the order in which they finish. Closing it abandons the others."""
    threads = min(threads, len(blocks))
    if executor is not None:
        in_flight = _blocks_in_flight(executor, job, noise, sizes)
        run = _on_threads if isinstance(executor, ThreadPoolExecutor) else _elsewhere
        yield from run(job, noise, blocks, executor, in_flight, report)
    elif threads > 1 or sizes.long_steps:
        if not sizes.long_steps:
            _compile_here(job, noise)
        with _DaemonThreads(threads) as pool:
            yield from _on_threads(job, noise, blocks, pool, 2 * threads, report)
    else:
        for paths in blocks:
            yield paths, job.run(noise.select(paths), report)


def _blocks_in_flight(executor: Executor, job: Job, noise: Increments, sizes: Sizes) -> int:
    """Enough to keep the workers busy. The standard pools have a size; a cluster gets what memory allows."""
    if workers := getattr(executor, "_max_workers", 0):
        return 2 * workers
    sent = len(pickle.dumps((job, noise.select(range(sizes.block)))))
    return int(min(max(_BYTES_ON_A_CLUSTER / (sent + sizes.result_bytes), 2), _BLOCKS_ON_A_CLUSTER))


def _compile_here(job: Job, noise: Increments) -> None:
    """Take one step on the calling thread, the only one where Ctrl-C can end a compilation."""
    kind = type(job.stepper), job.stepper.space.dim, type(noise)
    if kind not in _compiled:
        with np.errstate(all="ignore"):
            any(snapshot.states is not None for snapshot in job.stepper.march(noise.select(range(1)), (0, 1)))
        _compiled.add(kind)


class _DaemonThreads(Executor):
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


def _on_threads(
    job: Job, noise: Increments, blocks: Sequence[range], pool: Executor, in_flight: int, report: Report
) -> Results:
    """Threads report as they go, and stop after their current kernel call when the run is abandoned."""
    abandoned, lock = threading.Event(), threading.Lock()

    def report_or_stop(count: int) -> None:
        if abandoned.is_set():
            raise CancelledError
        with lock:
            report(count)

    try:
        yield from _as_they_finish(
            lambda paths: pool.submit(job.run, noise.select(paths), report_or_stop), blocks, in_flight
        )
    finally:
        abandoned.set()


def _elsewhere(
    job: Job, noise: Increments, blocks: Sequence[range], executor: Executor, in_flight: int, report: Report
) -> Results:
    def submit(paths: range) -> Future[Block]:
        return executor.submit(job.run, noise.select(paths))

    for paths, block in _as_they_finish(submit, blocks, in_flight):
        report(len(paths) * noise.steps)
        yield paths, block


def _as_they_finish(submit: Callable[[range], Future[Block]], blocks: Sequence[range], in_flight: int) -> Results:
    """Only `in_flight` blocks are out at a time, so that results do not pile up in memory."""
    waiting, running = iter(blocks), dict[Future[Block], range]()
    try:
        while True:
            for paths in islice(waiting, in_flight - len(running)):
                running[submit(paths)] = paths
            if not running:
                return
            done = wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done
            # Finished blocks are handed over before another's error ends the run.
            for future in sorted(done, key=lambda future: future.cancelled() or future.exception() is not None):
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
