"""A job on its way to other processes. Its tables can outweigh a block's results, so each worker gets it once."""

import os
import pickle
import platform
import uuid
from collections import deque
from concurrent.futures import Executor, Future
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..model.noise import Increments
from ..results.blocks import Block
from ..version import __version__
from .futures import submit_to
from .job import Job

_SMALL_BYTES = 2**16  # such a job costs less to send again than to ask for
_unpacked = deque[tuple[str, Job]](maxlen=2)  # the jobs that this worker got last, by their names


class NotRun(NamedTuple):
    """It takes the place of a block's results, and says that the block has to be submitted again."""

    worker: str


@dataclass(frozen=True, repr=False)
class PickledJob:
    """A worker calls it with a block's pickled noise. If `job` is empty, the worker must have received it before."""

    name: str
    release: str
    job: bytes

    @classmethod
    def of(cls, job: Job) -> "PickledJob":
        return cls(uuid.uuid4().hex, __version__, pickle.dumps(job))

    def __call__(self, noise: bytes) -> Block | NotRun:
        if self.release != __version__:
            raise ImportError(
                f"a worker on {platform.node()} has gpe-numba {__version__}, and the caller has {self.release}: "
                "install the same release on every worker"
            )
        if (job := dict(_unpacked.copy()).get(self.name)) is None:
            if not self.job:
                return NotRun(f"{platform.node()}:{os.getpid()}")
            job = pickle.loads(self.job)
            _unpacked.append((self.name, job))
        return job.run(pickle.loads(noise))


class ExecutorTransport:
    """An executor cannot address its workers. So the first blocks carry the job, and a later one does when asked."""

    def __init__(self, executor: Executor, pickled: PickledJob, workers: int) -> None:
        self._executor = executor
        self._pickled = pickled
        self._owed = workers
        self._turn = 0
        self._turns = dict[range, int]()
        self._answered: dict[str, int] = {}  # the turn of the last job that was sent because a worker lacked it

    def submit(self, paths: range, noise: Increments) -> Future[Block | NotRun]:
        carries = self._owed > 0 or len(self._pickled.job) <= _SMALL_BYTES
        self._owed = max(0, self._owed - 1)
        self._turn += 1
        self._turns[paths] = self._turn
        task = self._pickled if carries else replace(self._pickled, job=b"")
        return submit_to(self._executor, task, pickle.dumps(noise))

    def retry(self, paths: range, reason: NotRun) -> None:
        """A worker without the job returns all the queued blocks at once. Only one of them need come back with it."""
        if self._turns[paths] > self._answered.get(reason.worker, 0):
            self._owed += 1
            self._answered[reason.worker] = self._turn + self._owed

    def check(self) -> None:
        """The futures tell of all that can go wrong."""

    def close(self) -> None:
        """There is nothing to release."""
