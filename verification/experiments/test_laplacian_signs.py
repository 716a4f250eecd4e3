"""The two grid schemes, (5.4) and (5.8), refined towards the true solution with either sign of their Laplacian."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.testing import claim
from gpe_numba.testing.analysis.figures import band, number, order_panel, orders
from gpe_numba.testing.analysis.order import OrderEstimate, coarsen, strong_order
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import INCONCLUSIVE, REFUTED, Erratum, Finding, Judgement, Panel, Plot
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from .intervals import judge_each
from .setting import GAUSSIAN, TRUE_SCHEME, experiment, grid_norms

HORIZON = 0.5
ALPHA = 0.3
HALF_WIDTH = 8.0
COUPLINGS = (0, 1)
STEPS = np.array([16, 64, 256, 1024])
POINTS = (65, 129, 257, 513)  # δx² falls with δt
X = np.linspace(-HALF_WIDTH, HALF_WIDTH, POINTS[0])  # nodes of every grid, so nothing is interpolated
FOURIER = [gpe.SplitFourier(128, HALF_WIDTH)] * len(STEPS)
DIFFERENCES = [gpe.CrankNicolsonFiniteDifference(points, HALF_WIDTH) for points in POINTS]
SIGN = "The sign of the Laplacian in the two grid schemes"
REFERENCE = (
    r"The $L^2$ error is taken against the exact solution for $\lambda = 0$ and the co-moving scheme for "
    r"$\lambda = 1$, on 16 times finer increments."
)


@claim(
    "split-fourier.sign",
    r"The first step of the Fourier splitting of the equation solves $d\phi = -i\Delta\phi\,dt$.",
    place="(5.4)",
    label="eq:split11",
    erratum=Erratum(
        "typo",
        printed=r"$d\phi = -i\Delta\phi\,dt$",
        meant=r"$d\phi = +i\Delta\phi\,dt$",
        effect="A program that copies it converges to the solution of another equation. No proof uses it, and in "
        "Figure 2 the Fourier runs approach the Hermite ones, so the author's had the right sign.",
        group=SIGN,
        weight="implementation",
    ),
)
def printed_fourier(run: Run) -> Finding:
    return converges_as_printed(run, FOURIER)


@corrected(
    printed_fourier,
    r"Splitting whose first step solves $d\phi = +i\Delta\phi\,dt$ converges to the solution, at order one.",
)
def corrected_fourier(run: Run) -> Finding:
    return converges_at_order_one(run, FOURIER, run.pick(quick=32, full=256), step="δt")


@claim(
    "finite-difference.sign",
    r"""The finite-difference scheme for the equation has the term
    $-i\frac{\delta t}{\delta x^2}(\phi^{n+1/2}_{k+1} - 2\phi^{n+1/2}_k + \phi^{n+1/2}_{k-1})$.""",
    place="(5.8)",
    label="eq:scheme_CN_FD",
    erratum=Erratum(
        "typo",
        printed=r"$-i\,\delta t/\delta x^2$",
        meant=r"$+i\,\delta t/\delta x^2$",
        effect="This is the factor of the second difference. A program that copies it converges to the solution of "
        "another equation. No proof uses it, and the corrected scheme behaves as Figure 1 reports.",
        group=SIGN,
        weight="implementation",
    ),
)
def printed_differences(run: Run) -> Finding:
    return converges_as_printed(run, DIFFERENCES)


@corrected(
    printed_differences,
    r"""With $+i\frac{\delta t}{\delta x^2}$ before the second difference the scheme converges to the solution, at
    second order in $\delta x$ along $\delta t = \delta x^2 / 2$.""",
)
def corrected_differences(run: Run) -> Finding:
    return converges_at_order_one(run, DIFFERENCES, run.pick(quick=96, full=256), step="δt=δx²/2")


def converges_as_printed(run: Run, schemes: Sequence[Any]) -> Finding:
    path_errors, path_changes = refine(run, schemes, paths=16, printed=True)
    errors = by_coupling(path_errors, run.seed)
    changes = by_coupling(path_changes, run.seed)
    falls = judge_each("error", errors.values(), HasOrder(0.5))
    settled = all(errors[name].errors[-1].low > 10 * changes[name].errors[-1].high for name in errors)
    judgement = Judgement(
        INCONCLUSIVE if falls.verdict == REFUTED and not settled else falls.verdict,
        f"To refute, the error must also be over 10 times the change that the last refinement made. {falls.rule}",
    )
    error, change = (part[r"$\lambda = 1$"].errors[-1] for part in (errors, changes))
    curves = [
        band(f"{kind}, {name}", found.step_sizes, found.errors)
        for kind, part in (("error", errors), ("change", changes))
        for name, found in part.items()
    ]
    panel = Panel(r"$\delta t$", "$L^2$ norm", curves)
    return judgement.finding(
        key_figure=f"with that sign it settles to {change.value:.0e}, {error.value:.2f} from the solution",
        method="The formula as printed is the complex conjugate of the corrected one with the trap, the noise and the "
        f"coupling reversed, and is run that way. {REFERENCE}",
        regime=grids(schemes),
        numbers=[*orders(errors), number(r"error at the finest step, $\lambda = 1$", error)],
        plots=[Plot("Our runs of the printed formula approach one another, not the solution.", [panel])],
        arrays={"couplings": np.array(COUPLINGS), "steps": STEPS, "errors": path_errors, "changes": path_changes},
    )


def converges_at_order_one(run: Run, schemes: Sequence[Any], paths: int, step: str) -> Finding:
    path_errors, _ = refine(run, schemes, paths, printed=False)
    errors = by_coupling(path_errors, run.seed)
    linear, _ = errors.values()
    return judge_each("error", errors.values(), HasOrder(1)).finding(
        key_figure=f"order {linear.order} in {step} to the exact solution",
        method=REFERENCE,
        regime=grids(schemes),
        numbers=orders(errors),
        plots=[Plot("Convergence to the solution.", [order_panel("$L^2$ error", errors, 1)])],
        arrays={"couplings": np.array(COUPLINGS), "steps": STEPS, "errors": path_errors},
    )


def refine(run: Run, schemes: Sequence[Any], paths: int, printed: bool) -> tuple[np.ndarray, np.ndarray]:
    """The errors along STEPS, and the changes between successive runs, each as (couplings, levels, paths)."""
    fine = gpe.Brownian(paths, 16 * STEPS[-1], run.seed).increments(HORIZON)
    errors, changes = [], []
    for coupling in COUPLINGS:
        regime = experiment(HORIZON, ALPHA, coupling)
        run.record(*(regime.but(steps=steps, paths=paths) for steps in STEPS.tolist()))
        problem = regime.problem()
        truth = solve(problem, TRUE_SCHEME, fine) if coupling else exact.linear_solution(problem, fine)
        runs = [final_values(s, coupling, coarsen(fine, n), printed) for s, n in zip(schemes, STEPS, strict=True)]
        errors.append(grid_norms(np.array(runs) - truth.values(X), X))
        changes.append(grid_norms(np.diff(runs, axis=0), X))
    return np.array(errors), np.array(changes)


def final_values(scheme: Any, coupling: float, increments: np.ndarray, printed: bool) -> np.ndarray:
    if not printed:
        return solve(experiment(HORIZON, ALPHA, coupling).problem(), scheme, increments).values(X)
    reversed_trap = -increments - 2 * HORIZON / increments.shape[1] / ALPHA  # δt + αΔW changes sign
    return solve(experiment(HORIZON, ALPHA, -coupling).problem(), scheme, reversed_trap).values(X).conj()


def by_coupling(norms: np.ndarray, seed: int) -> dict[str, OrderEstimate]:
    return {
        rf"$\lambda = {coupling}$": strong_order(HORIZON / STEPS[: len(levels)], levels, seed)
        for coupling, levels in zip(COUPLINGS, norms, strict=True)
    }


def grids(schemes: Sequence[Any]) -> str:
    points = ", ".join(map(str, sorted({scheme.points for scheme in schemes})))
    return f"{points} points on [−{HALF_WIDTH:g}, {HALF_WIDTH:g}], {GAUSSIAN}"
