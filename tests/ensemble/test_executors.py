"""The bits do not depend on who computes them."""

import multiprocessing
import os
import signal
import time
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace

import numpy as np
import pytest
from distributed import Client, LocalCluster
from runs import NOISE, PROBLEM, SCHEME, SCHEMES, assert_same_bits, files_in, label
from threadpoolctl import threadpool_info, threadpool_limits

import gpe_numba as gpe
from gpe_numba.cli import main
from gpe_numba.ensemble import sizing

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
SMALL = replace(NOISE, paths=19, steps=256)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(sizing, "_FLOPS_WORTH_A_CALL", 1)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "memory_limit": 0}
    # The scheduler serves health checks over HTTP even without a dashboard.
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, local_directory=str(tmp_path_factory.mktemp("dask")), **options
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("scheme", SCHEMES, ids=label)
def test_threads_blocks_and_save_times_leave_the_bits_alone(scheme, monkeypatch):
    expected = gpe.solve(PROBLEM, scheme, SMALL, saves=2, threads=1)
    monkeypatch.setattr(sizing, "_FLOPS_WORTH_A_CALL", 1)
    for threads in (1, 2, 5):
        assert_same_bits(gpe.solve(PROBLEM, scheme, SMALL, saves=2, threads=threads), expected)
    if not isinstance(scheme, gpe.Comoving):  # which places its own steps between the saves
        for saves in (6, 256):
            assert (
                gpe.solve(PROBLEM, scheme, SMALL, saves).states[:, :: saves // 2].tobytes() == expected.states.tobytes()
            )


@pytest.mark.parametrize(("dim", "scheme"), [(1, gpe.SplitHermite(203)), (2, gpe.CrankNicolsonHermite(50))])
def test_the_blas_setting_leaves_the_bits_alone_and_is_restored(dim, scheme, small_blocks):
    results = []
    for count in (1, 2, 3):
        with threadpool_limits(count, "blas"):
            before = threadpool_info()
            solution = gpe.solve(replace(PROBLEM, dim=dim, horizon=0.01), scheme, gpe.Brownian(9, 2), threads=2)
            arrays = solution.states, solution.energy(), solution.values(*[np.linspace(-3, 3, 77)] * dim)
            results.append([array.tobytes() for array in arrays])
            assert threadpool_info() == before
    assert results[0] == results[1] == results[2]


def test_several_python_threads_solve_at_once(tmp_path, small_blocks):
    def solve(seed, store=None):
        return gpe.solve(PROBLEM, SCHEMES[seed], replace(SMALL, seed=seed), 2, threads=2, store=store)

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(6) as pool:
        before = threadpool_info()
        solutions = list(pool.map(solve, range(6), [None, tmp_path / "a", None, tmp_path / "b", None, tmp_path / "c"]))
        assert threadpool_info() == before
    for seed, solution in enumerate(solutions):
        assert_same_bits(solution, solve(seed))


@pytest.mark.parametrize("kind", ["threads", "fork", "spawn"])
def test_standard_pools(kind, tmp_path, small_blocks):
    problem = replace(PROBLEM, initial=lambda x: np.exp(-x * x / 2))  # which does not pickle
    pool = (
        ThreadPoolExecutor(3)
        if kind == "threads"
        else ProcessPoolExecutor(1 + (kind == "fork"), multiprocessing.get_context(kind))
    )
    gpe.solve(problem, SCHEME, SMALL, 2, store=tmp_path / "here")
    with pool:
        for scheme in (SCHEME, gpe.CrankNicolsonHermite(32, lambda K: gpe.sharp_cutoff(K))):
            for noise in (SMALL, SMALL.increments(problem.horizon)):
                assert_same_bits(gpe.solve(problem, scheme, noise, executor=pool), gpe.solve(problem, scheme, noise))
        gpe.solve(problem, SCHEME, SMALL, 2, executor=pool, store=tmp_path / "there")
        assert files_in(tmp_path / "there") == files_in(tmp_path / "here")

        # A child can be the caller too, with threads and a store of its own, and can send back a failure.
        in_child = pool.submit(gpe.solve, PROBLEM, SCHEME, NOISE, threads=2, store=tmp_path / "child").result()
        assert_same_bits(in_child, gpe.solve(PROBLEM, SCHEME, NOISE))
        failure = pool.submit(gpe.solve, replace(PROBLEM, noise_strength=9.0), SCHEME, [[0.0], [1e308]]).exception()
        assert failure.solution.failed_at.tolist() == [0, 1]


def die_once(marker, function, *args):
    """In a worker: the first to get here is killed while it holds a block."""
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return function(*args)
    os.kill(os.getpid(), signal.SIGKILL)
    return time.sleep(60)


class LosesAWorker(Executor):
    def __init__(self, executor, marker):
        self.executor, self.marker, self.blocks = executor, marker, 0

    def submit(self, *task):
        self.blocks += 1
        return self.executor.submit(die_once, self.marker, *task) if self.blocks == 4 else self.executor.submit(*task)


def test_a_broken_pool_leaves_a_store_that_resumes(tmp_path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool, pytest.raises(BrokenProcessPool):
        gpe.solve(PROBLEM, SCHEME, NOISE, executor=LosesAWorker(pool, tmp_path / "died"), store=tmp_path / "run")
    with pytest.warns(RuntimeWarning, match="it holds 24 of 35 paths"):
        gpe.load(tmp_path / "run")
    assert_same_bits(gpe.solve(PROBLEM, SCHEME, NOISE, store=tmp_path / "run"), gpe.solve(PROBLEM, SCHEME, NOISE))


@pytest.mark.parametrize("scheme", SCHEMES[1:], ids=label)
def test_dask(client, scheme, small_blocks):
    for noise in (SMALL, SMALL.increments(PROBLEM.horizon)):
        solution = gpe.solve(PROBLEM, scheme, noise, 2, executor=client.get_executor())
        assert_same_bits(solution, gpe.solve(PROBLEM, scheme, noise, 2))


def test_the_command_line_uses_a_scheduler(client, tmp_path):
    def blocks_run():
        return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    command, before = ["run", "--modes=32", "--horizon=0.25", "--saves=2"], blocks_run()
    assert main([*command, f"--out={tmp_path}/there", "--scheduler", client.scheduler.address]) == 0
    assert blocks_run() > before
    assert main([*command, f"--out={tmp_path}/here"]) == 0
    assert files_in(tmp_path / "there") == files_in(tmp_path / "here")


def test_dask_survives_the_loss_of_a_worker(client, tmp_path):
    before = set(client.run(os.getpid).values())
    executor = LosesAWorker(client.get_executor(), tmp_path / "died")
    solution = gpe.solve(PROBLEM, SCHEME, NOISE, 2, executor=executor, store=tmp_path / "run")
    assert_same_bits(solution, gpe.solve(PROBLEM, SCHEME, NOISE, 2))
    assert len(before - set(client.run(os.getpid).values())) == 1
