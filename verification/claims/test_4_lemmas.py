"""The lemmas behind the mean-square convergence."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from gpe_numba.analysis.bounded import RULE, bounded_in_k
from gpe_numba.analysis.evidence import REFUTED, SUPPORTED, Finding, Number, Panel, Plot, Series, all_of, decide
from gpe_numba.analysis.order import ORDER_RULE, OrderEstimate, strong_order

from ..harness import Run, claim
from ..studies.order_figures import number, order_panel, orders
from ..studies.projected_errors import (
    Level,
    Step,
    at_worst_time,
    ladder_parameters,
    mode_study,
    order_along,
    single_steps,
    step_parameters,
    whole_runs,
)
from ..studies.rigorous_scheme import PROBLEM, TRUNCATED_REGIME, norm

ONE_STEP = (
    r"Take single steps, with $K = 8\,\delta t^{-1/4}$, from $\phi_0$ and from a state reached at $t = 1/2$. The "
    "projected equation is solved apart from the kernels, by splitting with 32 substeps. "
)
DEFECT = "The term $f$ is what its solution lacks to satisfy one step of the scheme. "
BOUNDED = f"A ratio is bounded if it has order zero. {ORDER_RULE}"


def local_orders(run: Run, name: str, quantity: Callable[[Step], np.ndarray]) -> dict[str, OrderEstimate]:
    """The order of (E‖quantity‖₁⁴)^¼ from each start. An antithetic pair is resampled as one."""
    estimates = {}
    for start, steps in run.shared(single_steps).items():
        pairs = [np.mean(norm(quantity(step), 1).reshape(2, -1) ** 4, axis=0) ** 0.25 for step in steps]
        estimates[f"{name} from {start}"] = strong_order([step.size for step in steps], pairs, run.seed, moment=4)
    return estimates


def even_part(values: np.ndarray) -> np.ndarray:
    """The mean of each path and its negative."""
    return (values + np.roll(values, len(values) // 2, axis=0)) / 2


def lowest(estimates: dict[str, OrderEstimate]) -> str:
    return f"{min(estimate.order.value for estimate in estimates.values()):.2f}"


@claim(
    "lemma-4.1",
    r"The one-step defect has $(E\|f\|_j^4)^{1/2} \le C \delta t^3 \|\phi_0\|_{j+8}^2$.",
    place="Lemma 4.1",
    label="lem:conv_lem3",
    expect=SUPPORTED,
)
def defect(run: Run) -> Finding:
    defects = local_orders(run, "$f$", lambda step: step.defect)
    errors = local_orders(run, "$e^1$", lambda step: step.error)
    return Finding(
        verdict=all_of(estimate.verdict(1.5) for estimate in (defects | errors).values()),
        key_figure=f"order {lowest(defects)} for f, {lowest(errors)} for the solver's local error",
        method=ONE_STEP + DEFECT + "The solver's own error $e^1$ after that step must be as small.",
        rule=f"Both must have order 3/2 in $L^4$, for $j = 1$. {ORDER_RULE}",
        parameters=TRUNCATED_REGIME | step_parameters(run.shared(single_steps)),
        numbers=orders(defects | errors),
        plots=[Plot("The defect and the local error.", [order_panel(r"$L^4\Sigma^1$ norm", defects | errors, 1.5)])],
    )


@claim(
    "lemma-4.2",
    r"The projected equation has $\sup_{t \le T} (E\|\phi_{K,L}(t)\|_j^4)^{1/2} \le C \|\phi_0\|_j^2$, for every $K$.",
    place="Lemma 4.2",
    label="lem:conv_lem1",
    expect=SUPPORTED,
)
def fourth_moments(run: Run) -> Finding:
    sizes, initial = (4, 8, 16, 32, 64, 91, 128), PROBLEM.initial_coefficients(64)
    runs = mode_study(run, initial, sizes, noise_strength=0.3).projected.values()
    constants = {
        j: [np.mean(at_worst_time(norm(states, j) / norm(initial, j), 4) ** 4) ** 0.5 for states in runs]
        for j in (1, 2, 3)
    }
    growths = [bounded_in_k(sizes, row, noise=0.05, reach=128) for row in constants.values()]
    curves = [Series(f"$j={j}$", sizes, row) for j, row in constants.items()]
    return Finding(
        verdict=all_of(growth.verdict for growth in growths),
        key_figure="constants " + ", ".join(f"{max(row):.3g}" for row in constants.values()) + " for j=1, 2, 3",
        method="Solve the projected equation by splitting, on the same paths for every $K$, and take the worst of "
        "nine times. The constants are those of this sample of paths.",
        rule=f"Each constant must be bounded in $K$; changes under 5% count as none. {RULE}",
        parameters=TRUNCATED_REGIME | {"α": 0.3, "K": sizes, "paths": len(next(iter(runs)))},
        numbers=[Number(f"largest constant, $j={j}$", max(row)) for j, row in constants.items()],
        plots=[Plot("The fourth moment over its initial value.", [Panel("$K$", "$C$", curves)])],
    )


@claim(
    "lemma-4.3",
    r"""The projected equation has $(E\|\phi(t) - \phi(s)\|_j^4)^{1/2} \le C (t - s) \|\phi_0\|_{j+4}^2$ and
    $(E\|R(t, s)\|_j^4)^{1/2} \le C (t - s)^2 \|\phi_0\|_{j+4}^2$.""",
    place="Lemma 4.3",
    label="lem:conv_lem2",
    expect=SUPPORTED,
)
def increments(run: Run) -> Finding:
    motions = local_orders(run, "the increment", lambda step: step.motion)
    remainders = local_orders(run, "$R$", lambda step: step.remainder)
    panels = [order_panel(r"$L^4\Sigma^1$ norm", *case) for case in ((motions, 0.5), (remainders, 1))]
    return Finding(
        verdict=all_of([*(e.verdict(0.5) for e in motions.values()), *(e.verdict(1) for e in remainders.values())]),
        key_figure=f"order {lowest(motions)} for increments, {lowest(remainders)} for R",
        method=ONE_STEP + r"Here $t - s = \delta t$, and $R$ is summed by the trapezoid rule.",
        rule=f"The orders in $L^4$ must be 1/2 and 1, for $j = 1$. {ORDER_RULE}",
        parameters=TRUNCATED_REGIME | step_parameters(run.shared(single_steps)),
        numbers=orders(motions | remainders),
        plots=[Plot("Increments and $R$ against $t - s$.", panels)],
    )


@claim(
    "lemma-4.4",
    r"""$f = f_1 + f_2$, where $f_1$ is of size $\delta t^2$ in $L^4$, and $f_2$ is of size $\delta t^{3/2}$
    and has $E \langle f_2, A^k e^n \rangle = 0$.""",
    place="Lemma 4.4",
    label="lem:conv_lem4",
    expect=SUPPORTED,
)
def conditional_mean(run: Run) -> Finding:
    even = local_orders(run, "$f_1$", lambda step: even_part(step.defect))
    even |= local_orders(run, "even $e^1$", lambda step: even_part(step.error))
    odd = local_orders(run, "$f_2$", lambda step: step.defect - even_part(step.defect))
    panels = [order_panel(r"$L^4\Sigma^1$ norm", *case) for case in ((even, 2), (odd, 1.5))]
    return Finding(
        verdict=all_of([*(e.verdict(2) for e in even.values()), *(e.verdict(1.5) for e in odd.values())]),
        key_figure=f"order {lowest(even)} for f1, {lowest(odd)} for f2",
        method=ONE_STEP + DEFECT + "Antithetic paths split it into $f_1$, even in the step's noise, and $f_2$, odd: "
        "so $f_2$ has conditional mean exactly zero, and $f_1$ bounds that of $f$. The even part of the solver's "
        "local error $e^1$ must be as small as $f_1$.",
        rule=f"The even parts must have order 2 and $f_2$ order 3/2, for $j = 1$. {ORDER_RULE}",
        parameters=TRUNCATED_REGIME | step_parameters(run.shared(single_steps)),
        numbers=orders(even | odd),
        plots=[Plot("The two parts of the defect.", panels)],
    )


@claim(
    "lemma-4.5",
    r"$E\|e^{n+1} - e^n\|_j^2 \le C (\delta t\, E\|e^n\|_{j+2}^2 + \delta t^3 E\|f\|_{j+10}^2)$.",
    place="Lemma 4.5",
    label="lem:conv_lem6",
    expect=REFUTED,
)
def error_change(run: Run) -> Finding:
    steps = run.shared(single_steps)["$t=0$"]
    ratios = [norm(s.error, 1) / np.sqrt(s.size**3 * np.mean(norm(s.defect, 11) ** 2)) for s in steps]
    estimate = strong_order([s.size for s in steps], [np.split(ratio, 2)[0] for ratio in ratios], run.seed)
    return Finding(
        verdict=estimate.verdict(0),
        key_figure=f"at n=0 the constant grows like dt^{2 * estimate.order.value:.1f}",
        method=r"At $n = 0$ the error $e^0$ is zero. Divide $E\|e^1\|_1^2$, from one step of the solver, by "
        r"$\delta t^3 E\|f\|_{11}^2$; the root of that ratio is shown.",
        rule=BOUNDED,
        parameters=TRUNCATED_REGIME | step_parameters(run.shared(single_steps)),
        numbers=[number("order of the root of the ratio", estimate.order)],
        plots=[Plot("The constant at $n = 0$.", [order_panel("$C^{1/2}$", {"$n=0$": estimate}, -1.5)])],
        notes=[r"The smallness of $f$ is counted twice: Lemma 4.1 turns $E\|f\|^2$ into $\delta t^3 \|\phi_0\|^2$."],
    )


def corrected_ratios(level: Level, quarter: int) -> np.ndarray:
    """The root of the corrected lemma's ratio on each path, averaged over one quarter of the run."""
    initial = norm(PROBLEM.initial_coefficients(64), 11) ** 2
    bounds = np.mean(level.errors[3][:, :-1] ** 2, axis=0) / level.steps + initial / level.steps**3
    return np.sqrt(np.split(level.changes**2 / bounds, 4, axis=1)[quarter].mean(axis=1))


