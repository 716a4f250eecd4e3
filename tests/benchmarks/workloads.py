"""The baselines' workloads, in our terms."""

from functools import partial

import baselines

import gpe_numba as gpe

SCHEMES = {
    baselines.crank_nicolson: gpe.CrankNicolsonHermite,
    baselines.split_hermite: partial(gpe.SplitHermite, strang=True),
    baselines.split_fourier: partial(gpe.SplitFourier, strang=True),
}


def problem(dim=1, horizon=1.0):
    return gpe.Problem(baselines.initial, dim, horizon, baselines.STRENGTH)


def solver(problem, scheme, noise, threads=1, saves=1):
    return partial(gpe.solve, problem, scheme, noise, saves=saves, threads=threads)


def workload(name, threads=1):
    """Our solver, the baseline, and the increments that both are given."""
    baseline, paths, steps, (dim, *sizes) = baselines.WORKLOADS[name]
    dw = gpe.Brownian(paths, steps, seed=0).increments()
    return solver(problem(dim), SCHEMES[baseline](*sizes), dw, threads), partial(baseline, dw, dim, *sizes), dw
