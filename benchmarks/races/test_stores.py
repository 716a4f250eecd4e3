"""What a store costs a run on one thread, and what a block costs the caller of a cluster."""

import math
import shutil
import time
from functools import partial
from itertools import count

import pytest
from clusters import separate_cluster
from distributed import Client

import gpe_numba as gpe

from ..workloads import problem

SCHEME, STEPS = gpe.SplitHermite(64), 4096  # as in the manual's example for Slurm


def solve(paths, **options):
    return gpe.solve(problem(horizon=0.5), SCHEME, gpe.Brownian(paths, STEPS), **options)


def with_processor_time(function, times):
    start = time.process_time()
    result = function()
    times.append(time.process_time() - start)
    return result


def test_a_store_on_one_thread(race, benchmark, tmp_path):
    run, names, ours, peers = partial(solve, 2048, saves=4, threads=1), count(), [], []
    solve(8, store=tmp_path / "warm")  # which imports zarr
    stored, in_memory = race(
        "store",
        lambda: with_processor_time(partial(run, store=tmp_path / str(next(names))), ours),
        lambda: with_processor_time(run, peers),
        rounds=3,
    )
    assert stored.final.tobytes() == in_memory.final.tobytes()
    benchmark.extra_info.update(processor_ratio=min(peers) / min(ours))


def replay_on_the_worker(client):
    """From here on it computes one block of each length, and answers the others with that at once."""

    def install(dask_worker):
        from gpe_numba.execution.job import Job

        run, blocks, dask_worker.seconds = Job.run, {}, {}

        def replay(job, noise):
            if noise.paths not in blocks:
                run(job, noise.select(range(1)))  # which loads the kernels
                start = time.thread_time()
                blocks[noise.paths] = run(job, noise)
                dask_worker.seconds[noise.paths] = time.thread_time() - start
            return blocks[noise.paths]

        Job.run = replay

    client.run(install)


@pytest.mark.parametrize("paths", [4096, 10**6])
def test_the_caller_of_a_cluster(race, benchmark, paths, tmp_path):
    """A worker that takes no time leaves the caller's: the whole call, from making the store to closing it."""
    if benchmark.disabled and paths > 4096:
        pytest.skip("it writes 2 GB, with the same code as the smaller run")
    store, ours, files = tmp_path / "run.zarr", [], []

    def call():
        return with_processor_time(partial(solve, paths, executor=client.get_executor(), store=store), ours)

    def clear_up():
        """Between the calls. It returns the paths in a block, and the worker's time for the whole run."""
        files.append(sum(path.is_file() for path in store.rglob("*")))
        shutil.rmtree(store)
        (seconds,) = client.run(lambda dask_worker: dask_worker.seconds).values()
        return max(seconds), seconds[max(seconds)] / max(seconds) * paths

    with separate_cluster(tmp_path) as (_, address), Client(address, set_as_default=False) as client:
        client.wait_for_workers(1)
        replay_on_the_worker(client)
        if benchmark.disabled:
            call()  # otherwise the race makes this first call, in which the worker computes
        solution, (block, computing) = race(
            f"caller-{paths}", call, clear_up, rounds=3, peer_budget=1e9, peer_seconds=lambda result: result[1]
        )
    assert solution.finished.all()
    assert solution.mass()[-1] == pytest.approx(1)
    assert max(files) < 10_000
    benchmark.extra_info.update(
        blocks=math.ceil(paths / block), files=max(files), processor_ratio=computing / min(ours)
    )
