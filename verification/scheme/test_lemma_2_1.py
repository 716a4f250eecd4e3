"""Lemma 2.1: how rarely a large increment stops the scheme, by the exact law of τ and by the solver's own τ."""

import math
from fractions import Fraction

import numpy as np

import gpe_numba as gpe
from gpe_numba import validation
from gpe_numba.testing import AtMost, claim
from gpe_numba.testing.analysis import tails
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import (
    REFUTED,
    SUPPORTED,
    Erratum,
    Finding,
    Judgement,
    Panel,
    Plot,
    Series,
    Table,
    Twin,
    decide,
)
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import proof
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import Paths, solve_regime

from ..proofs.prover import safe_increment
from ..proofs.stopping import TailBound
from ..stability.linear_scheme import with_twins

C0 = Fraction(3, 10)
RARE = np.array([3.2, 4.4, 5.6, 6.8, 8])  # thresholds, in standard deviations of an increment
LEAST_PATHS = 1024  # for the normal interval of importance sampling


@claim(
    "lemma-2.1",
    r"For every $C_0 > 0$, $P(\tau \le N) = O(N \exp(-C_0^2 N / (2T^2)))$.",
    place="Lemma 2.1",
    role="result",
    label="lem:tau_conv",
    erratum=Erratum(
        "typo",
        r"$e^{-C_0^2 N / (2T^2)}$",
        r"$e^{-C_0^2 N / (2T)}$",
        "The lemma's own proof gives $T$. The theorem needs only that the probability tends to zero, and it does.",
    ),
    varies={"problem", "max_increment", "steps", "paths"},
)
def printed_tail(run: Run) -> Finding:
    regime = stopping_regime(run, horizon=1 / 4, steps=64)
    horizon, steps, threshold = regime.need("horizon"), regime.need("steps"), regime.need("max_increment")
    # The statement is about large N, and for T just under 1 it fails very late.
    counts = [math.ceil(horizon / threshold**2 * 2**power) for power in range(2, 37)]
    excess = np.array([log_ratio(horizon, count, threshold, power=2) for count in counts])
    judgement = Judgement(
        decide(supported=excess.max() < np.log(2), refuted=excess[-1] > max(np.log(2), excess[-2] + 1)),
        r"Up to $C_0^2 N / T = 2^{36}$: supported if $P$ is under twice the bound, and refuted if their ratio ends "
        "above that and is still rising.",
    )
    if not run.chosen.names:
        certificate = TailBound(power=2).disprove_every_constant(C0, horizon=Fraction(horizon))
        rule = "Refuted if a quadratic under the logarithm of the ratio has a positive leading coefficient."
        judgement = proof(certificate, rule, REFUTED) & judgement
    table, _, sampled = solver_law(run, regime)
    decades = log_ratio(horizon, steps, threshold, power=2) / np.log(10)
    fate = {SUPPORTED: "and stays bounded", REFUTED: "and grows with N"}.get(judgement.verdict, "and has not settled")
    curve = Series(f"$T={horizon:g}$", counts[:6], excess[:6] / np.log(10))
    return judgement.finding(
        key_figure=f"at N={steps}, P is 10^{decades:.1f} times the bound, {fate}",
        method=r"Divide the exact law $P = 1 - \mathrm{erf}(x / \sqrt2)^N$, where $x = C_0 \sqrt{N/T}$, by the printed "
        "bound. The solver's own stopping times are shown beside it.",
        tables=[table],
        plots=[Plot("Decades by which $P$ exceeds the bound.", [Panel("$N$", r"$\log_{10}$ ratio", [curve], "x")])],
        notes=[r"It is false only for $T < 1$. For $T \ge 1$ the printed bound follows from the corrected one."],
        arrays={"steps": np.array(counts, float), "log_ratio": excess, "stopped_at": sampled},
    )


