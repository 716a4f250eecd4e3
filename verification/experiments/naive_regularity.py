"""Whether the naive scheme, which is the practical one as K → ∞, stays in Σʲ at a fixed step.

A step is 2(1 + iH/2)⁻¹ − 1 with H = δt·p² + (δt + ΔW)·x², and (1 + iH/2)⁻¹ = 2∫exp(−2t − itH) dt. If δt + ΔW < 0 then H
is an inverted oscillator. With γ² = δt·|δt + ΔW| its flow grows like exp(2jγt) in Σʲ, so the integral converges there
if jγ < 1. Otherwise the step leaves tails |x|^(−1/2 − 1/γ), which are not in Σʲ. We call jγ the reach.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy import special

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series, Table
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import norm
from .experiment_setup import CHOICES, experiment, limited_state

SIZES = (64, 128, 256, 512, 1024)
HORIZON, STEPS, INDICES = 1 / 8, 64, (1, 2, 3, 4)
LONG_STEPS, REACHES = (8, 32, 128), (0.5, 0.7, 1.5, 2.0)  # 1/δt and jγ of the single steps
EXPONENT = (
    r"Double $K$, take the $\Sigma^j$ change at the worst step, and fit the last three changes to $K^a$. "
    r"If $a < 0$ they have a finite sum, and the runs converge in $\Sigma^j$."
)


@dataclass(frozen=True)
class Doublings:
    """Σʲ norms at the worst step, over ‖φ₀‖ⱼ, with paths along the last axis."""

    norms: np.ndarray  # at each of SIZES
    changes: np.ndarray  # from each to the next

    @property
    def exponents(self) -> np.ndarray:
        return np.polyfit(np.log(SIZES[-3:]), np.log(self.changes[-3:]), 1)[0]


def double_the_modes(problem: gpe.Problem, increments: np.ndarray, *indices: int) -> list[Doublings]:
    runs = [solve(problem, gpe.CrankNicolsonHermite(K), increments, increments.shape[1]).states for K in SIZES]
    gaps = [larger - hermite.resize(smaller, larger.shape[-1], 1) for smaller, larger in pairwise(runs)]

    def worst(ladder: list[np.ndarray], j: int) -> np.ndarray:
        return np.array([norm(states, j).max(axis=1) for states in ladder]) / norm(runs[-1][:, 0], j)

    return [Doublings(worst(runs, j), worst(gaps, j)) for j in indices]


def increment_of(reach: float, j: int, step_size: float) -> float:
    return -step_size - (reach / j) ** 2 / step_size


def log10_chance(j: int, step_size: float) -> float:
    """That one increment has a reach of 1 or more."""
    return float(special.log_ndtr(increment_of(1, j, step_size) / step_size**0.5) / np.log(10))


@dataclass(frozen=True)
class InvertedStep:
    step_size: float
    j: int
    reach: float
    exponent: float
    norms: np.ndarray

    @property
    def increment(self) -> float:
        return increment_of(self.reach, self.j, self.step_size)

    @property
    def predicted(self) -> float:
        """(j − 1/γ)/2, since mode m lies at x ~ √m."""
        return self.j * (1 - 1 / self.reach) / 2


@dataclass(frozen=True)
class InvertedSteps:
    """Single steps from a Gaussian, with increments on either side of the threshold."""

    steps: list[InvertedStep]

    def _growth(self) -> Panel:
        step_size, j = self.steps[-1].step_size, self.steps[-1].j
        shown = [step for step in self.steps if (step.step_size, step.j) == (step_size, j)]
        curves = [Series(rf"$j\gamma={step.reach:g}$", SIZES, step.norms) for step in shown]
        title = rf"$j={j}$, $\delta t=1/{1 / step_size:g}$"
        return Panel("$K$", r"$\|\phi^1\|_j / \|\phi_0\|_j$", curves, title=title)

    def _exponents(self) -> Panel:
        curves, reaches = [], np.linspace(min(REACHES), max(REACHES), 31)
        for colour, j in enumerate(sorted({step.j for step in self.steps})):
            x, y = zip(*((step.reach, step.exponent) for step in self.steps if step.j == j), strict=True)
            curves.append(Series(f"$j={j}$", x, y, style="points", colour=colour))
            curves.append(Series("", reaches, j * (1 - 1 / reaches) / 2, style="guide", colour=colour))
        return Panel(r"$j\gamma$", "exponent $a$", curves, log="")

    def evidence(self) -> Evidence:
        rows = [(s.step_size, s.j, s.increment, s.reach, s.exponent, s.predicted) for s in self.steps]
        columns = [r"$\delta t$", "$j$", r"$\Delta W$", r"$j\gamma$", "$a$", "predicted"]
        chances = [(f"1/{n}", *(round(log10_chance(j, 1 / n), 1) for j in INDICES)) for n in (8, 16, 32, 128, 512)]
        panels = [self._growth(), self._exponents()]
        return Evidence(
            key_figure=f"leaves Σʲ if ΔW < −δt − 1/(j²δt): chance 1e{log10_chance(4, 1 / 32):.0f} at j=4, δt=1/32",
            method=(
                r"If $\delta t + \Delta W < 0$ a step applies the resolvent of an inverted oscillator. With "
                r"$\gamma^2 = \delta t\,|\delta t + \Delta W|$ the result has tails $|x|^{-1/2 - 1/\gamma}$, which lie "
                r"in $\Sigma^j$ only if $j\gamma < 1$. Take one step from a Gaussian, with increments on both sides of "
                rf"that threshold. {EXPONENT} The tails predict $a = (j - 1/\gamma)/2$."
            ),
            regime="α=1, d=1, one step with a chosen increment",
            parameters={**CHOICES, "α": 1, "K": SIZES},
            tables=[
                Table("One step.", columns, rows),
                Table(
                    r"$\log_{10}$ of the probability that an increment is past the threshold.",
                    [r"$\delta t$", *(f"$j = {j}$" for j in INDICES)],
                    chances,
                ),
            ],
            plots=[Plot("The norm after one step, and the exponents with their prediction as dashes.", panels)],
            notes=[
                "This answers an open question, and is no mistake of the author's: he supposes the claim, says that he "
                "could not prove it, and suspects just these very negative increments. They have a positive "
                "probability at every step size, so the words “almost surely” fail."
            ],
        )


@shared("invert_the_trap")
def invert_the_trap(run: Run) -> InvertedSteps:
    steps = []
    for count, j in product(LONG_STEPS, (2, 4)):
        increments = np.array([[increment_of(reach, j, 1 / count)] for reach in REACHES])
        (found,) = double_the_modes(experiment(1 / count, 1.0), increments, j)
        cases = zip(REACHES, found.exponents, found.norms.T, strict=True)
        steps += [InvertedStep(1 / count, j, *case) for case in cases]
    return InvertedSteps(steps)


@dataclass(frozen=True)
class SampledRegularity:
    """Sampled paths, for each j from a datum that is in Σˢ only for s < j + 1."""

    doublings: dict[int, Doublings]
    smoother: dict[int, Doublings]  # the same runs, in Σʲ⁺²

    @classmethod
    def measure(cls, paths: int, run: Run) -> SampledRegularity:
        increments, study = gpe.Brownian(paths, STEPS, run.seed).increments(HORIZON), cls({}, {})
        for j in INDICES:
            problem = gpe.Problem(limited_state(j + 1, SIZES[-1], run.generator()), horizon=HORIZON)
            study.doublings[j], study.smoother[j] = double_the_modes(problem, increments, j, j + 2)
        return study

    def evidence(self) -> Evidence:
        def spread(j: int, rows: np.ndarray) -> Series:
            return Series(f"$j={j}$", SIZES[: len(rows)], np.median(rows, axis=1), rows.min(axis=1), rows.max(axis=1))

        found, paths = self.doublings.items(), self.doublings[1].norms.shape[1]
        worst = {j: float(each.exponents.max()) for j, each in found}
        panels = [
            Panel("$K$", r"$\max_n \|\phi^n\|_j / \|\phi_0\|_j$", [spread(j, each.norms) for j, each in found]),
            Panel("$K$", r"change on doubling / $\|\phi_0\|_j$", [spread(j, each.changes) for j, each in found]),
        ]
        return Evidence(
            key_figure=f"as K→∞ the changes in Σʲ, j≤4, go like K^{max(worst.values()):.2f} on the worst path",
            method=(
                r"Run the scheme without truncations from data that lie in $\Sigma^s$ only for $s < j + 1$, whose own "
                rf"tails give $a = -1/2$. {EXPONENT} The single steps of claim-1 that are inside the threshold are "
                "judged too. Uniqueness is not examined."
            ),
            regime=f"α=1, T=1/8, N={STEPS}, K≤{SIZES[-1]}, d=1",
            parameters={"d": 1, "λ": 1, "α": 1, "T": HORIZON, "N": STEPS, "K": SIZES, "paths": paths},
            numbers=[Number(f"largest $a$ of any path, $j = {j}$", each) for j, each in worst.items()],
            plots=[Plot("The median and the range over paths.", panels)],
        )
