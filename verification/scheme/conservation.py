"""How far the scheme's mass and energy drift, from rough states in one, two and three dimensions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series, Table
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from .rigorous_scheme import random_state, scheme

MODES = {1: 48, 2: 16, 3: 8}


def drift(values: np.ndarray) -> np.ndarray:
    """The relative change since the start on the worst path, after each step."""
    return abs(values[:, 1:] / values[:, :1] - 1).max(axis=0)


@dataclass(frozen=True)
class MassDrift:
    """For each d, the largest drift under the rigorous scheme and under the practical one."""

    drifts: dict[int, list[float]]
    noise: gpe.Brownian

    @property
    def worst(self) -> float:
        return float(np.max(list(self.drifts.values())))

    def evidence(self) -> Evidence:
        rows = [[dim, MODES[dim], *drifts] for dim, drifts in self.drifts.items()]
        return Evidence(
            key_figure=f"largest relative drift {self.worst:.0e}",
            method="Run the rigorous scheme and the practical one of section 5 from rough random states, and take the "
            "worst path and step.",
            regime="α=1, T=1, d=1, 2, 3",
            parameters={"λ": 1, "paths": self.noise.paths, "N": self.noise.steps},
            tables=[Table("Relative drift of the mass.", ["d", "K", "rigorous", "practical"], rows)],
        )


def mass_drift(run: Run) -> MassDrift:
    noise, drifts = gpe.Brownian(run.pick(quick=4, full=32), run.pick(quick=64, full=256), run.seed), {}
    for dim, modes in MODES.items():
        problem = gpe.Problem(random_state(run.generator(), modes, dim), dim)
        forms = scheme(modes, gpe.Truncation(level=8, order=1), max_increment=0.5), gpe.CrankNicolsonHermite(modes)
        drifts[dim] = [drift(solve(problem, form, noise, noise.steps).mass()).max() for form in forms]
    return MassDrift(drifts, noise)


@dataclass(frozen=True)
class EnergyDrift:
    """The drift after each step, for each d; and in one dimension with a truncation that acts."""

    drifts: dict[int, np.ndarray]
    truncated: np.ndarray

    @property
    def worst(self) -> float:
        return float(np.max(list(self.drifts.values())))

    def evidence(self) -> Evidence:
        steps = len(self.truncated)
        named = {f"$d={dim}$": values for dim, values in self.drifts.items()} | {"$d=1$, truncated": self.truncated}
        times, rounding = np.arange(1, steps + 1) / steps, np.finfo(float).eps
        curves = [Series(name, times, np.maximum(values, rounding), style="line") for name, values in named.items()]
        return Evidence(
            key_figure=f"largest relative drift {self.worst:.0e}",
            method="Run the scheme from rough random states. A run in which the truncation acts shows the contrast.",
            regime="no noise, as stated; T=1, d=1, 2, 3",
            parameters={"λ": 1, "N": steps, "K for d = 1, 2, 3": list(MODES.values())},
            numbers=[Number("largest relative drift", self.worst)],
            plots=[Plot("Relative drift of the energy.", [Panel("$t$", "drift", curves, log="y")])],
        )


def energy_drift(run: Run) -> EnergyDrift:
    steps, rng = run.pick(quick=64, full=256), run.generator()

    def measured(dim: int, truncation: gpe.Truncation | None = None) -> np.ndarray:
        problem = gpe.Problem(random_state(rng, MODES[dim], dim), dim, noise_strength=0)
        return drift(solve(problem, scheme(MODES[dim], truncation), np.zeros(steps), steps).energy())

    return EnergyDrift({dim: measured(dim) for dim in MODES}, measured(1, gpe.Truncation(level=0.7, order=0)))
