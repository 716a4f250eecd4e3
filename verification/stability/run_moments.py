"""The sums of I, II and III along whole runs of the linear scheme, as the horizon shrinks with K⁴δt fixed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis.figures import band
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series, Table
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import modes_for, norm, scheme
from .linear_scheme import LINEAR, SAFE_INCREMENTS, cutoff, packet
from .step_terms import Commutator

HORIZONS = 4.0 ** -np.arange(4, 8)
STEPS, K0 = 16, 4


@dataclass(frozen=True)
class Rate:
    """How the left side of a bound, over the norms on its right, falls with the horizon; and the order stated."""

    name: str
    estimate: OrderEstimate
    stated: float

    @property
    def surplus(self) -> float:
        return self.estimate.order.value - self.stated

    @property
    def summary(self) -> str:
        return f"order {self.estimate.order.value:.2f} in the horizon; stated {self.stated:g}"


def rate_figures(rates: Sequence[Rate], horizon: str) -> tuple[Table, Plot]:
    rows = [[each.name, each.stated, *each.estimate.order] for each in rates]
    curves = [band(each.name, each.estimate.step_sizes, each.estimate.errors) for each in rates]
    first, slope = rates[0].estimate, rates[0].stated
    guide = 0.7 * first.errors[0].value * (first.step_sizes / first.step_sizes[0]) ** slope
    curves.append(Series(f"slope {slope:g}", first.step_sizes, guide, style="guide"))
    table = Table("Orders in the horizon.", ["quantity", "stated", "measured", "low", "high"], rows)
    return table, Plot("Each left side, over the norm on its right.", [Panel(horizon, "ratio", curves)])


@dataclass(frozen=True)
class RunMoments:
    """By j: each quantity as (horizons, paths), and ‖φ₀‖ⱼ and ‖φ₀‖ⱼ₋₁ as (2, horizons, 1)."""

    quantities: dict[int, dict[str, np.ndarray]]
    norms: dict[int, np.ndarray]
    noise: gpe.Brownian

    def rates(self, quantity: str, order: float, *, power: int = 2, lower_index: bool = False) -> list[Rate]:
        """For E[quantity] ≤ C·T^order·‖φ₀‖^power, in Σʲ or in Σʲ⁻¹."""
        ratios = {j: each[quantity] / self.norms[j][int(lower_index)] ** power for j, each in self.quantities.items()}
        return [
            Rate(f"{quantity}, j={j}", strong_order(HORIZONS, each, self.noise.seed, moment=1), order)
            for j, each in ratios.items()
        ]

    @property
    def doob(self) -> float:
        """The largest E sup S over 2(E S²)^½."""
        cases = self.quantities.values()
        return float(np.max([each["sup S"].mean(axis=1) / np.sqrt(4 * each["S²"].mean(axis=1)) for each in cases]))

    @property
    def cauchy_schwarz(self) -> float:
        """The largest (sup Σ(II + III))² over N·Σ(II + III)², on any path."""
        cases = self.quantities.values()
        return float(np.max([each["sup Σ(II+III)"] ** 2 / (STEPS * each["Σ(II+III)²"]) for each in cases]))

    def evidence(self, rates: Sequence[Rate], *numbers: Number) -> Evidence:
        table, plot = rate_figures(rates, "$T$")
        return Evidence(
            key_figure=f"{rates[0].name}: {rates[0].summary}",
            method=r"Run the solver on the same paths, rescaled to shorter and shorter horizons with $K^4 \delta t$ "
            "fixed, so that every exponential factor tends to 1. The state is a wave packet at mode $K/4$, of an "
            "amplitude that grows too, so that the index and the power of its norm both matter. The rise of the "
            "fourth moment is summed without its term of mean zero.",
            regime="α=1, T ≤ 1/256, d=1, j=1, 2",
            parameters={"T": HORIZONS, "N": STEPS, "K0": K0, "paths": self.noise.paths, "C0 by j": SAFE_INCREMENTS},
            numbers=numbers,
            tables=[table],
            plots=[plot],
        )


def _largest_sum(terms: np.ndarray) -> np.ndarray:
    return terms.cumsum(axis=1).max(axis=1, initial=0)


def _one_run(noise: gpe.Brownian, horizon: float, j: int) -> tuple[dict[str, np.ndarray], list[np.ndarray]]:
    modes, increments = modes_for(round(STEPS / horizon), K0), noise.increments(horizon)
    problem = replace(LINEAR, initial=packet(modes, 1 / 4) * horizon**-0.25, horizon=horizon)
    states = solve(problem, scheme(modes, max_increment=SAFE_INCREMENTS[j]), increments, STEPS).states
    terms, squares = Commutator(cutoff(modes), j).terms(states, increments), norm(states, j) ** 2
    # ‖φⁿ‖²·III has mean zero. Without it the rest of ‖φⁿ‖⁴ − ‖φ⁰‖⁴ is of size T on every path, and not only on average.
    fourth = np.diff(squares**2) - squares[:, :-1] * terms["III"] / 2
    quantities = {
        "rise of the fourth moment": _largest_sum(fourth),
        "S²": terms["III"].sum(axis=1) ** 2,
        "sup S": _largest_sum(terms["III"]),
        "sup Σ(I+II)": _largest_sum(terms["I"] + terms["II"]),
        "sup Σ(II+III)": _largest_sum(terms["II"] + terms["III"]),
        "Σ(II+III)²": ((terms["II"] + terms["III"]) ** 2).sum(axis=1),
    }
    return quantities, [norm(states[0, :1], index) for index in (j, j - 1)]


@shared("run_moments")
def run_moments(run: Run) -> RunMoments:
    noise = gpe.Brownian(run.pick(quick=128, full=1024), STEPS, run.seed)
    quantities, norms = {}, {}
    for j in SAFE_INCREMENTS:
        levels, sizes = zip(*(_one_run(noise, horizon, j) for horizon in HORIZONS), strict=True)
        quantities[j] = {name: np.array([level[name] for level in levels]) for name in levels[0]}
        norms[j] = np.swapaxes(sizes, 0, 1)
    return RunMoments(quantities, norms, noise)
