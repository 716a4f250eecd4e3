"""How much one step of the linear scheme can stretch a Σʲ norm, when its increment is below C₀."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import gpe_numba as gpe
from gpe_numba.model.operators import as_matrix
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import stability, tails
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series, Table
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from ..cutoff.proved_constants import three_digits
from ..proofs.prover import midpoint_increment, safe_increment
from ..scheme.rigorous_scheme import scheme
from .linear_scheme import LINEAR, SAFE_INCREMENTS, cutoff

ORDERS, SOLVER_MODES = (1, 2, 4, 13), 32


@dataclass(frozen=True)
class SafeIncrements:
    """C₀ by j: proved for every K, and the best at each size. `reached` is the solver's worst growth at the best C₀."""

    sizes: list[int]
    proved: dict[int, float]
    best: dict[int, list[float]]
    reached: list[float]

    def growth(self, increments: Mapping[int, float]) -> float:
        """The largest ‖Sφ‖ⱼ²/‖φ‖ⱼ² at the largest size, at these increments."""
        return max(stability.one_step_growth(cutoff(self.sizes[-1]), j, each) for j, each in increments.items())

    @property
    def room(self) -> float:
        """How far above the proved C₀ the best one can lie, as a share."""
        return max(min(self.best[j]) / self.proved[j] - 1 for j in ORDERS)

    def evidence(self) -> Evidence:
        largest, proved = cutoff(self.sizes[-1]), self.proved
        rows = [[j, proved[j], self.best[j][-1], stability.proof_increment(largest, j)] for j in ORDERS]
        curves = [Series(f"$j={j}$", self.sizes, np.divide(self.best[j], proved[j])) for j in ORDERS]
        shown = ", ".join(three_digits(proved[j], ROUND_FLOOR) for j in (1, 2, 13))
        chance = 1 - tails.stopping_probability(1e-6, 1, min(self.best[13]))
        return Evidence(
            key_figure=f"for every K, C0 = {shown} at j=1, 2, 13, d=1",
            method=r"A proved bound on the form $\langle [A^j, B_K] v, v \rangle$ gives $C_0(j)$ through the one-step "
            r"identity; $T^{-1} = (S + 1)/2$ then follows. As a check in one dimension, find the increment at which "
            r"the norm of $S$ first reaches $\sqrt2$, over ten $\delta t$ in $[0, 1]$ and both signs, and give the "
            "solver the worst state and increment.",
            regime="α=1, every K and δt, j ≤ 15, d=1, 2, 3",
            parameters={"θ": 0.5, "K of the check": self.sizes},
            numbers=[Number("largest growth in one step of the solver", max(self.reached))],
            tables=[Table("$C_0(j)$.", ["j", "proved", "best at the largest $K$", "the paper's $1/(3C(j))$"], rows)],
            plots=[Plot("The best $C_0(j)$, over the proved one.", [Panel("$K$", "ratio", curves, log="x")])],
            notes=[
                f"The theorem needs $j = k + 12 \\ge 13$, and so $C_0 \\approx$ {proved[13]:.0e}. Even at "
                f"$\\delta t = 10^{{-6}}$ a path survives one step with probability {chance:.1%}: the stopping time is "
                "a device of the proof, and would end any practical run at once."
            ],
        )


def _worst_solver_step(j: int, increment: float) -> float:
    """The solver's growth of ‖φ‖ⱼ² on the state and step that the dense S stretches most."""
    growths, operator = [], cutoff(SOLVER_MODES)
    for step_size, signed in product(np.maximum(stability.STEP_SIZES, 1e-9), np.array([[-increment], [increment]])):
        (step,) = stability.cayley_steps(operator, j, step_size, signed)
        state = np.linalg.svd(step).Vh[0].conj() * hermite.levels(SOLVER_MODES) ** (-j / 2)
        problem = replace(LINEAR, initial=state, horizon=step_size)
        before, after = solve(problem, scheme(SOLVER_MODES), signed).sigma_norm(j)[0]
        growths.append((after / before) ** 2)
    return float(np.max(growths))


def safe_increments(run: Run) -> SafeIncrements:
    sizes = [2**power for power in range(3, run.pick(quick=7, full=8))]
    best = {j: [stability.largest_safe_increment(cutoff(K), j) for K in sizes] for j in ORDERS}
    reached = [_worst_solver_step(j, best[j][sizes.index(SOLVER_MODES)]) for j in ORDERS]
    return SafeIncrements(sizes, {j: safe_increment(j) for j in ORDERS}, best, reached)


@dataclass(frozen=True)
class Midpoints:
    """At j = 1, the ‖T⁻¹φ‖²/‖φ‖² reached at each size: at the C₀ proved for it, and at that of Lemma 3.1."""

    sizes: np.ndarray
    increment: float
    reached: np.ndarray
    at_lemma: np.ndarray

    def evidence(self) -> Evidence:
        shown, larger = (three_digits(each, ROUND_FLOOR) for each in (self.increment, SAFE_INCREMENTS[1]))
        curves = [
            Series(f"$C_0={shown}$", self.sizes, self.reached),
            Series(f"$C_0={larger}$", self.sizes, self.at_lemma),
            Series(r"$\sqrt{2}$", self.sizes, np.full(len(self.sizes), np.sqrt(2)), style="guide"),
        ]
        return Evidence(
            key_figure=f"for every K with C0(1) = {shown}; the factor reaches {self.reached.max():.3f}",
            method=r"The midpoint is $T^{-1} \phi^n$. If $\Gamma$ is the proved bound on the form "
            r"$\langle [A^j, B_K] v, v \rangle$, no state and step gives more than $(1 - \Gamma |\Delta W| / 4)^{-2}$. "
            r"As a check at $j = 1$, take $\Delta W = -C_0$ and $\delta t = C_0/2$, and find a state that $T^{-1}$ "
            "stretches by power iteration.",
            regime="α=1, every K and δt, j ≤ 15, d=1, 2, 3",
            parameters={"θ": 0.5, "K of the check": self.sizes},
            plots=[
                Plot("The squared norm of the midpoint, over that of the state.", [Panel("$K$", "factor", curves, "x")])
            ],
            notes=[
                r"The paper is free to choose $C_0(j)$, and is read so. Lemma 3.1 alone gives the factor 2 and not "
                r"$\sqrt2$, which suggests that the squares are a misprint. The next line takes any constant."
            ],
        )


def _midpoint(modes: int, increment: float) -> float:
    operator, roots = as_matrix(gpe.smooth_cutoff, modes), np.sqrt(hermite.levels(modes))
    weighted = sparse.diags_array(roots) @ operator @ sparse.diags_array(1 / roots)
    # δt·A + ΔW·x² is then a multiple of p² − x², which squeezes fastest.
    implicit = sparse.eye_array(modes) + 0.5j * increment * (sparse.diags_array(roots**2 / 2) - weighted)
    factors, state = splu(sparse.csc_array(implicit), permc_spec="NATURAL"), 1 / roots + 0j
    for _ in range(100):
        midpoint = factors.solve(state / np.linalg.norm(state))
        state = factors.solve(midpoint, "H")
    return float(np.linalg.norm(midpoint) ** 2)


def midpoints(run: Run) -> Midpoints:
    sizes, increment = 4 ** np.arange(2, run.pick(quick=8, full=9)), midpoint_increment(1)
    reached = np.array([[_midpoint(K, each) for K in sizes.tolist()] for each in (increment, SAFE_INCREMENTS[1])])
    return Midpoints(sizes, increment, *reached)
