"""BLAS is on one thread during a call, from any thread, and the user's own limits go on working."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.linalg  # noqa: F401 (its BLAS must not appear in the middle of a test)
from runs import NOISE, PROBLEM, SCHEMES, assert_same_bits, result_of
from threadpoolctl import threadpool_info, threadpool_limits

import gpe_numba as gpe
from gpe_numba import blas
from gpe_numba.execution import sizing

SMALL = replace(NOISE, paths=19, steps=256)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(sizing, "_FLOPS_WORTH_A_CALL", 1)


def limits():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def on_another_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


@pytest.mark.parametrize(("dim", "scheme"), [(1, gpe.SplitHermite(203)), (2, gpe.CrankNicolsonHermite(50))])
def test_the_blas_setting_leaves_the_bits_alone_and_is_restored(dim, scheme):
    results = []
    for count in (1, 2, 3):
        with threadpool_limits(count, "blas"):
            before = threadpool_info()
            solution = gpe.solve(replace(PROBLEM, dim=dim, horizon=0.01), scheme, gpe.Brownian(9, 2), threads=2)
            arrays = solution.states, solution.energy(), solution.values(*[np.linspace(-3, 3, 77)] * dim)
            results.append([array.tobytes() for array in arrays])
            assert threadpool_info() == before
    assert results[0] == results[1] == results[2]


@pytest.mark.filterwarnings("ignore:.* stopped by max_increment")
def test_several_python_threads_solve_at_once(tmp_path):
    def solve(seed, store=None):
        return gpe.solve(PROBLEM, SCHEMES[seed], replace(SMALL, seed=seed), 2, threads=2, store=store)

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(6) as pool:
        before = threadpool_info()
        solutions = list(pool.map(solve, range(6), [None, tmp_path / "a", None, tmp_path / "b", None, tmp_path / "c"]))
        assert threadpool_info() == before
    for seed, solution in enumerate(solutions):
        assert_same_bits(solution, solve(seed))


def test_observables_have_the_same_bits_from_any_thread():
    def energy(threads=1):
        run = replace(PROBLEM, horizon=0.01), gpe.SplitHermite(401), gpe.Brownian(128, 4)
        return gpe.solve(*run, saves=4, threads=threads, observables_only=True).energy().tobytes()

    with threadpool_limits(1, "blas"):
        expected = energy()
    with threadpool_limits(2, "blas"):
        assert on_another_thread(blas.one_blas_thread(limits)) == {1}
        assert energy(threads=2) == on_another_thread(energy) == expected
        assert limits() == {2}


def test_the_users_limits_work_after_a_call_on_a_thread_that_lives_on(tmp_path):
    source = """
        import json, concurrent.futures, threadpoolctl
        from gpe_numba.blas import one_blas_thread
        limits = lambda: [library["num_threads"] for library in threadpoolctl.threadpool_info()]
        with concurrent.futures.ThreadPoolExecutor(1) as pool:
            pool.submit(one_blas_thread(limits)).result()
            import scipy.linalg  # which may bring a second BLAS
            inside = pool.submit(one_blas_thread(limits)).result()
            with threadpoolctl.threadpool_limits(3):
                print(json.dumps([inside, limits()]))
    """
    inside, after = result_of(source, tmp_path, OPENBLAS_NUM_THREADS="2")
    assert (set(inside), set(after)) == ({1}, {3})


def test_a_limit_that_the_user_sets_during_a_call_stays():
    with threadpool_limits(2, "blas"):
        with blas.one_blas_thread:
            later = threadpool_limits(3, "blas")
        assert limits() == {3}
        later.restore_original_limits()


@pytest.mark.parametrize("scope", [SimpleNamespace, threading.local], ids=["as OpenBLAS", "as MKL and OpenMP"])
def test_limits_of_the_process_and_of_each_thread(scope, monkeypatch):
    state = scope()
    library = SimpleNamespace(internal_api="other", filepath="libblas.so")
    library.get_num_threads = read = lambda: getattr(state, "count", 4)
    library.set_num_threads = lambda count: setattr(state, "count", count)
    found = SimpleNamespace(select=lambda user_api: SimpleNamespace(lib_controllers=[library]))
    monkeypatch.setattr(blas, "ThreadpoolController", lambda: found)

    guard = blas._OneThread()
    with ThreadPoolExecutor(1) as other:  # the first to come is not the last to leave
        with guard:
            other.submit(guard.__enter__).result()
            with guard:
                assert read() == 1
            assert (read(), other.submit(read).result()) == (1, 1)
        assert other.submit(read).result() == 1
        other.submit(guard.__exit__).result()
        assert (read(), other.submit(read).result()) == (4, 4)
