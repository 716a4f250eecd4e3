"""Several threads on one batch of paths, for a kernel that takes its work from `kernels/tasks.py`."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..kernels.tasks import FINISHED, TAKEN

Work = Callable[[np.ndarray, int], bool]
"""Given the counters and the most tasks to take, it returns whether any are left."""


def share_out(team: Sequence[Work], tasks_per_call: int) -> Iterator[int]:
    """Do all the tasks, and yield the number finished between calls. The first of the `team` works on this thread."""
    own, *others = team
    counters = np.zeros(2, np.int64)

    def calls(work: Work) -> Iterator[int]:
        try:
            while work(counters, tasks_per_call):
                yield int(counters[FINISHED])
                if others:
                    time.sleep(0)  # the call may have ended to let another thread have this core
        finally:
            counters[TAKEN] = np.iinfo(np.int64).max  # if this thread gives up, the others end too

    if not others:
        yield from calls(own)
        return
    own(counters, 0)  # Ctrl-C can end a compilation only on this thread
    with ThreadPoolExecutor(len(others), "gpe-numba") as pool:
        helpers = [pool.submit(list, calls(work)) for work in others]
        yield from calls(own)
    for helper in helpers:
        helper.result()