@claim(
    "lemma-4.5.corrected",
    r"$E\|e^{n+1} - e^n\|_j^2 \le C (\delta t\, E\|e^n\|_{j+2}^2 + \delta t^3 \|\phi_0\|_{j+10}^2)$.",
    place="Lemma 4.5",
    label="lem:conv_lem6",
    expect=SUPPORTED,
)
def error_change_corrected(run: Run) -> Finding:
    levels = run.shared(whole_runs)
    estimates = {
        f"quarter {quarter + 1}": order_along(levels, [corrected_ratios(level, quarter) for level in levels], run.seed)
        for quarter in range(4)
    }
    return Finding(
        verdict=all_of(estimate.verdict(0) for estimate in estimates.values()),
        key_figure=f"the constant's root has order {lowest(estimates)} at worst",
        method="On the runs of proposition-3, divide the left side by the right at every step, for $j = 1$, and "
        "average over each quarter of the run; the root of that ratio is shown.",
        rule=BOUNDED,
        parameters=TRUNCATED_REGIME | ladder_parameters(levels),
        numbers=orders(estimates),
        plots=[Plot("The constant along the run.", [order_panel("$C^{1/2}$", estimates, 0)])],
    )


@claim(
    "lemma-4.6",
    r"Almost surely $\|e^{n+1}\|_k^2 \le C (\|e^n\|_k^2 + \|f\|_k^2)$.",
    place="Lemma 4.6",
    label="lem:conv_lem5",
    expect=SUPPORTED,
)
def next_error(run: Run) -> Finding:
    levels, constants = run.shared(whole_runs), []
    for level in levels:
        squares = level.errors[1] ** 2
        # A path that stops at its first step has no error and no defect beyond rounding.
        constants.append(np.max(squares[:, 1:] / (squares[:, :-1] + level.defects**2 + 1e-24)))
    step_sizes, worst = [1 / level.steps for level in levels], np.max(constants)
    curves = [Series("worst step", step_sizes, constants), Series("4", step_sizes, [4] * len(levels), style="guide")]
    return Finding(
        verdict=decide(supported=worst <= 4, refuted=worst > 8),
        key_figure=f"largest ratio {worst:.2f} over {sum(level.changes.size for level in levels)} steps",
        method="On the runs of proposition-3, take the largest ratio over every path and step. " + DEFECT,
        rule=r"As $e^{n+1} = S e^n + T^{-1} f$ up to a share $O(\delta t)$, Lemma 3.1 gives $C = 4$. Supported if no "
        "ratio exceeds 4, refuted if one exceeds 8.",
        parameters=TRUNCATED_REGIME | ladder_parameters(levels),
        numbers=[Number("largest ratio", worst)],
        plots=[Plot("The largest ratio at each step size.", [Panel(r"$\delta t$", "ratio", curves, log="x")])],
    )
