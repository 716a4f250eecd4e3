"""The growth of the linear scheme over a whole run, at the paper's noise strength, in one dimension."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.exact.lens import trace_lens
from gpe_numba.testing.analysis import stability, tails
from gpe_numba.testing.analysis.figures import number
from gpe_numba.testing.analysis.order import Interval
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import modes_for, scheme
from .linear_scheme import LINEAR, SAFE_INCREMENTS, cutoff
from .suprema import STATES, Curve, curve, initial_state, share_panels

RESTRICTIONS = (256, 4096, 65536)  # values of K⁴δt
MAP_MODES = np.array([4, 8, 16, 32, 64])


@dataclass(frozen=True)
class LinearGrowth:
    """Sampled suprema with K⁴δt fixed and with δt fixed; the worst E‖φᴺ‖₁²/‖φ⁰‖₁² as (N, K), and the equation's."""

    restricted: list[Curve]
    unrestricted: list[Curve]
    map_steps: np.ndarray
    worst: np.ndarray
    ceiling: float
    solver_moment: Interval
    exact_moment: float
    noise: gpe.Brownian

    @property
    def restrictions(self) -> np.ndarray:
        return MAP_MODES**4 / self.map_steps[:, None]

    def worst_shares(self, restriction: float = np.inf) -> list[np.ndarray]:
        """For each N, the worst case over the equation's, along the K that keep K⁴δt within `restriction`."""
        return [row[c <= restriction] / self.ceiling for row, c in zip(self.worst, self.restrictions, strict=True)]

    def evidence(self) -> Evidence:
        highest, reach = self.worst.max(), self.restrictions.max()
        maps = [Series(f"$K={K}$", self.restrictions[:, n], self.worst[:, n]) for n, K in enumerate(MAP_MODES)]
        maps.append(Series("equation", [self.restrictions.min(), reach], [self.ceiling] * 2, style="guide"))
        return Evidence(
            key_figure=f"worst mean growth {highest:.2f} (equation {self.ceiling:.2f}) to K^4 dt={reach:.0e}",
            method=r"Run the solver along curves of constant $K^4 \delta t$, stopped at the proved $C_0(j)$, beside "
            r"the exact solution on the same paths, from $e_0$, a state only just in $\Sigma^j$, and a wave packet at "
            r"mode $K/4$. Separately, iterate $M \leftarrow E[S^* M S]$ by quadrature without stopping: its top "
            r"eigenvalue is the worst $E\|\phi^N\|_1^2 / \|\phi^0\|_1^2$ over all states.",
            regime="α=1, T=1, d=1, j=1, 2",
            parameters={
                "θ": 0.5,
                "paths": self.noise.paths,
                "largest N": self.noise.steps,
                "K⁴δt": RESTRICTIONS,
                "C0 by j": SAFE_INCREMENTS,
            },
            numbers=[
                Number("largest sampled supremum, over the equation's", max(c.shares.max() for c in self.restricted)),
                Number("largest worst-case growth", highest),
                Number("the equation's worst-case growth", self.ceiling),
                number("the solver's mean growth at $K = 16$, $N = 32$", self.solver_moment),
                Number("its exact value", self.exact_moment),
            ],
            plots=[
                Plot(
                    r"$E \sup_n \|\phi^n\|_j^2$ over the equation's, along curves of constant $K^4 \delta t$. At "
                    "coarse steps most paths are stopped early.",
                    share_panels(self.restricted),
                ),
                Plot("The exact worst case.", [Panel(r"$K^4\delta t$", "worst mean growth", maps, log="x")]),
            ],
            headline=r"The restriction on $K^4 \delta t$ looks sufficient but not necessary: at α=1, T=1, d=1 and up "
            f"to $K^4 \\delta t$ = {reach:.0e}, no initial state gains more mean energy under the linear scheme than "
            "the equation allows."
            if highest <= self.ceiling
            else "",
        )


def _solver_against_exact_moment(noise: gpe.Brownian) -> tuple[Interval, float]:
    """E‖φᴺ‖₁² from e₀ at K = 16 and N = 32, with stopping: sampled by the solver, and by quadrature."""
    solution = solve(LINEAR, scheme(16, max_increment=0.5), replace(noise, steps=32))
    predicted = stability.second_moment(cutoff(16), 1, LINEAR.horizon, 32, 0.5).growth(LINEAR.initial_coefficients(16))
    return tails.mean_interval(solution.sigma_norm(1)[:, -1] ** 2), predicted


def _continuous_worst_growth() -> float:
    """The equation's worst E‖φ(T)‖₁²/‖φ₀‖₁²: E⟨A⟩ is a quadratic form in a classical point (x, p), far from 0."""
    rest = exact.mean_energy(LINEAR, LINEAR.horizon)

    def form(x: float, p: float) -> float:
        moved = replace(LINEAR, initial=lambda y: np.pi**-0.25 * np.exp(1j * p * y - (y - x) ** 2 / 2))
        return float(exact.mean_energy(moved, LINEAR.horizon) - rest)

    mixed = (form(1, 1) - form(1, -1)) / 4
    return float(np.linalg.eigvalsh([[form(1, 0), mixed], [mixed, form(0, 1)]])[-1])


def linear_growth(run: Run) -> LinearGrowth:
    ladder = 4 ** np.arange(3, run.pick(quick=6, full=7))
    noise = gpe.Brownian(run.pick(quick=16, full=64), ladder[-1], run.seed)
    increments = noise.increments(LINEAR.horizon)
    lens = trace_lens(LINEAR, increments, noise.steps)

    def along(sizes: list[tuple[int, int]], j: int, name: str) -> Curve:
        rungs = [(initial_state(name, K, j), scheme(K, max_increment=SAFE_INCREMENTS[j]), n) for K, n in sizes]
        return curve(name, j, rungs, LINEAR, increments, lens)

    ladders = [[(modes_for(n, c**0.25), n) for n in ladder.tolist()] for c in RESTRICTIONS]
    restricted = [along(*case) for case in product(ladders, SAFE_INCREMENTS, STATES)]
    unrestricted = [along([(K, 256) for K in (64, 128, 256)], 1, name) for name in STATES]
    steps = [4**power for power in range(1, run.pick(quick=5, full=6))]
    worst = np.array([[stability.second_moment(cutoff(K), 1, 1.0, n).worst_growth for K in MAP_MODES] for n in steps])
    moments = _solver_against_exact_moment(replace(noise, paths=run.pick(quick=8192, full=65536)))
    return LinearGrowth(restricted, unrestricted, np.array(steps), worst, _continuous_worst_growth(), *moments, noise)
