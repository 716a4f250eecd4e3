"""Stability of the linear scheme: one step, its moments, and a whole run."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.analysis import stability, tails
from gpe_numba.analysis.bounded import RULE, bounded_in_k
from gpe_numba.analysis.evidence import (
    INCONCLUSIVE,
    SUPPORTED,
    Finding,
    Number,
    Panel,
    Plot,
    Series,
    Table,
    all_of,
    decide,
    holds,
)

from ..harness import Run, claim
from ..studies import linear_growth as measure
from ..studies.order_figures import band, number


@claim(
    "lemma-3.1",
    r"""For each $j$ there is a $C_0(j) > 0$, independent of $K$ and of $\delta t < 1$, for which
    $\|S\phi\|_j^2 \le 2\|\phi\|_j^2$ and $\|T^{-1}\phi\|_j^2 \le 2\|\phi\|_j^2$ almost surely.""",
    place="Lemma 3.1",
    label="lem:C_0",
    expect=SUPPORTED,
)
def bounded_steps(run: Run) -> Finding:
    orders, sizes = (1, 2, 4, 13), 2 ** np.arange(3, run.pick(quick=7, full=8))
    best = {j: [stability.largest_safe_increment(measure.cutoff(K), j) for K in sizes.tolist()] for j in orders}
    uniform = {j: measure.uniform_increment(j) for j in orders}
    safe = all(min(best[j]) >= uniform[j] for j in orders)
    reached = [measure.worst_solver_step(32, j, best[j][2]) for j in orders]
    chance = 1 - tails.stopping_probability(1e-6, 1, best[13][2])
    rows = [[j, best[j][2], stability.proof_increment(measure.cutoff(32), j), uniform[j]] for j in orders]
    curves = [Series(f"$j={j}$", sizes, best[j]) for j in orders]
    return Finding(
        verdict=holds(safe and min(uniform.values()) > 0 and np.allclose(reached, 2, atol=0.01)),
        key_figure=f"best C0 at K=32: {best[1][2]:.2f}, {best[2][2]:.2f}, {best[13][2]:.1e} for j=1, 2, 13",
        method=r"Find the increment at which the norm of $S$ first reaches $\sqrt2$, over ten $\delta t$ in "
        r"$[0, 1]$ and both signs; that of $T^{-1} = (S + 1)/2$ is smaller. The proof's $1/(3C(j))$ uses the "
        "best commutator constant, whose bound over $K$ "
        "comes from the rule for constants. Then give the solver the worst state and increment.",
        rule="Supported if the proof's value for all $K$ is positive, no best $C_0$ is below it, and the solver's "
        "worst step multiplies the squared norm by $2 \\pm 0.01$.",
        parameters={"d": 1, "α": 1, "θ": 0.5, "K": sizes},
        numbers=[Number("largest growth in one step of the solver", max(reached))],
        tables=[Table("$C_0(j)$.", ["j", "best, $K=32$", "proof's, $K=32$", "proof's, every $K$"], rows)],
        plots=[Plot("The best $C_0(j)$.", [Panel("$K$", "$C_0$", curves)])],
        notes=[
            f"The theorem needs $j = k + 12 \\ge 13$, and so $C_0 \\approx$ {best[13][2]:.0e}. Even at "
            f"$\\delta t = 10^{{-6}}$ a path survives one step with probability {chance:.1%}: the stopping time is a "
            "device of the proof, and would end any practical run at once."
        ],
    )


@claim(
    "lemma-3.2",
    r"Along the linear scheme, $E \sup_n \|\phi^n\|_j^2 \le C(j, T, K^4 \delta t) \|\phi^0\|_j^2$.",
    place="Lemma 3.2",
    label="lem:stability_lin",
    expect=SUPPORTED,
)
def linear_stability(run: Run) -> Finding:
    ladder = 4 ** np.arange(2, run.pick(quick=6, full=7))
    noise = gpe.Brownian(run.pick(quick=64, full=256), ladder[-1], run.seed)
    saves = run.pick(quick=64, full=256)
    sampled = measure.suprema(noise, ladder, saves)
    share = max(
        growth.value / sampled.ceilings[j].value for (j, _), curve in sampled.curves.items() for growth in curve
    )
    solver, predicted = measure.solver_against_exact_moment(replace(noise, paths=run.pick(quick=8192, full=65536)))
    worst = measure.worst_growth_map(steps=4 ** np.arange(1, run.pick(quick=5, full=6)))
    highest, ceiling = max(growth.max() for _, growth in worst.values()), measure.continuous_worst_growth()
    verdict = decide(supported=share <= 1.25 and highest <= ceiling, refuted=share > 2.5 or highest > 2 * ceiling)
    reach = max(restriction.max() for restriction, _ in worst.values())
    maps = [Series(f"$K={K}$", *curve) for K, curve in worst.items()]
    maps.append(Series("equation", [1, reach], [ceiling] * 2, style="guide"))
    panels = []
    for j, top in sampled.ceilings.items():
        curves = [band(rf"$K^4\delta t={c}$", 1 / ladder, sampled.curves[j, c]) for c in measure.RESTRICTIONS]
        curves.append(Series("equation", 1 / ladder, [top.value] * len(ladder), style="guide"))
        panels.append(Panel(r"$\delta t$", r"$E\,\sup_n$ growth", curves, title=f"$j={j}$"))
    return Finding(
        verdict=verdict if solver.low <= predicted <= solver.high else INCONCLUSIVE,
        key_figure=f"worst mean growth {highest:.2f} (equation {ceiling:.2f}) to K^4 dt={reach:.0e}",
        method=r"Run the solver from $e_0$ along curves of constant $K^4 \delta t$, stopped at a safe $C_0(j)$, "
        r"beside the exact solution on the same paths. Separately, iterate $M \leftarrow E[S^* M S]$ by quadrature "
        r"without stopping: its top eigenvalue is the worst $E\|\phi^N\|_1^2 / \|\phi^0\|_1^2$ over all states.",
        rule="The equation's own growth depends on neither $K$ nor the step. Supported if no sampled supremum exceeds "
        "it by a quarter and no worst case exceeds it at all; refuted at twice those limits. Inconclusive if the "
        "solver's mean growth at $K = 16$, $N = 32$ misses the exact moment.",
        parameters={
            "d": 1,
            "T": 1,
            "α": 1,
            "θ": 0.5,
            "paths": noise.paths,
            "N": ladder,
            "times in a supremum": saves,
            "C0 by j": measure.SAFE_INCREMENTS,
        },
        numbers=[
            Number("largest sampled supremum, over the equation's", share),
            Number("largest worst-case growth", highest),
            Number("the equation's worst-case growth", ceiling),
            number("the solver's mean growth at $K = 16$, $N = 32$", solver),
            Number("its exact value", predicted),
        ],
        plots=[
            Plot(
                r"$E \sup_n \|\phi^n\|_j^2 / \|\phi^0\|_j^2$ along curves of constant $K^4 \delta t$. "
                "At coarse steps most paths are stopped early, so the curves climb towards the equation's value.",
                panels,
            ),
            Plot("The exact worst case.", [Panel(r"$K^4\delta t$", "worst mean growth", maps, log="x")]),
        ],
        headline=f"The restriction on $K^4 \\delta t$ looks sufficient but not necessary: up to $K^4 \\delta t$ = "
        f"{reach:.0e}, no initial state gains more mean energy under the linear scheme than the equation allows."
        if highest <= ceiling
        else "",
    )


@claim(
    "lemma-3.4",
    r"""Given $\mathcal{F}_n$: $E[I^2 + II^2]^{1/2} \le C \delta t (1 + K^2 \delta t^{1/2}) \|\phi^n\|_j^2$,
    $E[III^2] \le C \delta t \|\phi^n\|_j^4$ and $E[III] = 0$, where $C$ depends only on $j$.""",
    place="Lemma 3.4",
    label="lem:stab_lin_first_estimates",
    expect=SUPPORTED,
)
def conditional_moments(run: Run) -> Finding:
    sizes = 2 ** np.arange(2, run.pick(quick=7, full=9))
    measured = {j: np.array([measure.moment_constants(K, j) for K in sizes.tolist()]).T for j in (1, 2)}
    names = ("I and II", "III")
    constants = {f"{name}, $j={j}$": row for j in measured for name, row in zip(names, measured[j][:2], strict=True)}
    growths = {name: bounded_in_k(sizes, row, noise=1e-4, reach=64) for name, row in constants.items()}
    mean = max(rows[2].max() for rows in measured.values())
    rows = [[name, constants[name][-1], growth.reason] for name, growth in growths.items()]
    curves = [Series(name, sizes, row) for name, row in constants.items()]
    return Finding(
        verdict=all_of([holds(mean < 1e-12), *(growth.verdict for growth in growths.values())]),
        key_figure=f"constants {rows[0][1]:.1f} and {rows[1][1]:.1f} for j=1 at K={sizes[-1]}",
        method=r"Each term is a Hermitian form $H(\chi)$ in $\phi^n$, so the top eigenvalue of $E[H^2]$, by quadrature "
        r"in $\chi$, bounds its second moment for every state. Take the worst $K^4 \delta t$ of "
        r"$10^{-6}, 10^{-2}, 10^2$ and the step $\delta t = 1/16$.",
        rule=f"Each constant must be bounded in $K$, and the mean of $III$ zero to 1e-12. {RULE}",
        parameters={"d": 1, "α": 1, "θ": 0.5, "K": sizes, "C0": measure.SAFE_INCREMENTS},
        numbers=[Number("largest mean of $III$", mean)],
        tables=[Table("The constants.", ["term", "at the largest $K$", "in $K$"], rows)],
        plots=[Plot("The constants against $K$.", [Panel("$K$", "$C$", curves)])],
    )
