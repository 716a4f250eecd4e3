"""Time against the distance from the truth: `Comoving`, far finer, on a refinement of the same Brownian paths."""

from functools import cache

import baselines
import numpy as np
import pytest
from workloads import problem, solver

import gpe_numba as gpe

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


@cache
def truth(horizon):
    return gpe.solve(problem(horizon=horizon), gpe.Comoving(96, 8192), gpe.Brownian(PATHS, 2**21)).values(X)


def error(values, horizon):
    return float(np.sqrt(np.mean(np.sum(abs(values - truth(horizon)) ** 2, -1) * DX)))


def test_time_to_accuracy(race, benchmark):
    noise = gpe.Brownian(PATHS, 2**16)
    solution, values = race(
        "time-to-accuracy",
        solver(problem(horizon=4.0), gpe.Comoving(32, steps=512), noise),
        lambda: baselines.split_fourier(noise.increments(4.0), 1, 384, 24.0, horizon=4.0),
        rounds=400,  # one run of the peer takes half a minute, and ours must meet the same spells of the machine
        peer_budget=100,
        path_steps=PATHS * noise.steps,
    )
    errors = [error(solution.values(X), 4.0), error(values, 4.0)]
    benchmark.extra_info["errors"] = errors
    assert errors[0] <= 1.2 * errors[1] < 1e-3


@pytest.mark.parametrize(("label", "rung"), [(label, i) for label, runs in LADDERS.items() for i in range(len(runs))])
def test_work_precision(benchmark, label, rung):
    scheme, steps = LADDERS[label][rung]
    solution = benchmark.pedantic(solver(problem(), scheme, gpe.Brownian(PATHS, steps)), rounds=2, warmup_rounds=1)
    benchmark.extra_info.update(curve=label, steps=steps, error=error(solution.values(X), 1.0))
    assert benchmark.extra_info["error"] < 8 / steps + 1e-3  # order one, down to the floor of the finite differences
