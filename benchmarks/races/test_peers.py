"""Against other solvers, on the same increments and with the same answers. No test here asserts a time."""

import subprocess
import sys
import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpe_numba as gpe

from ..machine import cores
from ..peers import xmds2
from ..workloads import crank_nicolson, problem, split_fourier, split_hermite

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")


# The sizes at which the targets are set. name: (workload, dim, modes or points, paths, steps)
RACES = {
    "cn-1d": (crank_nicolson, 1, 128, 64, 1024),
    "cn-1d-one-path": (crank_nicolson, 1, 128, 1, 8192),
    "cn-2d": (crank_nicolson, 2, 48, 16, 128),
    "hermite-1d": (split_hermite, 1, 128, 64, 1024),
    "hermite-2d": (split_hermite, 2, 48, 16, 256),
    "hermite-3d": (split_hermite, 3, 32, 4, 64),
    "fourier-1d": (split_fourier, 1, 256, 64, 1024),
    "fourier-2d": (split_fourier, 2, 128, 4, 128),
    "fourier-3d": (split_fourier, 3, 64, 1, 32),
}

# name: (dim, points, paths, steps), each step of 1/1024
XMDS2_RACES = {
    "xmds2": (1, 256, 64, 1024),
    "xmds2-128²": (2, 128, 4, 256),
    "xmds2-64³": (3, 64, 1, 256),
    "xmds2-128³": (3, 128, 1, 128),
}
# name: (workload, dim, modes or points, paths, steps, rounds)
THREAD_RACES = {
    "two-threads": (crank_nicolson, 1, 128, 64, 1024, 30),
    "two-threads-64³": (split_fourier, 3, 64, 1, 1024, 10),
}


def workload(name):
    """Our solver, the peer, and the increments that both are given."""
    prepare, dim, size, paths, steps = RACES[name]
    task = prepare(dim, size, paths, steps)
    return task.run, task.peer, gpe.Brownian(paths, steps).increments()


def dgemm_rate():
    a, out = np.ones((768, 768)), np.empty((768, 768))
    return 2 * len(a) ** 3 / min(timeit.repeat(lambda: np.dot(a, a, out), number=1, repeat=10))


@pytest.mark.parametrize("name", RACES)
def test_against_numpy(race, benchmark, name):
    ours, peer, dw = workload(name)
    solution, expected = race(name, ours, peer, path_steps=dw.size)
    assert_allclose(solution.final, expected, atol=1e-8, rtol=0)
    if name.startswith("hermite"):
        dim, modes = RACES[name][1:3]
        # Three shears on each axis; in each, a point meets modes/2 entries, at two operations each.
        benchmark.extra_info.update(flops=dw.size * 3 * dim * modes ** (dim + 1), dgemm_rate=dgemm_rate())


@pytest.mark.skipif(not xmds2.INSTALLED, reason="XMDS2 is an optional peer: install Debian's xmds2")
@pytest.mark.parametrize("name", XMDS2_RACES)
def test_against_xmds2(race, benchmark, tmp_path, name):
    dim, points, paths, steps = XMDS2_RACES[name]
    if benchmark.disabled and points**dim > 2**18:
        pytest.skip("FFTW plans for a minute at this size")
    equation = problem(dim, horizon=steps / 1024)
    scheme = gpe.SplitFourier(points, 12.0, strang=True)
    dw = gpe.Brownian(paths, steps).increments(equation.horizon)
    peer = xmds2.Xmds2(tmp_path, equation, scheme, dw)
    peer.run()  # FFTW keeps its plans for the later runs
    ours = partial(gpe.solve, equation, scheme, dw, threads=1)
    solution, _ = race(name, ours, peer.run, rounds=8, peer_budget=20, peer_seconds=float, path_steps=dw.size)
    assert_allclose(solution.final, peer.final(), atol=1e-8, rtol=0)


@pytest.mark.skipif(cores() < 2, reason="two threads need two cores")
@pytest.mark.parametrize("name", THREAD_RACES)
def test_two_threads_against_one(race, benchmark, name):
    prepare, dim, size, paths, steps, rounds = THREAD_RACES[name]
    two, one = (prepare(dim, size, paths, steps, threads=threads).run for threads in (2, 1))
    cores_busy = []

    def watched():
        processor, wall = time.process_time(), time.perf_counter()
        solution = two()
        cores_busy.append((time.process_time() - processor) / (time.perf_counter() - wall))
        return solution

    on_two, on_one = race(name, watched, one, rounds=rounds, peer_budget=30, path_steps=paths * steps)
    benchmark.extra_info["cores_busy"] = float(np.median(cores_busy))
    assert_array_equal(on_two.final, on_one.final)


@pytest.mark.skipif(cores() < 2, reason="two threads need two cores")
def test_what_two_threads_can_gain_on_this_machine(race):
    def products(threads):
        a = np.ones((640, 640))
        with ThreadPoolExecutor(threads) as pool:
            return sum(pool.map(lambda _: (a @ a)[0, 0], range(8)))

    assert race("two-dgemms", lambda: products(2), lambda: products(1), control=True) == (8 * 640, 8 * 640)


def test_start_up_against_importing_numba(race):
    def python(program):
        return lambda: subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout

    first_solve = (
        "import gpe_numba as g; print(g.solve(g.Problem([1]), g.SplitHermite(32), g.Brownian(8, 64)).mass()[0, -1])"
    )
    mass, _ = race("start-up", python(first_solve), python("import numba"))
    assert float(mass) == pytest.approx(1)
