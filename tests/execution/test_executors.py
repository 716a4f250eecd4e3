"""The bits do not depend on who computes them."""

import multiprocessing
import pickle
import threading
import time
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from functools import partial
from itertools import chain, count, cycle, repeat

import numpy as np
import pytest
from runs import NOISE, PROBLEM, SCHEME, SCHEMES, Inline, LosesAWorker, assert_same_bits, files_in, label

import gpe_numba as gpe
from gpe_numba.execution import sizing, transport

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
SMALL = replace(NOISE, paths=19, steps=256)
FORK = multiprocessing.get_context("fork")


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(sizing, "_FLOPS_WORTH_A_CALL", 1)


@pytest.mark.parametrize("scheme", SCHEMES, ids=label)
@pytest.mark.filterwarnings("ignore:.* stopped by max_increment")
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


@pytest.mark.parametrize(
    "scheme", [SCHEME, gpe.Comoving(24, 16), gpe.CrankNicolsonFiniteDifference(97, 6.0)], ids=label
)
def test_the_size_of_the_blocks_leaves_every_array_alone(scheme, tmp_path, monkeypatch, small_blocks):
    monkeypatch.setattr(sizing, "_BATCH_FLOPS", 1)
    noise, results, blocks = replace(SMALL, paths=43), [], []
    for name, fewest, options in [
        ("a", 43, {"threads": 1}),
        ("b", 2, {"threads": 3}),
        ("c", 1, {"executor": Inline()}),
    ]:
        monkeypatch.setattr(sizing, "_FEWEST_BLOCKS", fewest)
        solution = gpe.solve(PROBLEM, scheme, noise, 2, store=tmp_path / name, **options)
        results.append({name: np.asarray(array).tobytes() for name, array in solution._arrays.items()})
        blocks.append(len(list((tmp_path / name).glob("checksums/c.*"))))
    assert blocks[0] > blocks[1] > blocks[2]
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("kind", ["threads", "fork", "spawn"])
@pytest.mark.filterwarnings("ignore:noise.steps=1 are too few", "ignore:.*not resolved")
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


def test_a_broken_pool_leaves_a_store_that_resumes(tmp_path):
    with ProcessPoolExecutor(1, FORK) as pool, pytest.raises(BrokenProcessPool):
        gpe.solve(PROBLEM, SCHEME, NOISE, executor=LosesAWorker(pool, tmp_path / "died"), store=tmp_path / "run")
    with pytest.warns(RuntimeWarning, match="it holds 24 of 35 paths"):
        gpe.load(tmp_path / "run")
    assert_same_bits(gpe.solve(PROBLEM, SCHEME, NOISE, store=tmp_path / "run"), gpe.solve(PROBLEM, SCHEME, NOISE))


@pytest.mark.parametrize(
    "kind", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=FORK)], ids=["threads", "fork"]
)
def test_a_cancelled_pool_ends_the_call_and_leaves_a_store_that_resumes(kind, tmp_path):
    with kind(1) as pool:
        submit, futures = pool.submit, []

        def submit_then_cancel(*task):
            if len(futures) == 2:  # the third block waits behind others' work, and is cancelled there
                futures.extend(submit(time.sleep, 0.2) for _ in range(5))
            futures.append(submit(*task))
            if len(futures) > 2:
                pool.shutdown(wait=False, cancel_futures=True)
            return futures[-1]

        pool.submit = submit_then_cancel
        with pytest.raises(BrokenExecutor, match=r"^the executor [^\n]*the same call or command resumes it$"):
            gpe.solve(PROBLEM, SCHEME, NOISE, executor=pool, store=tmp_path)
    assert (tmp_path / "checksums/c.0.0").exists()
    assert_same_bits(gpe.solve(PROBLEM, SCHEME, NOISE, store=tmp_path), gpe.solve(PROBLEM, SCHEME, NOISE))


def test_blocks_that_are_cancelled_and_never_notified_end_the_call():
    class Cancelling(Executor):
        def submit(self, *task):
            threading.Timer(0.01, (future := Future()).cancel).start()
            return future

    with pytest.raises(BrokenExecutor, match="cancelled its blocks"):
        gpe.solve(PROBLEM, SCHEME, NOISE, executor=Cancelling())


class Separate(Executor):
    """Workers that share nothing but a queue, as on other machines. It counts the jobs that are sent to them."""

    def __init__(self, workers, monkeypatch):
        self.workers, self.patch, self.memories, self.jobs = workers, monkeypatch, {}, 0

    def submit(self, function, *arguments):
        task, worker, future = pickle.dumps((function, arguments)), next(self.workers), Future()
        self.jobs += len(task) > 1e5
        self.patch.setattr(transport, "_unpacked", self.memories.setdefault(worker, []))
        self.patch.setattr(transport.platform, "node", lambda: worker)
        function, arguments = pickle.loads(task)
        future.set_result(function(*arguments))
        return future


@pytest.mark.parametrize(
    ("workers", "most_jobs"),
    [
        (lambda: repeat(0), 1),
        (lambda: chain(repeat(0, 20), repeat(1)), 2),
        (lambda: cycle([0, 1, 1]), 4),
        (count, 40),
    ],
    ids=["one worker", "one that is replaced", "two in turn", "a new one for each block"],
)
def test_a_large_job_is_not_sent_with_every_block(workers, most_jobs, monkeypatch, small_blocks):
    monkeypatch.setattr(sizing, "_FEWEST_BLOCKS", 40)
    run, executor = (PROBLEM, gpe.SplitHermite(128), gpe.Brownian(320, 128)), Separate(workers(), monkeypatch)
    assert_same_bits(gpe.solve(*run, executor=executor), gpe.solve(*run))
    assert 1 <= executor.jobs <= most_jobs


def test_a_worker_of_another_release_is_refused(monkeypatch):
    class Upgraded(Inline):
        def submit(self, *task):
            monkeypatch.setattr(transport, "__version__", "99")
            return super().submit(*task)

    with pytest.raises(ImportError, match="has gpe-numba 99, and the caller has"):
        gpe.solve(PROBLEM, SCHEME, SMALL, executor=Upgraded())
