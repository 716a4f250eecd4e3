"""Two steps of the proof of Proposition 3 that need no solution: the chance of stopping, and Gronwall's lemma."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpe_numba.testing.analysis.tails import log_stopping_probability
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Twin, Verdict, decide

STEPS = 4 ** np.arange(1, 11)
SETTLING_RULE = (
    f"Supported if $C$ rises by under 1% from each of the last three $N$, up to {STEPS[-1]}, to the next. Refuted if "
    "it rises by over half each time."
)


@dataclass(frozen=True)
class ExactConstant:
    """A constant that is known exactly for every N, by its logarithm."""

    logarithm: Callable[[int], float]

    @cached_property
    def logarithms(self) -> np.ndarray:
        return np.array([self.logarithm(steps) for steps in STEPS.tolist()])

    @property
    def verdict(self) -> Verdict:
        rises = np.diff(self.logarithms[-4:])
        return decide(supported=rises.max() < np.log(1.01), refuted=rises.min() > np.log(1.5))

    @property
    def key_figure(self) -> str:
        return f"C reaches {np.exp(self.logarithms.max()):.3g}, at N={STEPS[self.logarithms.argmax()]}"

    def twin(self, text: str, false_because: str = "") -> Twin:
        return Twin(text, self.verdict, self.key_figure, false_because)

    def evidence(self, method: str, regime: str, *notes: str) -> Evidence:
        shown = self.logarithms > np.log(1e-12)
        curve = Series("$C$", STEPS[shown], np.exp(self.logarithms[shown]))
        plots = [Plot("The constant against the number of steps.", [Panel("$N$", "$C$", [curve])])]
        return Evidence(key_figure=self.key_figure, method=method, regime=regime, plots=plots, notes=notes)


def stopping_constant(power: int, threshold: Callable[[float], float] = lambda size: 1 / 3) -> ExactConstant:
    """P(τ ≤ N)^½ / δt^power for T = 1 and C₀ = `threshold(δt)`."""
    return ExactConstant(lambda N: log_stopping_probability(1 / N, N, threshold(1 / N)) / 2 + power * np.log(N))


def end_of_recursion(growth: float, source: float, steps: int) -> float:
    """u_N, where u₀ = 0 and uₙ₊₁ = (1 + growth) uₙ + source."""
    return source * float(np.expm1(steps * np.log1p(growth))) / growth


def gronwall_constant(power: int, constant: float = 3.0) -> ExactConstant:
    """The largest sequence that eq:goal_th1 allows with T = ‖φ₀‖ = 1, over e^(Cnδt) δt^power at its last step."""

    def logarithm(N: int) -> float:
        return float(np.log(end_of_recursion(constant / N, constant / N**3, N) * N**power) - constant * (N - 1) / N)

    return ExactConstant(logarithm)
