"""Blocks on a Dask cluster, through the client behind its executor.

Dask's own executor would send the job with every block, garble a result whose worker dies as it travels, and wait for
ever on a dead scheduler. The tasks here hold only bytes and the standard library, so the scheduler needs no gpe-numba.
"""

import asyncio
import operator
import pickle
import threading
import time
from concurrent.futures import Future, InvalidStateError, wait
from contextlib import suppress
from itertools import count
from typing import Any

import dask
from distributed import KilledWorker

from ..model.noise import Increments
from ..results.blocks import Block
from .futures import lost
from .transport import NotRun, PickledJob

_CUT_OFF = "the connection to the scheduler was lost or closed"
_configuring = threading.Lock()  # two threads that set Dask's configuration at once could leave it changed


def _patience() -> float:
    """Return the seconds for which Dask itself bears with a silent peer."""
    return float(dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.tcp", "30s")))


class DaskTransport:
    def __init__(self, executor: Any, pickled: PickledJob) -> None:
        self._executor = executor
        self._client = executor._client
        self._options = getattr(executor, "_kwargs", {})
        self._pickled = pickled
        self._keys = count()
        self._retried = set[range]()
        self._job: Any = None
        self._open = True
        self._silence = 0.0
        self._checked = time.monotonic()
        self._patience = _patience()
        self.check()
        self._address = self._client.scheduler.address
        self._places = self._first_places()
        self._client.loop.add_callback(self._listen)

    def submit(self, paths: range, noise: Increments) -> Future[Block | NotRun]:
        if self._job is None or self._job.status == "error":
            # The scheduler keeps a task, and runs it again if its worker is lost. It would not keep scattered data.
            self._job = self._task("job", pickle.loads, pickle.dumps(self._pickled))
        place = {"workers": [self._places.pop(0)], "allow_other_workers": True} if self._places else {}
        task = self._task("block", operator.call, self._job, pickle.dumps(noise), **place)
        outcome = Future[Block | NotRun]()
        outcome.add_done_callback(lambda _: task.release())
        self._client.loop.add_callback(self._fetch, paths, task, outcome)
        return outcome

    def retry(self, paths: range, reason: NotRun) -> None:
        self._retried.add(paths)

    def check(self) -> None:
        if getattr(self._executor, "_shutdown", False):
            raise lost("the executor was shut down")
        if self._client.status != "running":
            raise lost(_CUT_OFF)
        now = time.monotonic()
        self._silence += min(now - self._checked, 1)  # a longer gap is this process's own, as after Ctrl-Z
        self._checked = now
        if self._silence > self._patience:
            raise lost(f"the scheduler at {self._address} has not answered for {self._patience:g} s")

    def close(self) -> None:
        self._open = False
        if self._job is not None:
            self._job.release()

    def _first_places(self) -> list[str]:
        """Return a worker for each of the first blocks, unless the user has said where tasks may run.

        Dask spreads a group of tasks only once it has more than two for each thread. It would put the earlier ones
        all on the worker that holds the job.
        """
        if self._options.keys() & {"workers", "resources", "allow_other_workers"}:
            return []
        question = self._client.scheduler.ncores_running()
        answer = asyncio.run_coroutine_threadsafe(question, self._client.loop.asyncio_loop)
        while not wait([answer], timeout=0.25).done:
            self.check()
        if answer.exception():
            raise lost(_CUT_OFF) from answer.exception()
        threads = answer.result()
        turns = range(max(threads.values(), default=0))
        return 2 * [worker for turn in turns for worker in threads if turn < threads[worker]]

    def _task(self, kind: str, function: Any, *arguments: Any, **place: Any) -> Any:
        key = f"gpe-numba-{kind}-{self._pickled.name}", next(self._keys)
        try:
            with _configuring, dask.config.set({"distributed.admin.large-graph-warning-threshold": "1PB"}):
                return self._client.submit(function, *arguments, key=key, **self._options, **place)
        except Exception:
            self.check()
            raise

    async def _fetch(self, paths: range, task: Any, outcome: Future[Block | NotRun]) -> None:
        with suppress(InvalidStateError):  # the run has been abandoned
            try:
                outcome.set_result(await self._client.gather(task, asynchronous=True))
            except (Exception, asyncio.CancelledError) as error:
                # Dask gives up on a block that was on several dying workers, as when all reach their time limit.
                if isinstance(error, KilledWorker) and paths not in self._retried:
                    outcome.set_result(NotRun(error.last_worker.address))
                else:
                    outcome.set_exception(self._explained(error, task))

    def _explained(self, error: BaseException, task: Any) -> BaseException:
        if task.status != "error":
            dropped = self._client.status == "running" and task.cancelled()
            explained: Exception = lost("the scheduler cancelled the blocks" if dropped else _CUT_OFF)
        elif isinstance(error, ModuleNotFoundError):
            explained = ImportError(f"a worker cannot run the job ({error}): install this release of gpe-numba there")
        else:
            return error
        explained.__cause__ = error
        return explained

    async def _listen(self) -> None:
        """A scheduler that hangs, or whose machine is cut off, closes no connection."""
        while self._open:
            with suppress(Exception):
                await self._client.scheduler.echo()
                self._silence = 0.0
            await asyncio.sleep(1)
