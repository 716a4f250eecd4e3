"""The law of error/δt, sampled from the prediction, and the steps that it asks for."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import stats

import gpe_numba as gpe
from gpe_numba.testing.analysis.order import CONFIDENCE
from gpe_numba.testing.evidence import Number, Panel, Series, Table
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run

from .leading_error import LeadingError
from .shared_paths import initial_state

PROBABILITIES = (0.5, 0.9, 0.99)
TOLERANCE = 0.01
LAW_STEPS = 256  # in each unit of time, and at least


@dataclass(frozen=True)
class ErrorLaw:
    """The limit of error/δt at each of `times`, as (times, paths)."""

    times: np.ndarray
    constants: np.ndarray

    @classmethod
    def sample(cls, run: Run, regime: Regime) -> Self:
        """Out to the paper's T = 4, or to the horizon of a user's problem. No scheme is run."""
        problem = regime.but(horizon=regime.horizon if run.chosen.problem else 4).problem()
        paths = run.pick(quick=2048, full=16384) // 4 ** (problem.dim - 1)
        steps = 16 * int(np.clip(LAW_STEPS * problem.horizon, LAW_STEPS, 16 * LAW_STEPS) // 16)
        saves = np.array([1, 2, 4, 8, 16])
        leading = LeadingError.of(problem, gpe.BrownianWithAreas(paths, steps, run.seed + 1), saves=16)
        errors = leading.at_saves(saves).size(initial_state(problem), regime.need("norm"))
        return cls(problem.horizon * saves / 16, errors.T * steps / problem.horizon)

    @property
    def quantiles(self) -> np.ndarray:
        return np.quantile(self.constants, PROBABILITIES, axis=1).T

    @property
    def steps_needed(self) -> np.ndarray:
        return np.ceil(self.times[:, None] * self.quantiles / TOLERANCE)

    def medians(self) -> list[Number]:
        ends = [stats.quantile_test(row).confidence_interval(CONFIDENCE) for row in self.constants]
        return [
            Number(f"median of error/δt at T={time:g}", median, (low, high))
            for time, median, (low, high) in zip(self.times, self.quantiles[:, 0], ends, strict=True)
        ]

    def table(self) -> Table:
        columns = [f"{kind}, {p:.0%}" for kind in (r"error$/\delta t$", "steps") for p in PROBABILITIES]
        return Table(
            rf"The law of error$/\delta t$ at $T$, from {self.constants.shape[1]} paths of the prediction, and the "
            f"steps that keep the error under {TOLERANCE} with each probability. At order one, a tenth of "
            "it takes ten times the steps. The modes must hold the solution too.",
            ["$T$", *columns],
            np.column_stack([self.times, self.quantiles, self.steps_needed]).tolist(),
        )

    def panel(self) -> Panel:
        curves = [
            Series(f"{p:.0%} of paths", self.times, steps)
            for p, steps in zip(PROBABILITIES, self.steps_needed.T, strict=True)
        ]
        return Panel("horizon $T$", "steps needed", curves, log="y")
