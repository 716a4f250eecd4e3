"""Running blocks on this thread, on a pool of threads, or on the user's executor."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice

from .job import Block, Job
from .noise import Increments

Report = Callable[[int], None]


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


def _as_they_finish(
    submit: Callable[[range], Future[Block]], blocks: Sequence[range], in_flight: int
) -> Iterator[tuple[range, Block]]:
    """Only `in_flight` blocks are out at a time, so that results do not pile up in memory."""
    waiting, running = iter(blocks), dict[Future[Block], range]()
    try:
        while True:
            running |= {submit(paths): paths for paths in islice(waiting, in_flight - len(running))}
            if not running:
                return
            for future in wait(running, timeout=0.25, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()


def on_threads(
    job: Job, noise: Increments, blocks: Sequence[range], threads: int, report: Report
) -> Iterator[tuple[range, Block]]:
    if min(threads, len(blocks)) <= 1:
        for paths in blocks:
            yield paths, job.run(noise.select(paths), report)
        return
    abandoned, lock = threading.Event(), threading.Lock()

    def report_or_stop(count: int) -> None:
        if abandoned.is_set():
            raise CancelledError
        with lock:
            report(count)

    with ThreadPoolExecutor(threads, "gpe-numba") as pool:
        try:
            yield from _as_they_finish(
                lambda paths: pool.submit(job.run, noise.select(paths), report_or_stop), blocks, 2 * threads
            )
        finally:
            abandoned.set()


def on_executor(
    job: Job, noise: Increments, blocks: Sequence[range], executor: Executor, report: Report
) -> Iterator[tuple[range, Block]]:
    for paths, block in _as_they_finish(lambda paths: executor.submit(job.run, noise.select(paths)), blocks, 256):
        report(len(paths) * noise.steps)
        yield paths, block
