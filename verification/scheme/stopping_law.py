"""The law of the stopping time τ: in closed form, against the bounds of Lemma 2.1, and as the solver has it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis import tails
from gpe_numba.testing.analysis.figures import band, number
from gpe_numba.testing.analysis.order import Interval
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series, Table
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from .rigorous_scheme import scheme

C0, STEPS, SHORT = 0.3, 64, 0.25
LADDER = 2 ** np.arange(4, 9)
HORIZONS = (SHORT, 1.0, 4.0)


def _decades_over_bound(horizon: float, power: int) -> np.ndarray:
    """log₁₀ of P(τ ≤ N) / (N exp(−C₀²N / (2T^power))) along the ladder."""
    exact = np.array([tails.log_stopping_probability(horizon / n, n, C0) for n in LADDER.tolist()])
    return (exact - np.log(LADDER) + C0**2 * LADDER / (2 * horizon**power)) / np.log(10)


def _increments(run: Run, horizon: float) -> np.ndarray:
    return gpe.Brownian(run.pick(quick=4096, full=32768), STEPS, run.seed).increments(horizon)


def _stopped_run(increments: np.ndarray, max_increment: float, horizon: float, saves: int = 1) -> gpe.Solution:
    """τ does not depend on the state, so two modes of the linear equation are enough."""
    problem = gpe.Problem([0.8, 0.6], horizon=horizon, coupling=0)
    return solve(problem, scheme(2, max_increment=max_increment), increments, saves)


def _rare_stopping(increments: np.ndarray, max_increment: float, horizon: float, seed: int) -> Interval:
    """P(τ ≤ N) from the solver's own stopping times, by importance sampling."""
    tilted, ratios = tails.tilt_towards_stopping(increments, horizon / STEPS, max_increment, seed)
    return tails.mean_interval(ratios * (_stopped_run(tilted, max_increment, horizon).stopped_at <= STEPS))


@dataclass(frozen=True)
class ShortHorizon:
    """The solver's P(τ ≤ N) at T = 1/4, where T and T² differ."""

    sampled: Interval

    def evidence(self) -> Evidence:
        excess = {horizon: _decades_over_bound(horizon, power=2) for horizon in HORIZONS}
        factor = 10 ** excess[SHORT][LADDER == STEPS].item()
        exact = tails.stopping_probability(SHORT / STEPS, STEPS, C0)
        curves = [Series(f"$T={horizon:g}$", LADDER, decades) for horizon, decades in excess.items()]
        return Evidence(
            key_figure=f"at T=1/4, C0=0.3, N=64, P is {factor:.1e} times the bound",
            method=r"Bound the logarithm of $P$ over the printed bound from below, for every $N$, by a quadratic in "
            r"$x = C_0 \sqrt{N/T}$ with rational coefficients. The figures are from the exact law "
            r"$P = 1 - \mathrm{erf}(x / \sqrt2)^N$.",
            regime="T=1/4, C0=0.3, every constant",
            numbers=[
                Number("exact $P$ at $T = 1/4$, $N = 64$", exact),
                number("the same from the solver's stopping times", self.sampled),
                Number("the printed bound there", exact / factor),
            ],
            plots=[Plot("Decades by which $P$ exceeds the bound.", [Panel("$N$", r"$\log_{10}$ ratio", curves, "x")])],
            notes=[r"For $T \ge 1$ the printed bound follows from the corrected one."],
        )


def short_horizon(run: Run) -> ShortHorizon:
    return ShortHorizon(_rare_stopping(_increments(run, SHORT), C0, SHORT, run.seed))


@dataclass(frozen=True)
class StoppingLaw:
    """The solver's P(τ ≤ n) by (n, C₀) at T = 1, and the paths that break eq:tau_lin or eq:S."""

    sampled: dict[tuple[int, float], Interval]
    misplaced: int
    paths: int

    @property
    def exact(self) -> dict[tuple[int, float], float]:
        return {(n, c0): tails.stopping_probability(1 / STEPS, n, c0) for n, c0 in self.sampled}

    def evidence(self) -> Evidence:
        sampled, exact = self.sampled, self.exact
        thresholds = np.array([c0 for n, c0 in sampled if n == STEPS])
        curves = [
            band("solver", thresholds, [sampled[STEPS, c0] for c0 in thresholds]),
            Series("exact", thresholds, [exact[STEPS, c0] for c0 in thresholds], style="line"),
            Series("bound", thresholds, 2 * STEPS * np.exp(-(thresholds**2) * STEPS / 2), style="guide"),
        ]
        rows = [[*case, exact[case], *sampled[case]] for case in sampled]
        return Evidence(
            key_figure=f"the solver's law is the exact one down to {min(exact.values()):.0e}",
            method="The union bound and a shift under the Gaussian integral reduce the bound to the sign of a "
            "polynomial. The solver's own stopping times are compared with the exact law: by binomial intervals at "
            "$C_0 = 0.3$, and by importance sampling, which moves one increment by $C_0$, beyond.",
            regime="every C0, T and N",
            parameters={"the solver's T": 1, "N": STEPS, "paths": self.paths},
            numbers=[Number("paths stopped at the wrong step", self.misplaced)],
            tables=[Table(r"$P(\tau \le n)$.", ["n", "$C_0$", "exact", "solver", "low", "high"], rows)],
            plots=[Plot("The probability of stopping.", [Panel("$C_0$", r"$P(\tau \leq N)$", curves, log="y")])],
        )


def stopping_law(run: Run) -> StoppingLaw:
    increments = _increments(run, 1.0)
    solution, tau = _stopped_run(increments, C0, 1.0, saves=STEPS), tails.stopping_times(increments, C0)
    moved = (np.diff(solution.states, axis=1) != 0).any(axis=2)
    misplaced = (solution.stopped_at != tau) | (moved != (np.arange(1, STEPS + 1) < tau[:, None])).any(axis=1)
    early = {(n, C0): tails.binomial_interval(solution.stopped_at <= n) for n in (1, 4, 16, STEPS)}
    rare = {(STEPS, c0): _rare_stopping(increments, c0, 1.0, run.seed) for c0 in (0.4, 0.55, 0.7, 0.85, 1.0)}
    return StoppingLaw(early | rare, int(misplaced.sum()), len(increments))
