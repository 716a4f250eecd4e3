"""A process that runs the workloads on one commit. It answers each line of JSON with another."""

import gc
import json
import os
import random
import sys
import tracemalloc
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import gpe_numba as gpe

from . import clocks
from .workloads import WORKLOADS


class Runner:
    """Its methods are the requests. `peer` makes it run each workload's peer in place of the package."""

    def __init__(self, peer: bool) -> None:
        self._peer = peer
        self._cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()

    def prepare(self, name: str, core: int) -> None:
        self._workload = WORKLOADS[name]
        if self._cores:
            # Cores differ from moment to moment, so the commits take their turns on the same one.
            shared = {sorted(self._cores)[core % len(self._cores)]}
            os.sched_setaffinity(0, self._cores if self._workload.clock == "wall" else shared)
        self._padding: list[np.ndarray] = []
        self._task = self._workload.prepare()
        run = self._task.peer if self._peer else self._task.run
        if run is None:
            raise LookupError("it has no peer")
        self._run = run

    def warm_up(self) -> None:
        self._run()
        gc.freeze()  # or one turn in many would pay for collecting what the imports made

    def time(self) -> float:
        self._result: Any = None  # freeing the last one is not timed
        # Where its arrays land can change a call's time by 10%. This leaves that to chance, anew in each turn.
        self._padding += [np.empty(int(2 ** random.uniform(4, 17)), np.uint8) for _ in range(32)]

        def run() -> None:
            self._result = self._run()

        return clocks.CLOCKS[self._workload.clock](clocks.timed(run))

    def answer(self) -> list[float]:
        """Of the last timed call."""
        answer = np.ravel(self._task.answer(self._result))
        if answer.dtype.kind not in "biuf" or not answer.size:
            raise TypeError(f"its answer holds {answer.size} of {answer.dtype}: return a few real numbers")
        return answer.tolist()

    def peak_bytes(self) -> int:
        """What one more call allocates, or the resident size of the process that the last call started."""
        if self._workload.new_process:
            return self._result.peak_bytes
        tracemalloc.start()
        try:
            self._run()
            return max(1, tracemalloc.get_traced_memory()[1])  # sizes are compared by their ratio
        finally:
            tracemalloc.stop()


def serve(folder: Path, peer: bool) -> None:
    if Path(gpe.__file__).resolve().parents[1] != folder.resolve():
        sys.exit(f"gpe_numba was imported from {gpe.__file__}, and not from {folder}")
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what the package prints must not pass for a reply
    warnings.simplefilter("ignore")
    clocks.follow_threads()
    runner = Runner(peer)
    print("{}", file=replies, flush=True)  # ready
    for line in sys.stdin:
        request, *arguments = json.loads(line)
        reply: dict[str, Any]
        try:
            reply = {"value": getattr(runner, request)(*arguments)}
        except Exception as error:
            reply = {"error": f"{type(error).__name__}: {error}".splitlines()[0]}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    serve(Path(sys.argv[1]), peer="--peer" in sys.argv)