@corrected(
    printed_tail,
    r"For every $C_0 > 0$, $P(\tau \le N) \le 2N \exp(-C_0^2 N / (2T))$, and the scheme is frozen from step $\tau$ on.",
)
def corrected_tail(run: Run) -> Finding:
    regime = stopping_regime(run, horizon=1, steps=None)
    horizon, steps, threshold = regime.need("horizon"), regime.need("steps"), regime.need("max_increment")
    table, judgement, sampled = solver_law(run, regime)
    excess = max(log_ratio(horizon, steps, row[1], power=1) for row in table.rows)
    judgement &= AtMost(2).judge("exact $P$ over $N \\exp(-C_0^2 N / (2T))$", np.exp(excess))
    if not run.chosen.names:
        judgement = proof(TailBound().prove(), "Supported if the polynomial has no negative coefficient.") & judgement
    chance = tails.stopping_probability(horizon / steps, steps, threshold)
    figure = f"P(τ ≤ N) = {chance:.3g}; it is under 1% from N = {steps_to_survive(horizon, threshold):.3g}"
    safe = {j: safe_increment(j) for j in (1, 2, 4, 13)}
    thresholds = {f"$C_0({j})$ = {each:.2g}": each for j, each in safe.items()}
    if run.chosen.names:
        thresholds = {f"$C_0$ = {threshold:.3g}": threshold}
    least, most = (steps_to_survive(1, safe[j]) for j in (1, 13))
    headline = (
        rf"At α=1, T=1 and d=1, fewer than 1% of the paths stop once $N$ reaches {least:.0f} with $C_0(1)$ = "
        f"{safe[1]:.2f}, which keeps a step stable in $\\Sigma^1$. The theorem needs $C_0(13)$ = "
        f"{safe[13]:.1e}, and so $N$ = {most:.0e}."
    )
    finding = judgement.finding(
        key_figure=figure if judgement.verdict == SUPPORTED else judgement.reason,
        method="The union bound and a shift under the Gaussian integral reduce the bound to the sign of a polynomial. "
        "The solver's own stopping times are compared with the exact law: by binomial intervals, and where stopping is "
        "rare by importance sampling, which moves one increment by $C_0$.",
        regime="" if run.chosen.names else "proved for every C₀, T and N",
        tables=[table],
        plots=[law_plot(horizon, thresholds)],
        headline="" if run.chosen.names else headline,
        arrays={"stopped_at": sampled, "n_C0_exact_solver_low_high": np.array(table.rows)},
    )
    tiny = Fraction(1, 1000)
    twins = [
        twin("It holds with $N$ for $2N$.", TailBound(Fraction(1)), tiny, 1),
        twin("It holds with $0.99N$.", TailBound(Fraction(99, 100)), tiny, 1, "$P$ tends to 1 as $C_0$ shrinks."),
        twin("It holds without $N$.", TailBound(count=0), C0, 1024, "each step may stop the path."),
        twin("The exponent may be 2% larger.", TailBound(rate=Fraction(51, 100)), C0, 8192, "the tail is Gaussian."),
    ]
    return with_twins(run, finding, twins, slack="the factor 2 can be 1", sharp="no less, and the exponent is the best")


def twin(text: str, bound: TailBound, threshold: Fraction, steps: int, false_because: str = "") -> Twin:
    verdict = decide(supported=bool(bound.prove()), refuted=bool(bound.disprove(threshold, Fraction(1), steps)))
    ratio = float(bound.ratio(threshold, Fraction(1), steps))
    return Twin(text, verdict, f"P is {ratio:.3g} times it at C0={threshold}, T=1, N={steps}", false_because)


