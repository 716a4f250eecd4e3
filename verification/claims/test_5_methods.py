"""The discrete Hermite transform, and the signs in two of the comparison schemes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.analysis.evidence import REFUTED, SUPPORTED, Finding, Number, Panel, Plot, Series, all_of, holds
from gpe_numba.analysis.order import ORDER_RULE, Interval, OrderEstimate, coarsen, strong_order
from gpe_numba.bases import hermite

from ..harness import Run, claim
from ..studies.experiment_setup import CHOICES, TRUE_SCHEME, experiment, grid_norms
from ..studies.order_figures import band, number, order_panel, orders
from ..studies.rigorous_scheme import random_state, solve

HORIZON, ALPHA, HALF_WIDTH = 0.5, 0.3, 8.0
STEPS = np.array([16, 64, 256, 1024])
POINTS = np.array([65, 129, 257, 513])  # δx² falls with δt
X = np.linspace(-HALF_WIDTH, HALF_WIDTH, POINTS[0])  # nodes of every grid, so nothing is interpolated
FOURIER = [gpe.SplitFourier(128, HALF_WIDTH)] * len(STEPS)
DIFFERENCES = [gpe.CrankNicolsonFiniteDifference(points, HALF_WIDTH) for points in POINTS]
SETTING = {**CHOICES, "λ": "0 and 1", "T": HORIZON, "α": ALPHA, "box": HALF_WIDTH, "N": STEPS}
REFERENCE = (
    "the exact solution for $\\lambda = 0$ and the co-moving scheme for $\\lambda = 1$, on 16 times finer increments"
)
PRINTED_METHOD = (
    "The printed scheme is the complex conjugate of the corrected one with the trap, the noise and the coupling "
    f"reversed, and is run that way. Its $L^2$ error is taken against {REFERENCE}."
)


def transform_defect(modes: int, degree: int) -> float:
    """How far the K-point transform of e₀ … e_degree is from their projection on K modes."""
    nodes, weights = hermite.quadrature(modes)
    basis = hermite.functions(max(degree + 1, modes), nodes)
    return float(np.abs((basis[:modes] * weights) @ basis.T - np.eye(modes, len(basis))).max())


def step_matrices(modes: int, dt: float, increment: float) -> tuple[np.ndarray, np.ndarray]:
    """C and D, with P_K x² by a quadrature that knows nothing of bands."""
    nodes, weights = hermite.quadrature(modes + 1)
    basis = hermite.functions(modes, nodes)
    generator = 0.5j * (dt * np.diag(hermite.levels(modes)) + increment * (basis * weights * nodes**2) @ basis.T)
    return np.eye(modes) - generator, np.eye(modes) + generator


@claim(
    "transform.exact",
    r"""The $K$-point Gauss-Hermite rule gives the coefficients of every function in $\Sigma_K$ exactly, and in one
    dimension the matrices $C$ and $D$ of the Crank-Nicolson step are pentadiagonal.""",
    place="Section 5",
    label="eq:schemeimpl",
    expect=SUPPORTED,
)
def transform(run: Run) -> Finding:
    sizes = [1, 2, 3, 8, 40, 151, 200, 371, 766, *run.pick(quick=[], full=[2048])]
    inside, beyond = ([transform_defect(modes, modes + extra) for modes in sizes] for extra in (-1, 1))
    c, d = step_matrices(200, dt=0.01, increment=0.1)
    off_band = max(np.abs(matrix - np.triu(np.tril(matrix, 2), -2)).max() for matrix in (c, d))
    state = random_state(run.generator(), 200)
    stepped = solve(gpe.Problem(state, horizon=0.01, coupling=0), gpe.CrankNicolsonHermite(200), np.array([0.1]))
    residual = np.linalg.norm(d @ stepped.final[0] - c @ state)
    curves = [Series(r"$e_0, \ldots, e_{K-1}$", sizes, inside), Series("$e_{K+1}$", sizes, beyond)]
    return Finding(
        verdict=holds(max(*inside, off_band, residual) < 1e-11 and min(beyond[1:]) > 0.1),
        key_figure=f"exact to {max(inside):.0e} up to K={sizes[-1]}; {off_band:.0e} off the band",
        method="Transform every basis function. Build $C$ and $D$ by quadrature, and put a step of the solver in them.",
        rule=r"Supported if all three defects are under $10^{-11}$, while $e_{K+1}$, outside $\Sigma_K$, is aliased.",
        parameters={"K": sizes},
        numbers=[
            Number("largest error of a coefficient", max(inside)),
            Number("largest entry outside the five diagonals, $K = 200$", off_band),
            Number(r"$\|D\phi^1 - C\phi^0\|$ for the solver's step", float(residual)),
        ],
        plots=[Plot("The transform's largest error.", [Panel("$K$", "error of a coefficient", curves)])],
    )


def final_values(scheme: Any, coupling: float, increments: np.ndarray, printed: bool) -> np.ndarray:
    if not printed:
        return solve(experiment(HORIZON, ALPHA, coupling), scheme, increments).values(X)
    reversed_trap = -increments - 2 * HORIZON / increments.shape[1] / ALPHA  # δt + αΔW changes sign
    return solve(experiment(HORIZON, ALPHA, -coupling), scheme, reversed_trap).values(X).conj()


@dataclass(frozen=True)
class Refinement:
    """A scheme's errors along STEPS, and the differences between its successive runs, for λ = 0 and λ = 1."""

    errors: dict[str, OrderEstimate]
    changes: dict[str, OrderEstimate]

    @classmethod
    def of(cls, run: Run, schemes: Sequence[Any], printed: bool, paths: int) -> Refinement:
        fine, study = gpe.Brownian(paths, 16 * STEPS[-1], run.seed).increments(HORIZON), cls({}, {})
        for coupling in (0, 1):
            problem, name = experiment(HORIZON, ALPHA, coupling), rf"$\lambda = {coupling}$"
            truth = (solve(problem, TRUE_SCHEME, fine) if coupling else exact.linear_solution(problem, fine)).values(X)
            runs = [final_values(s, coupling, coarsen(fine, n), printed) for s, n in zip(schemes, STEPS, strict=True)]
            study.errors[name] = strong_order(HORIZON / STEPS, grid_norms(np.array(runs) - truth, X), run.seed)
            study.changes[name] = strong_order(HORIZON / STEPS[:-1], grid_norms(np.diff(runs, axis=0), X), run.seed)
        return study


