"""Running blocks on this thread, on threads of our own, or on the user's executor."""

import pickle
import sys
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from ..model.noise import Increments
from ..process import on_a_terminal, progress_bar
from ..results.blocks import cut
from .futures import as_they_finish
from .job import Job, Report
from .sizing import Partition
from .threads import DaemonThreads, Results, compile_here, on_threads
from .transport import ExecutorTransport, NotRun, PickledJob

if TYPE_CHECKING:
    from .cluster import DaskTransport

_BYTES_ON_A_CLUSTER = 2e9
_BLOCKS_ON_A_CLUSTER = 1024


@contextmanager
def progress(path_steps: int, done: int = 0) -> Iterator[Report]:
    """Show a bar for runs that last over two seconds, on a terminal only."""
    if not on_a_terminal():
        yield lambda count: None
        return
    with progress_bar(total=path_steps, initial=done, unit=" path-steps", unit_scale=True, delay=2) as bar:
        yield bar.update


def run_blocks(
    job: Job,
    noise: Increments,
    blocks: Sequence[range],
    partition: Partition,
    threads: int,
    executor: Executor | None,
    report: Report,
) -> Results:
    """Yield the paths and results of blocks, or of their batches, as they finish. Closing it abandons the others."""
    batches = [batch for block in blocks for batch in cut(block, job.batch)]
    if not batches:
        return
    if executor is None:
        job.stepper.threads = max(1, threads // len(batches))
    threads = min(threads, len(batches))
    if isinstance(executor, ThreadPoolExecutor):
        yield from on_threads(job, noise, batches, executor, 2 * (_pool_size(executor) or threads), report)
    elif executor is not None:
        yield from _in_other_processes(job, noise, blocks, partition, executor, report)
    elif threads > 1 or partition.long_steps:
        if not partition.long_steps:
            compile_here(job, noise)
        with DaemonThreads(threads) as pool:
            yield from on_threads(job, noise, batches, pool, 2 * threads, report)
    else:
        for paths in batches:
            yield paths, job.run(noise.select(paths), report)


def _pool_size(executor: Executor) -> int:
    """Return the number of workers, or zero if it is not known, as for a cluster."""
    return getattr(executor, "_max_workers", 0)


def _in_other_processes(
    job: Job, noise: Increments, blocks: Sequence[range], partition: Partition, executor: Executor, report: Report
) -> Results:
    # Enough to keep a pool busy; a cluster gets what memory allows.
    block_bytes = len(blocks[0]) * (len(pickle.dumps(noise.select(range(1)))) + partition.result_bytes)
    in_flight = 2 * _pool_size(executor) or int(min(max(_BYTES_ON_A_CLUSTER / block_bytes, 2), _BLOCKS_ON_A_CLUSTER))
    waiting = deque(blocks)
    with closing(_transport(executor, PickledJob.of(job))) as transport:
        ended = as_they_finish(
            lambda paths: transport.submit(paths, noise.select(paths)), waiting, in_flight, transport.check
        )
        with closing(ended):
            for paths, result in ended:
                if isinstance(result, NotRun):
                    transport.retry(paths, result)
                    waiting.appendleft(paths)
                else:
                    report(len(paths) * noise.steps)
                    yield paths, result


def _transport(executor: Executor, pickled: PickledJob) -> "ExecutorTransport | DaskTransport":
    client = getattr(executor, "_client", None)
    if isinstance(client, getattr(sys.modules.get("distributed"), "Client", ())):
        from .cluster import DaskTransport

        return DaskTransport(executor, pickled)
    return ExecutorTransport(executor, pickled, _pool_size(executor) or 1)
