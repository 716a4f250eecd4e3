"""Claim 1: whether the naive scheme, which is the practical one as K → ∞, stays in Σʲ at a fixed step.

A step is 2(1 + iH/2)⁻¹ − 1 with H = δt·p² + (δt + ΔW)·x², and (1 + iH/2)⁻¹ = 2∫exp(−2t − itH) dt. If δt + ΔW < 0 then H
is an inverted oscillator. With γ² = δt·|δt + ΔW| its flow grows like exp(2jγt) in Σʲ, so the integral converges there
if jγ < 1. Otherwise the step leaves tails |x|^(−1/2 − 1/γ), which are not in Σʲ. We call jγ the reach.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy import special

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing import AtMost, claim
from gpe_numba.testing.analysis.order import log_slope
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import (
    INCONCLUSIVE,
    REFUTED,
    SUPPORTED,
    Finding,
    Judgement,
    Number,
    Panel,
    Plot,
    Series,
    Table,
    Twin,
    every,
)
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.states import rough_state

from .intervals import judge_each
from .setting import GAUSSIAN, experiment, run_scheme

SIZES = (64, 128, 256, 512, 1024)
INDICES = (1, 2, 3, 4)
REACHES = (0.5, 0.7, 1.5, 2.0)
AGREEMENT = 0.25
EXPONENT = (
    r"Double $K$, take the $\Sigma^j$ change at the worst step, and fit the last three changes to $K^a$. "
    r"If $a < 0$ they have a finite sum, and the runs converge in $\Sigma^j$."
)


@claim(
    "claim-1",
    r"""Supposed, and left open: the naive Crank-Nicolson scheme has a unique adapted solution, which belongs almost
    surely to $L^\infty(0, T; \Sigma^j)$.""",
    place="Claim 1, on the scheme (2.1)",
    label="claim1",
    role="supposition",
    expect=REFUTED,
)
def almost_surely(run: Run) -> Finding:
    steps = invert_the_trap(run)
    rows = [
        (s.step_size, s.j, increment_of(s.reach, s.j, s.step_size), s.reach, s.exponent, s.predicted) for s in steps
    ]
    columns = [r"$\delta t$", "$j$", r"$\Delta W$", r"$j\gamma$", "$a$", "predicted"]
    chances = [(f"1/{n}", *(round(log10_chance(j, 1 / n), 1) for j in INDICES)) for n in (8, 16, 32, 128, 512)]
    caption = r"$\log_{10}$ of the probability that an increment is past the threshold."
    return steps_stay_bounded(steps).finding(
        key_figure=f"leaves Σʲ if ΔW < −δt − 1/(j²δt): chance 1e{log10_chance(4, 1 / 32):.0f} at j=4, δt=1/32",
        method=r"If $\delta t + \Delta W < 0$ a step applies the resolvent of an inverted oscillator. With "
        r"$\gamma^2 = \delta t\,|\delta t + \Delta W|$ the result has tails $|x|^{-1/2 - 1/\gamma}$, which lie in "
        r"$\Sigma^j$ only if $j\gamma < 1$. Take one step, with increments on both sides of that threshold. "
        rf"{EXPONENT} The tails predict $a = (j - 1/\gamma)/2$.",
        regime=f"chosen increments, {GAUSSIAN}",
        tables=[
            Table("One step.", columns, rows),
            Table(caption, [r"$\delta t$", *(f"$j = {j}$" for j in INDICES)], chances),
        ],
        plots=[plot_of(steps)],
        notes=[
            "This answers an open question, and is no mistake of the author's: he supposes the claim, says that he "
            "could not prove it, and suspects just these very negative increments. They have a positive probability "
            "at every step size, so the words “almost surely” fail. No proof uses the claim, Claim 2 needs only "
            "claim-1.corrected, and the paper's own scheme stops before such increments."
        ],
        arrays={"cases": np.array(rows), "modes": np.array(SIZES), "norms": np.array([s.norms for s in steps])},
    )


@corrected(
    almost_surely,
    r"""From $\phi_0 \in \Sigma^j$ the naive scheme stays in $\Sigma^j$ on every path whose increments are all above
    $-\delta t - 1/(j^2\delta t)$. The other paths have probability at most $N\exp(-1/(2j^4\delta t^3))$.""",
)
def above_the_threshold(run: Run) -> Finding:
    regime = experiment(horizon=1 / 8, noise_strength=1)
    increments = gpe.Brownian(run.pick(quick=8, full=64), 64, run.seed).increments(regime.need("horizon"))
    norms, changes = {}, {}
    smoother: list[float] = []
    for j in INDICES:
        rough = regime.but(initial=rough_state(SIZES[-1], j + 1, rng=run.generator()), norm=j)
        states = double_the_modes(run, rough, increments)
        norms[j], changes[j] = norms_and_changes(states, j)
        smoother.extend(exponents(norms_and_changes(states, j + 2)[1]))
    worst = {j: float(exponents(changes[j]).max()) for j in INDICES}

    steps = invert_the_trap(run)
    inside = [step for step in steps if step.reach < 1]
    holds_to = max(step.reach for step in inside)
    nearest = min(step.reach for step in steps if step.reach > 1)
    past = [step for step in steps if step.reach == nearest]
    twins = [
        Twin(
            rf"The same with the threshold $-\delta t - {nearest**2:g}/(j^2\delta t)$.",
            steps_stay_bounded(past).verdict,
            f"changes go like K^{max(step.exponent for step in past):.2f}",
            false_because=r"The step's tails $|x|^{-1/2 - 1/\gamma}$ are then outside $\Sigma^j$.",
        ),
        Twin(
            r"It stays in $\Sigma^{j+2}$.",
            stay_bounded(smoother).verdict,
            f"changes go like K^{max(smoother):.2f}",
            false_because="The datum is not in that space, and a step can be reversed, so it cannot smooth.",
        ),
    ]
    judgement = steps_stay_bounded(inside) & stay_bounded(worst.values())
    headline = (
        r"The paper's open Claim 1: at $\alpha = 1$ and $d = 1$ the naive scheme stayed in $\Sigma^j$ as $K$ grew, for "
        r"$j \le 4$, on every path sampled at $T = 1/8$. It leaves $\Sigma^j$ after an increment below "
        r"$-\delta t - 1/(j^2\delta t)$, which is possible, but all but unseen at steps that resolve the equation."
    )
    panels = [
        Panel("$K$", r"$\max_n \|\phi^n\|_j / \|\phi_0\|_j$", [spread(j, norms[j]) for j in INDICES]),
        Panel("$K$", r"change on doubling / $\|\phi_0\|_j$", [spread(j, changes[j]) for j in INDICES]),
    ]
    return judgement.finding(
        key_figure=f"as K→∞ the changes in Σʲ, j≤4, go like K^{max(worst.values()):.2f} on the worst path",
        method=r"Run the scheme without truncations from data that lie in $\Sigma^s$ only for $s < j + 1$, whose own "
        rf"tails give $a = -1/2$. {EXPONENT} The single steps of claim-1 that are inside the threshold are judged too. "
        "Uniqueness is not examined.",
        numbers=[Number(f"largest $a$ of any path, $j = {j}$", each) for j, each in worst.items()],
        plots=[Plot("The median and the range over paths.", panels)],
        headline=headline if (judgement.verdict, twins[0].verdict) == (SUPPORTED, REFUTED) else "",
        arrays={"modes": np.array(SIZES)}
        | {f"norms_j={j}": norms[j] for j in INDICES}
        | {f"changes_j={j}": changes[j] for j in INDICES},
    ).with_twins(twins, sharp=f"holds at {holds_to**2:.2f} of the threshold, fails at {nearest**2:.2f}")


@dataclass(frozen=True)
class InvertedStep:
    """One step from a Gaussian, with an increment that inverts the trap."""

    step_size: float
    j: int
    reach: float
    exponent: float
    norms: np.ndarray

    @property
    def predicted(self) -> float:
        """The exponent is (j − 1/γ)/2, since mode m lies at x ~ √m."""
        return self.j * (1 - 1 / self.reach) / 2


@shared("invert_the_trap")
def invert_the_trap(run: Run) -> list[InvertedStep]:
    steps = []
    for step_size, j in product((1 / 8, 1 / 32, 1 / 128), (2, 4)):
        increments = np.array([[increment_of(reach, j, step_size)] for reach in REACHES])
        states = double_the_modes(run, experiment(step_size, noise_strength=1).but(norm=j), increments)
        norms, changes = norms_and_changes(states, j)
        steps += [InvertedStep(step_size, j, *case) for case in zip(REACHES, exponents(changes), norms.T, strict=True)]
    return steps


def stay_bounded(found: Iterable[float]) -> Judgement:
    return judge_each("exponent $a$ of every case", found, AtMost(-0.15, refuted_above=0.15))


def steps_stay_bounded(steps: Iterable[InvertedStep]) -> Judgement:
    """Only a step whose exponent agrees with the prediction can decide."""
    words = f"A single step whose $a$ is not within {AGREEMENT} of the prediction may lack modes, and is inconclusive."
    return every(
        stay_bounded([step.exponent]) & Judgement(SUPPORTED, words)
        if abs(step.exponent - step.predicted) < AGREEMENT
        else Judgement(INCONCLUSIVE, words)
        for step in steps
    )


def increment_of(reach: float, j: int, step_size: float) -> float:
    return -step_size - (reach / j) ** 2 / step_size


def log10_chance(j: int, step_size: float) -> float:
    """The logarithm of the probability that one increment has a reach of 1 or more."""
    return float(special.log_ndtr(increment_of(1, j, step_size) / step_size**0.5) / np.log(10))


def double_the_modes(run: Run, regime: Regime, increments: np.ndarray) -> list[np.ndarray]:
    """The states after every step, at each of SIZES."""
    saves = increments.shape[1]
    return [run_scheme(run, regime, gpe.CrankNicolsonHermite(size), increments, saves).states for size in SIZES]


def norms_and_changes(runs: list[np.ndarray], j: int) -> tuple[np.ndarray, np.ndarray]:
    """The Σʲ norm at each size, and that of its change to the next: at the worst step, over ‖φ₀‖ⱼ, on each path."""

    def worst(by_size: list[np.ndarray]) -> np.ndarray:
        largest = [hermite.sigma_norm(states, j, 1).max(axis=1) for states in by_size]
        return np.array(largest) / hermite.sigma_norm(runs[-1][:, 0], j, 1)

    changes = [larger - hermite.resize(smaller, larger.shape[-1], 1) for smaller, larger in pairwise(runs)]
    return worst(runs), worst(changes)


def exponents(changes: np.ndarray) -> np.ndarray:
    return log_slope(SIZES[-3:], changes[-3:])


def spread(j: int, rows: np.ndarray) -> Series:
    return Series(f"$j={j}$", SIZES[: len(rows)], np.median(rows, axis=1), rows.min(axis=1), rows.max(axis=1))


def plot_of(steps: list[InvertedStep]) -> Plot:
    last = steps[-len(REACHES) :]
    growth = [Series(rf"$j\gamma={step.reach:g}$", SIZES, step.norms) for step in last]
    title = rf"$j={last[0].j}$, $\delta t=1/{1 / last[0].step_size:g}$"
    reaches = np.linspace(min(REACHES), max(REACHES), 31)
    curves = []
    for colour, j in enumerate(sorted({step.j for step in steps})):
        x, y = zip(*((step.reach, step.exponent) for step in steps if step.j == j), strict=True)
        curves.append(Series(f"$j={j}$", x, y, style="points", colour=colour))
        curves.append(Series("", reaches, j * (1 - 1 / reaches) / 2, style="guide", colour=colour))
    panels = [
        Panel("$K$", r"$\|\phi^1\|_j / \|\phi_0\|_j$", growth, title=title),
        Panel(r"$j\gamma$", "exponent $a$", curves, log=""),
    ]
    return Plot("The norm after one step, and the exponents with their prediction as dashes.", panels)
