"""Clocks that other programs on the machine disturb as little as possible."""

import resource
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

_queued_by_thread: dict[str, float] = {}  # it keeps the threads that have ended


class Times(NamedTuple):
    wall: float
    processor: float  # of all threads, and of the child processes that have ended
    queued: float  # for which the threads were ready to run, but had no core


def _queued() -> float:
    """Only Linux tells. Elsewhere it is zero, and the clock "own" is the wall clock."""
    for statistics in Path("/proc/self/task").glob("*/schedstat"):
        with suppress(OSError, IndexError):  # the thread has just ended
            _queued_by_thread[statistics.parent.name] = int(statistics.read_bytes().split()[1]) / 1e9
    return sum(list(_queued_by_thread.values()))


def follow_threads() -> None:
    """From now on a thread notes its time in the queue as it ends, for Linux forgets it then."""
    run = threading.Thread.run

    def run_and_note(thread: threading.Thread) -> None:
        try:
            run(thread)
        finally:
            _queued()

    threading.Thread.run = run_and_note  # type: ignore[method-assign, assignment]


def _processor() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def timed(function: Callable[[], Any]) -> Times:
    queued = _queued()
    processor = _processor()
    start = time.perf_counter()
    function()
    return Times(time.perf_counter() - start, _processor() - processor, _queued() - queued)


CLOCKS: dict[str, Callable[[Times], float]] = {
    # The wall time on a core of its own. It sees a sleep, unless several threads queue at once for longer than that.
    "own": lambda times: max(times.processor, times.wall - times.queued),
    "processor": lambda times: times.processor,
    "wall": lambda times: times.wall,
}
