"""How rarely the scheme is stopped by a large increment."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.analysis import tails
from gpe_numba.analysis.bounded import bounded_in_k
from gpe_numba.analysis.evidence import REFUTED, SUPPORTED, Finding, Number, Panel, Plot, Series, Table, holds
from gpe_numba.analysis.order import Interval

from ..harness import Run, claim
from ..studies.order_figures import band, number
from ..studies.rigorous_scheme import PROBLEM, scheme, solve

C0, STEPS = 0.3, 64
LADDER = 2 ** np.arange(4, 13)
HORIZONS = (0.25, 1.0, 4.0)


def decades_over_bound(horizon: float, power: int) -> np.ndarray:
    """log₁₀ of P(τ ≤ N) / (N exp(−C₀²N / (2T^power))) along the ladder."""
    exact = np.array([tails.log_stopping_probability(horizon / n, n, C0) for n in LADDER.tolist()])
    return (exact - np.log(LADDER) + C0**2 * LADDER / (2 * horizon**power)) / np.log(10)


def stopped_run(increments: np.ndarray, max_increment: float, horizon: float = 1.0, saves: int = 1) -> gpe.Solution:
    """τ does not depend on the state, so four modes of the linear equation are enough."""
    problem = replace(PROBLEM, horizon=horizon, coupling=0)
    return solve(problem, scheme(4, max_increment=max_increment), increments, saves)


def rare_stopping(run: Run, max_increment: float, horizon: float = 1.0) -> Interval:
    """P(τ ≤ N) from the solver's own stopping times, by importance sampling."""
    increments = gpe.Brownian(run.pick(quick=4096, full=32768), STEPS, run.seed).increments(horizon)
    tilted, ratios = tails.tilt_towards_stopping(increments, horizon / STEPS, max_increment, run.seed)
    return tails.mean_interval(ratios * (stopped_run(tilted, max_increment, horizon).stopped_at <= STEPS))


def misplaced_stops(solution: gpe.Solution, increments: np.ndarray) -> int:
    """Paths whose τ is not that of eq:tau_lin, or that do not move on exactly the steps before τ (eq:S)."""
    tau = tails.stopping_times(increments, C0)
    moved = (np.diff(solution.states, axis=1) != 0).any(axis=2)
    return int(np.sum((solution.stopped_at != tau) | (moved != (np.arange(1, STEPS + 1) < tau[:, None])).any(axis=1)))


@claim(
    "lemma-2.1",
    r"For every $C_0 > 0$, $P(\tau \le N) = O(N \exp(-C_0^2 N / (2T^2)))$.",
    place="Lemma 2.1",
    label="lem:tau_conv",
    expect=REFUTED,
)
def printed_tail(run: Run) -> Finding:
    excess = {horizon: decades_over_bound(horizon, power=2) for horizon in HORIZONS}
    factor = 10 ** excess[0.25][LADDER == STEPS].item()
    exact = tails.stopping_probability(0.25 / STEPS, STEPS, C0)
    curves = [Series(f"$T={horizon:g}$", LADDER[:5], decades[:5]) for horizon, decades in excess.items()]
    return Finding(
        verdict=bounded_in_k(LADDER, excess[0.25]).verdict,
        key_figure=f"at T=1/4, C0=0.3, N=64, P is {factor:.1e} times the bound",
        method=r"Divide the exact $P = 1 - \mathrm{erf}(C_0 / \sqrt{2\delta t})^N$ by the bound.",
        rule="Refuted if, at $T = 1/4$, even the logarithm of the ratio is unbounded in $N$ by the rule for constants.",
        parameters={"C0": C0, "N": LADDER},
        numbers=[
            Number("exact $P$ at $T = 1/4$, $N = 64$", exact),
            number("the same from the solver's stopping times", rare_stopping(run, C0, horizon=0.25)),
            Number("the printed bound there", exact / factor),
        ],
        plots=[Plot("Decades by which $P$ exceeds the bound.", [Panel("$N$", r"$\log_{10}$ ratio", curves, log="x")])],
        notes=[r"The exponent has $T^2$ where the proof gives $T$. The printed bound does hold for $T \ge 1$."],
    )


@claim(
    "lemma-2.1.corrected",
    r"For every $C_0 > 0$, $P(\tau \le N) \le 2N \exp(-C_0^2 N / (2T))$, and the scheme is frozen from step $\tau$ on.",
    place="Lemma 2.1",
    label="lem:tau_conv",
    expect=SUPPORTED,
)
def corrected_tail(run: Run) -> Finding:
    constant = 10 ** max(decades_over_bound(horizon, power=1).max() for horizon in HORIZONS)
    increments = gpe.Brownian(run.pick(quick=4096, full=32768), STEPS, run.seed).increments(1.0)
    solution = stopped_run(increments, C0, saves=STEPS)
    misplaced = misplaced_stops(solution, increments)
    early = {(n, C0): tails.binomial_interval(solution.stopped_at <= n) for n in (1, 4, 16, STEPS)}
    rare = {(STEPS, c0): rare_stopping(run, c0) for c0 in (0.4, 0.55, 0.7, 0.85, 1.0)}
    sampled = early | rare
    exact = {(n, c0): tails.stopping_probability(1 / STEPS, n, c0) for n, c0 in sampled}
    agree = all(sampled[case].low <= exact[case] <= sampled[case].high for case in sampled)
    thresholds = np.array([c0 for n, c0 in sampled if n == STEPS])
    curves = [
        band("solver", thresholds, [sampled[STEPS, c0] for c0 in thresholds]),
        Series("exact", thresholds, [exact[STEPS, c0] for c0 in thresholds], style="line"),
        Series("bound", thresholds, 2 * STEPS * np.exp(-(thresholds**2) * STEPS / 2), style="guide"),
    ]
    rows = [[*case, exact[case], *sampled[case]] for case in sampled]
    return Finding(
        verdict=holds(constant <= 2 and agree and misplaced == 0),
        key_figure=f"constant {constant:.2f}; solver's law checked down to {min(exact.values()):.0e}",
        method="Divide the exact law by the bound. Compare the solver's own stopping times with that law: by binomial "
        "intervals at $C_0 = 0.3$, and by importance sampling, which moves one increment by $C_0$, beyond.",
        rule=f"Supported if the constant is at most 2, each interval (of miss rate {tails.MISS_RATE:g}) holds the "
        r"exact value, and every path moves on exactly the steps before the $\tau$ of the definition.",
        parameters={"T": 1, "N": STEPS, "paths": len(increments), "T for the constant": HORIZONS},
        numbers=[Number("largest constant", constant), Number("paths stopped at the wrong step", misplaced)],
        tables=[Table(r"$P(\tau \le n)$.", ["n", "$C_0$", "exact", "solver", "low", "high"], rows)],
        plots=[Plot("The probability of stopping.", [Panel("$C_0$", r"$P(\tau \leq N)$", curves, log="y")])],
    )
