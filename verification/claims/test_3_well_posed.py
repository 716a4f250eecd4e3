"""Existence and uniqueness, for the equation and for the scheme."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.analysis.evidence import (
    INCONCLUSIVE,
    NOT_CHECKABLE,
    SUPPORTED,
    Finding,
    Number,
    Panel,
    Plot,
    Series,
    all_of,
    holds,
)
from gpe_numba.analysis.order import ORDER_RULE

from ..harness import Run, claim
from ..studies.order_figures import band, number
from ..studies.projected_errors import ladder_parameters, order_along, whole_runs
from ..studies.rigorous_scheme import (
    MAX_INCREMENT,
    PROBLEM,
    TRUNCATED_REGIME,
    TRUNCATION,
    Projected,
    modes_for,
    norm,
    random_state,
    scheme,
    solve,
)

ITERATIONS = 24


@claim(
    "proposition-1",
    r"""For $\lambda = \sigma = 1$, $d \le 3$ and $\phi_0 \in \Sigma^j$, the equation has a unique global adapted
    solution, almost surely continuous in $\Sigma^j$.""",
    place="Proposition 1",
    label="prop:exist_Sk",
    expect=NOT_CHECKABLE,
)
def global_existence(run: Run) -> Finding:
    noise, panels, gaps = gpe.Brownian(1, 1024, run.seed), [], []
    for dim, modes in {1: 48, 2: 28, 3: 24}.items():
        problem = replace(PROBLEM, dim=dim, horizon=2.0, noise_strength=1.0)
        fine, coarse = (solve(problem, gpe.Comoving(*sizes), noise, 32) for sizes in ((modes, 256), (modes - 6, 128)))
        norms = {j: fine.sigma_norm(j)[0] for j in (1, 2, 3)}
        gaps += [abs(coarse.sigma_norm(j)[0] / norms[j] - 1).max() for j in norms]
        curves = [Series(f"$j={j}$", fine.times, norms[j], style="line") for j in norms]
        panels.append(Panel("$t$", r"$\Vert\phi\Vert_j$", curves, log="y", title=f"$d={dim}$"))
    return Finding(
        verdict=NOT_CHECKABLE if np.max(gaps) < 0.05 else INCONCLUSIVE,
        key_figure=f"illustration: norms finite, resolved to {np.max(gaps):.0e}",
        method="No finite run shows existence for all time. As an illustration, follow one path with the co-moving "
        "scheme, and again with fewer modes and half the steps.",
        rule="Not checkable. Inconclusive instead if the two runs differ by 5%, since the picture would then mislead.",
        parameters={"T": 2, "α": 1, "λ": 1, "K for d = 1, 2, 3": (48, 28, 24)},
        numbers=[Number("largest relative difference of the two runs", np.max(gaps))],
        plots=[Plot(r"$\Sigma^j$ norms along one path.", panels)],
    )


def fixed_point(run: Run, steps: int) -> tuple[float, float]:
    """Iterate a step's map from several starts: the worst contraction, and the distance left to the solver's step."""
    rng, equation = run.generator(), Projected(modes_for(steps), gpe.smooth_cutoff)
    increments = gpe.Brownian(8, steps, run.seed).increments(PROBLEM.horizon)
    states = solve(PROBLEM, scheme(equation.modes, TRUNCATION), increments, saves=steps).states
    before, after, increment = states[:, steps // 2], states[:, steps // 2 + 1], increments[:, steps // 2]
    half = 0.5j * (np.diag(equation.levels) / steps + increment[:, None, None] * equation.noise)
    inverse = np.linalg.inv(np.eye(equation.modes) + half)
    others = [size * random_state(rng, equation.modes, decay=2) + 0 * before for size in (0, 1, 10)]
    iterates = [np.array([before, -before, *others])]
    for _ in range(ITERATIONS):  # u ↦ Sφⁿ − iδt T⁻¹ λP_K g_L(φⁿ, u), with S = 2T⁻¹ − Id
        source = 2 * before - 1j / steps * equation.g(before, iterates[-1])
        iterates.append((inverse @ source[..., None])[..., 0] - before)
    moves = norm(np.diff(iterates, axis=0), 1)
    return np.max(moves[1:] / np.maximum(moves[:-1], 1e-10)), np.max(norm(iterates[-1] - after, 1))


def influence_of_the_future(run: Run) -> tuple[float, float]:
    """How far the states move, up to step 16 and at step 17, when the increments after step 16 are negated."""
    increments = gpe.Brownian(8, 32, run.seed).increments(PROBLEM.horizon)
    method, changed = scheme(modes_for(32), TRUNCATION, MAX_INCREMENT), np.where(np.arange(32) < 16, 1, -1) * increments
    first, second = (solve(PROBLEM, method, noise, saves=32).states for noise in (increments, changed))
    return np.max(abs(first - second)[:, :17]), np.max(abs(first - second)[:, 17])


@claim(
    "proposition-2",
    r"""For small $\delta t$ and $K \le K_0 \delta t^{-1/4}$ the scheme has a unique adapted solution, and
    $E \sup_n \|\phi^n\|_j^2 \le C \|\phi_0\|_j^2$.""",
    place="Proposition 2",
    label="prop:exist_scheme",
    expect=SUPPORTED,
)
def scheme_is_well_posed(run: Run) -> Finding:
    ladder = 2 ** np.arange(4, 9)
    contractions, distances = np.transpose([fixed_point(run, steps) for steps in ladder.tolist()])
    past, future = influence_of_the_future(run)
    levels = run.shared(whole_runs)
    growth = order_along(levels, [level.sizes.max(axis=1) / level.sizes[:, 0] for level in levels], run.seed)
    unique, adapted = contractions.max() < 1 and distances.max() < 1e-9, past < 1e-12 < future
    panels = [
        Panel(r"$\delta t$", "contraction factor", [Series("worst start", 1 / ladder, contractions)]),
        Panel(r"$\delta t$", "$C^{1/2}$", [band("$j=2$", growth.step_sizes, growth.errors)], log="x"),
    ]
    return Finding(
        verdict=all_of([holds(unique), holds(adapted), growth.verdict(0)]),
        key_figure=f"contracts by {contractions.max():.2f}; one limit, the solver's, to {distances.max():.0e}",
        method="Iterate the fixed-point map of the middle step in NumPy, from five starts, on eight paths. Change the "
        "later increments and compare the earlier states. Take the supremum on the runs of proposition-3.",
        rule="The map must contract, every start must reach the solver's state to 1e-9, earlier states must not "
        f"depend on later noise, and the supremum must have order zero. {ORDER_RULE}",
        parameters=TRUNCATED_REGIME | ladder_parameters(levels) | {"N for the fixed point": ladder},
        numbers=[
            Number("largest contraction factor", contractions.max()),
            Number("largest distance of a limit from the solver's state", distances.max()),
            Number("influence of later noise on earlier states", past),
            number("order of the supremum", growth.order),
        ],
        plots=[Plot("The contraction and the bound.", panels)],
    )
