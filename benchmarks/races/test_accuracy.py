"""Time against the distance from the truth: `Comoving`, far finer, on a refinement of the same Brownian paths."""

from functools import cache

import numpy as np
import pytest

import gpe_numba as gpe

from ..peers import numpy_solvers
from ..workloads import problem, solving

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")

PATHS = 16
X, DX = np.linspace(-24, 24, 384, endpoint=False, retstep=True)
FIXED_STEPS = [2**6, 2**8, 2**10, 2**12]
LADDERS = {
    "CrankNicolsonHermite(96)": [(gpe.CrankNicolsonHermite(96), n) for n in FIXED_STEPS],
    "SplitHermite(96, strang)": [(gpe.SplitHermite(96, strang=True), n) for n in FIXED_STEPS],
    "SplitFourier(128, 10, strang)": [(gpe.SplitFourier(128, 10, strang=True), n) for n in FIXED_STEPS],
    "CrankNicolsonFiniteDifference(801, 8)": [(gpe.CrankNicolsonFiniteDifference(801, 8), n) for n in FIXED_STEPS],
    "Comoving(48, 2√steps)": [(gpe.Comoving(48, 2 * 2**k), 4**k) for k in range(3, 9)],
}
WITH_AREAS = [
    (gpe.Comoving(modes, own, True), n)
    for modes, own, n in [(16, 4, 64), (24, 8, 256), (32, 24, 2**11), (40, 64, 2**14)]
]
TRUE_SCHEME, TRUE_NOISE = gpe.Comoving(96, 512, fourth_order=True), gpe.BrownianWithAreas(PATHS, 2**19)


@cache
def truth(horizon, noise):
    return gpe.solve(problem(horizon=horizon), TRUE_SCHEME, noise).values(X)


def error(values, horizon, true_noise=TRUE_NOISE):
    return float(np.sqrt(np.mean(np.sum(abs(values - truth(horizon, true_noise)) ** 2, -1) * DX)))


def test_time_to_accuracy(race, benchmark):
    increments = gpe.BrownianWithAreas(PATHS, 2**16).increments(4.0)
    solution, values = race(
        "time-to-accuracy",
        solving(problem(horizon=4.0), gpe.Comoving(24, 32, fourth_order=True), gpe.BrownianWithAreas(PATHS, 2048)).run,
        lambda: numpy_solvers.split_fourier(increments, 1, 384, 24.0, horizon=4.0),
        rounds=1000,  # one run of the peer takes thousands of ours, and both must meet the same spells of the machine
        peer_budget=20,
        path_steps=increments.size,
    )
    errors = [error(solution.values(X), 4.0), error(values, 4.0)]
    benchmark.extra_info["errors"] = errors
    assert errors[0] <= errors[1] < 1e-3


def test_time_to_a_millionth(race, benchmark):
    scheme, plain = gpe.Comoving(40, 96, fourth_order=True), gpe.Brownian(PATHS, 2**22)
    with_areas, without = race(
        "time-to-1e-6",
        solving(problem(horizon=4.0), scheme, gpe.BrownianWithAreas(PATHS, 2**14)).run,
        solving(problem(horizon=4.0), scheme, plain).run,
        rounds=300,
        peer_budget=8,
        path_steps=PATHS * plain.steps,
    )
    errors = [error(with_areas.values(X), 4.0), error(without.values(X), 4.0, gpe.Brownian(PATHS, 4 * plain.steps))]
    benchmark.extra_info["errors"] = errors
    assert errors[0] <= 1e-6
    assert 0.7e-6 < errors[1] < 2e-6  # with half the steps, the peer would clearly miss


def plot_point(benchmark, label, steps, run, values):
    result = benchmark.pedantic(run, rounds=2, warmup_rounds=1)
    benchmark.extra_info.update(curve=label, steps=steps, error=error(values(result), 1.0))
    return benchmark.extra_info["error"]


@pytest.mark.parametrize(("label", "rung"), [(label, i) for label, runs in LADDERS.items() for i in range(len(runs))])
def test_work_precision(benchmark, label, rung):
    scheme, steps = LADDERS[label][rung]
    noise = gpe.BrownianWithAreas(PATHS, steps)

    def run():
        return solving(problem(), scheme, noise.increments()).run()

    # Order one, down to the floor of the finite differences.
    assert plot_point(benchmark, label, steps, run, lambda solution: solution.values(X)) < 8 / steps + 1e-3


@pytest.mark.parametrize(("scheme", "steps"), WITH_AREAS)
def test_work_precision_with_areas(benchmark, scheme, steps):
    run = solving(problem(), scheme, gpe.BrownianWithAreas(PATHS, steps)).run
    label = "Comoving, fourth order, with areas"
    assert plot_point(benchmark, label, steps, run, lambda solution: solution.values(X)) < 2 / steps**1.5


@pytest.mark.parametrize(("modes", "steps"), [(40, 512), (64, 1024), (80, 4096)])
def test_work_precision_of_diffrax(benchmark, modes, steps):
    diffrax = pytest.importorskip("diffrax", reason="diffrax is an optional peer: pip install diffrax")
    from ..peers import diffrax_solver

    # Heun, SPaRK and GeneralShARK overflow at 64 modes and 1024 steps, where SlowRK is already accurate.
    solve, noise = diffrax_solver.solver(diffrax.SlowRK(), modes), gpe.BrownianWithAreas(PATHS, steps)
    found = plot_point(
        benchmark,
        "diffrax SlowRK, with areas",
        steps,
        lambda: solve(noise.increments(), noise.areas()),
        lambda coefficients: coefficients @ numpy_solvers.hermite_functions(modes, X),
    )
    assert found < 1e-2