def printed_sign(run: Run, schemes: Sequence[Any], note: str) -> Finding:
    study = Refinement.of(run, schemes, printed=True, paths=16)
    errors, changes = ([estimate.errors[-1] for estimate in part.values()] for part in (study.errors, study.changes))
    curves = [band(f"error, {name}", found.step_sizes, found.errors) for name, found in study.errors.items()]
    curves += [band(f"change, {name}", found.step_sizes, found.errors) for name, found in study.changes.items()]
    return Finding(
        verdict=all_of(estimate.verdict(0.5) for estimate in study.errors.values()),
        key_figure=f"settles to {changes[1].value:.0e}, but {errors[1].value:.2f} from the solution",
        method=PRINTED_METHOD,
        rule=f"Refuted if the error does not fall even at order 1/2. {ORDER_RULE}",
        parameters={**SETTING, "paths": 16},
        numbers=[*orders(study.errors), number(r"error at the finest step, $\lambda = 1$", errors[1])],
        plots=[Plot("The runs approach one another, not the solution.", [Panel(r"$\delta t$", "$L^2$ norm", curves)])],
        notes=[note],
    )


@claim(
    "split-fourier.sign",
    r"Splitting whose first step solves $d\phi = -i\Delta\phi\,dt$ converges to the solution.",
    place="Section 5",
    label="eq:split11",
    expect=REFUTED,
)
def printed_fourier(run: Run) -> Finding:
    return printed_sign(
        run, FOURIER, r"The free step has the wrong sign: the equation gives $d\phi = +i\Delta\phi\,dt$."
    )


@claim(
    "split-fourier.sign.corrected",
    r"Splitting whose first step solves $d\phi = +i\Delta\phi\,dt$ converges to the solution, at order one.",
    place="Section 5",
    label="eq:split11",
    expect=SUPPORTED,
)
def corrected_fourier(run: Run) -> Finding:
    paths = run.pick(quick=32, full=256)
    errors = Refinement.of(run, FOURIER, printed=False, paths=paths).errors
    linear, _ = errors.values()
    return Finding(
        verdict=all_of(estimate.verdict(1) for estimate in errors.values()),
        key_figure=f"order {linear.order} to the exact solution",
        method=f"The $L^2$ error on 128 points, against {REFERENCE}.",
        rule=ORDER_RULE,
        parameters={**SETTING, "paths": paths},
        numbers=orders(errors),
        plots=[Plot("Convergence to the solution.", [order_panel("$L^2$ error", errors, 1)])],
    )


@claim(
    "finite-difference.sign",
    r"""The finite-difference scheme with the term $-i\frac{\delta t}{\delta x^2}(\phi_{k+1} - 2\phi_k + \phi_{k-1})$
    converges to the solution.""",
    place="Section 5",
    label="eq:scheme_CN_FD",
    expect=REFUTED,
)
def printed_differences(run: Run) -> Finding:
    return printed_sign(run, DIFFERENCES, r"The second difference stands for $\Delta$, so it needs the factor $+i$.")


@claim(
    "finite-difference.sign.corrected",
    r"""With $+i\frac{\delta t}{\delta x^2}(\phi_{k+1} - 2\phi_k + \phi_{k-1})$ the scheme converges to the solution,
    at second order in $\delta x$.""",
    place="Section 5",
    label="eq:scheme_CN_FD",
    expect=SUPPORTED,
)
def corrected_differences(run: Run) -> Finding:
    paths = run.pick(quick=48, full=128)
    errors = Refinement.of(run, DIFFERENCES, printed=False, paths=paths).errors
    in_space = {name: Interval(*(2 * end for end in estimate.order)) for name, estimate in errors.items()}
    return Finding(
        verdict=all_of(estimate.verdict(1) for estimate in errors.values()),
        key_figure=f"order {next(iter(in_space.values()))} in dx",
        method=rf"Refine with $\delta t = \delta x^2 / 2$. The $L^2$ error is taken against {REFERENCE}.",
        rule=rf"Supported if the error falls at order one in $\delta t$, which is two in $\delta x$. {ORDER_RULE}",
        parameters={**SETTING, "points": POINTS, "paths": paths},
        numbers=[number(rf"order in $\delta x$, {name}", order) for name, order in in_space.items()],
        plots=[Plot(r"Convergence along $\delta t = \delta x^2 / 2$.", [order_panel("$L^2$ error", errors, 1)])],
    )