def stopping_regime(run: Run, horizon: float, steps: int | None) -> Regime:
    """τ depends on the increments alone, so only the horizon of a problem matters."""
    regime = run.regime(horizon=horizon, steps=steps, max_increment=float(C0))
    steps = regime.steps or math.ceil(64 * min(regime.need("horizon"), 256))
    paths = regime.paths or max(4, run.pick(quick=2**18, full=2**20) // max(steps, 64))
    regime = regime.but(steps=steps, paths=paths)
    run.afford([regime], factor=2 + len(RARE))
    validation.affordable(f"paths={paths} of steps={steps}", 200 * paths * steps, "lower paths or steps")
    run.record(regime)
    return regime


def log_ratio(horizon: float, steps: int, threshold: float, power: int) -> float:
    """The logarithm of P(τ ≤ N) over N·exp(−C₀²N / (2T^power))."""
    exact = tails.log_stopping_probability(horizon / steps, steps, threshold)
    return exact - math.log(steps) + threshold**2 * steps / (2 * horizon**power)


def steps_to_survive(horizon: float, threshold: float) -> int:
    """The number of steps from which on fewer than 1% of the paths stop."""
    few, many = 0, math.ceil(200 * horizon / threshold**2)
    while many - few > 1:  # P crosses 1% once on its way down, and starts above it unless C₀ is several √T
        steps = (few + many) // 2
        survives = tails.stopping_probability(horizon / steps, steps, threshold) < 0.01
        few, many = (few, steps) if survives else (steps, many)
    return many


def stopped_run(regime: Regime, increments: np.ndarray, saves: int = 1) -> Paths:
    return solve_regime(regime.but(initial=[0.8, 0.6], modes=2, noise_strength=1), increments, saves)


def solver_law(run: Run, regime: Regime) -> tuple[Table, Judgement, np.ndarray]:
    """The solver's P(τ ≤ n) beside the exact one, whether they agree, and the solver's τ on each path."""
    steps, threshold = regime.need("steps"), regime.need("max_increment")
    increments = gpe.Brownian(regime.need("paths"), steps, run.seed).increments(regime.need("horizon"))
    paths = stopped_run(regime, increments, saves=steps)
    tau = tails.stopping_times(increments, threshold)
    moved = (np.diff(paths.states, axis=1) != 0).any(axis=2)
    misplaced = (paths.stopped_at != tau) | (moved != (np.arange(1, steps + 1) < tau[:, None])).any(axis=1)
    early = sorted({math.ceil(steps / 4**power) for power in range(4)})
    found = {(n, threshold): tails.binomial_interval(paths.stopped_at <= n) for n in early}
    deviation = np.sqrt(regime.step_size)
    rare = {*(RARE * deviation), *([threshold] if RARE[0] < threshold / deviation < 20 else [])}
    for each in sorted(rare) if len(increments) >= LEAST_PATHS else []:
        tilted, ratios = tails.tilt_towards_stopping(increments, regime.step_size, each, run.seed)
        stopped = stopped_run(regime.but(max_increment=each), tilted).stopped_at <= steps
        found[steps, each] = tails.mean_interval(ratios * stopped)
    rows = [[n, c0, tails.stopping_probability(regime.step_size, n, c0), *found[n, c0]] for n, c0 in sorted(found)]
    missed = sum(not low <= exact <= high for _, _, exact, _, low, high in rows)
    judgement = AtMost(0).judge(r"number of paths that move on other steps than those before τ", misplaced.sum())
    judgement &= AtMost(0).judge(f"number of intervals, of miss rate {tails.MISS_RATE:g}, that miss the law", missed)
    columns = ["n", "$C_0$", "exact", "solver", "low", "high"]
    return Table(r"$P(\tau \le n)$.", columns, rows), judgement, paths.stopped_at


def law_plot(horizon: float, thresholds: dict[str, float]) -> Plot:
    curves = []
    for colour, (label, threshold) in enumerate(thresholds.items()):
        steps = np.unique(np.ceil(np.geomspace(1, 80 * horizon / threshold**2 + 2, 400)))
        exact = np.array([tails.stopping_probability(horizon / n, int(n), threshold) for n in steps])
        bound = 2 * steps * np.exp(-(threshold**2) * steps / (2 * horizon))
        shown = exact > 1e-6
        useful = (bound < 1) & (exact > 1e-6)
        curves.append(Series(label, steps[shown], exact[shown], style="line", colour=colour))
        curves.append(Series("", steps[useful], bound[useful], style="guide", colour=colour))
    return Plot(
        r"The probability that a path is stopped before $T$, against the number of steps. $C_0(j)$ is the largest "
        r"increment that a step may take in $\Sigma^j$. The dashed curves are the lemma's bound.",
        [Panel("steps $N$", r"$P(\tau \leq N)$", curves)],
    )
