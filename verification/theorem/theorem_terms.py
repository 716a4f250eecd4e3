"""The four terms into which the proof of Theorem 1 splits the probability of a large error."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.figures import band, number
from gpe_numba.testing.analysis.order import OrderEstimate, coarsen, strong_order
from gpe_numba.testing.analysis.tails import binomial_interval
from gpe_numba.testing.analysis.weighted import x_squared
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series, Table
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import Projected, norm, scheme
from .true_errors import modes_along

LEVELS = (2, 3, 4, 6, 9)
ROUNDING = 1e-9


@dataclass(frozen=True)
class FourTerms:
    """At T: each path's error, its four parts as (4, paths), and whether the solver says that τ ≤ N."""

    total: np.ndarray
    parts: np.ndarray
    stopped: np.ndarray

    @property
    def least_share(self) -> float:
        """Of a path's largest part in its error."""
        return float(np.min(self.parts.max(axis=0) / self.total))

    @property
    def differ_unstopped(self) -> int:
        """Paths with ψ ≠ φ_{K,L} though τ > N."""
        return int(np.sum((self.parts[1] > 0) & ~self.stopped))

    @property
    def figure(self) -> str:
        return f"the largest part is at least {self.least_share:.2f} of the error"

    def evidence(self) -> Evidence:
        rows = [
            [name, float(np.median(part)), float(part.max()), int(np.sum(self.parts.argmax(axis=0) == index))]
            for index, (name, part) in enumerate(zip(("i", "ii", "iii", "iv"), self.parts, strict=True))
        ]
        return Evidence(
            key_figure=self.figure,
            regime="α=1, T=1/16, d=1, k=1",
            method=r"Run the scheme and, by splitting, the three equations on the same paths. $K$, $L$ and $C_0$ are "
            r"so small that each part is the largest on some paths. $\psi$ is stopped by the definition of $\tau$.",
            parameters={"α": 1, "λ": 1, "paths": self.total.size, "stopped paths": int(self.stopped.sum())},
            numbers=[Number("paths on which the second part is not zero though τ > N", self.differ_unstopped)],
            tables=[Table("The parts of the error.", ["term", "median", "largest", "paths that it leads"], rows)],
        )


def four_terms(run: Run) -> FourTerms:
    problem, truncation = gpe.Problem(displaced_gaussian(1), horizon=1 / 16), gpe.Truncation(1.6, 1)
    steps, modes, wide = 8, 16, 48
    limit = 2 * (problem.horizon / steps) ** 0.5
    fine = gpe.Brownian(run.pick(quick=512, full=2048), 4 * steps, run.seed).increments(problem.horizon)
    increments = coarsen(fine, steps)
    solution = solve(problem, scheme(modes, truncation, limit), increments)

    def at_each_step(equation: Projected) -> np.ndarray:
        states = equation.evolve(problem.initial_coefficients(equation.modes), problem.horizon, fine, steps)
        return hermite.resize(states, wide, 1)

    projected = at_each_step(Projected(modes, gpe.smooth_cutoff, truncation=truncation))
    taken = np.cumprod(np.abs(increments) < limit, axis=1).sum(axis=1)  # τ − 1
    chain = np.array(
        [
            hermite.resize(solution.final, wide, 1),
            projected[np.arange(len(taken)), taken],
            projected[:, -1],
            at_each_step(Projected(wide, x_squared, truncation=truncation))[:, -1],
            at_each_step(Projected(wide, x_squared))[:, -1],
        ]
    )
    return FourTerms(norm(chain[0] - chain[-1], 1), norm(np.diff(chain, axis=0), 1), solution.stopped_at <= steps)


@dataclass(frozen=True)
class TruncationEvent:
    """On which paths φ_L differs from φ, by L, beside the event `sup ‖φ‖₁² > threshold(L)` that is to cover them."""

    differs: dict[int, np.ndarray]
    largest: np.ndarray  # sup ‖φ‖₁² on each path

    def uncovered(self, threshold: Callable[[int], float]) -> int:
        """The most paths, at one L, that differ outside the event."""
        return max(int(np.sum(paths & (self.largest <= threshold(L)))) for L, paths in self.differs.items())

    def is_likelier(self, threshold: Callable[[int], float]) -> bool:
        """Whether, at some L, a difference is shown to be likelier than the event."""
        return any(
            binomial_interval(paths).low > binomial_interval(self.largest > threshold(L)).high
            for L, paths in self.differs.items()
        )

    def figure(self, threshold: Callable[[int], float]) -> str:
        return f"{self.uncovered(threshold)} of {self.largest.size} paths differ outside the event"

    def evidence(self, threshold: Callable[[int], float]) -> Evidence:
        differs = [binomial_interval(paths) for paths in self.differs.values()]
        event = [binomial_interval(self.largest > threshold(L)) for L in LEVELS]
        curves = [band(r"$\phi_L \neq \phi$", LEVELS, differs), band("the event", LEVELS, event)]
        rows = [[L, str(left), str(right)] for L, left, right in zip(LEVELS, differs, event, strict=True)]
        return Evidence(
            key_figure=self.figure(threshold),
            regime="α=1, T=1/8, d=1, k=1",
            method=r"Run the scheme with and without the truncation, on the same paths and short steps. As "
            rf"$\delta t \to 0$ any difference counts towards $iv$; here it is one above {ROUNDING:g} in $\Sigma^1$.",
            parameters={"α": 1, "λ": 1, "squared norm of the initial state": 3, "paths": self.largest.size},
            tables=[Table("Probabilities.", ["$L$", r"of $\phi_L \ne \phi$", "of the event"], rows)],
            notes=["The moments of the truncated equations (eq:maj_trunc) are in proof.truncated-moments."],
            plots=[Plot("The truncation acts less as L grows.", [Panel("$L$", "probability", curves, log="")])],
        )


@shared("truncation_event")
def truncation_event(run: Run) -> TruncationEvent:
    problem, steps = gpe.Problem(displaced_gaussian(2**0.5), horizon=1 / 8), 64
    noise = gpe.Brownian(run.pick(quick=256, full=1024), steps, run.seed)
    free = solve(problem, scheme(48), noise, saves=steps)
    truncated = {L: solve(problem, scheme(48, gpe.Truncation(L, 1)), noise).final for L in LEVELS}
    differs = {L: norm(final - free.final, 1) > ROUNDING for L, final in truncated.items()}
    return TruncationEvent(differs, free.sigma_norm(1).max(axis=1) ** 2)


@dataclass(frozen=True)
class MarkovStep:
    """The errors behind terms i and iii at T, as (levels, 2, paths)."""

    step_sizes: np.ndarray
    errors: np.ndarray
    seed: int

    def factors(self, level: int) -> tuple[np.ndarray, np.ndarray]:
        """Thresholds c = Cδtᵃ, and at each c²·(i + iii)/(the two mean squares), with the low end of its interval."""
        pair = self.errors[level]
        thresholds = 4 * np.quantile(pair[0], np.linspace(0.05, 0.95, 19))
        shares = np.array([[binomial_interval(errors >= c / 4)[:2] for errors in pair] for c in thresholds])
        return thresholds, thresholds**2 * shares.sum(axis=1).T / np.mean(pair**2, axis=1).sum()

    @property
    def needed(self) -> tuple[float, float]:
        """The factor that these paths need, and one that is needed beyond the doubt in i and iii."""
        found, least = np.max([self.factors(level)[1].max(axis=1) for level in range(len(self.errors))], axis=0)
        return float(found), float(least)

    @property
    def order(self) -> OrderEstimate:
        """Of the root of the two mean squares."""
        return strong_order(self.step_sizes, np.hypot(*self.errors.transpose(1, 0, 2)), self.seed)

    def evidence(self) -> Evidence:
        curves = []
        for level, step in enumerate(self.step_sizes):
            thresholds, (found, _) = self.factors(level)
            curves.append(Series(rf"$\delta t = 1/{1 / step:.0f}$", thresholds, found))
        return Evidence(
            key_figure=f"these errors need a factor {self.needed[0]:.1f}",
            regime="α=1, T=1/64, d=1, k=1",
            method=r"Sample the errors of terms $i$ and $iii$ at $T$: the scheme against the projected equation, and "
            r"that against the unprojected one, both solved by splitting. No path stops. At each threshold "
            r"$C \delta t^a$, find the factor that the right side needs.",
            parameters={"α": 1, "λ": 1, "δt": self.step_sizes, "paths": self.errors.shape[-1]},
            numbers=[number("order of the root of the mean squares", self.order.order)],
            plots=[Plot("The factor that is needed.", [Panel(r"$C\delta t^a$", "factor", curves, log="x")])],
        )


@shared("markov_step")
def markov_step(run: Run) -> MarkovStep:
    problem, truncation = gpe.Problem(displaced_gaussian(0.5), horizon=1 / 64), gpe.Truncation(1, 1)
    steps, wide = (4, 16, 64), 40
    fine = gpe.Brownian(run.pick(quick=512, full=2048), 2 * steps[-1], run.seed).increments(problem.horizon)

    def at_horizon(equation: Projected) -> np.ndarray:
        states = equation.evolve(problem.initial_coefficients(equation.modes), problem.horizon, fine, saves=1)
        return hermite.resize(states[:, -1], wide, 1)

    whole, errors = at_horizon(Projected(wide, x_squared, truncation=truncation)), []
    for count, modes in zip(steps, modes_along(steps, 16), strict=True):
        projected = at_horizon(Projected(modes, gpe.smooth_cutoff, truncation=truncation))
        stepped = hermite.resize(solve(problem, scheme(modes, truncation), coarsen(fine, count)).final, wide, 1)
        errors.append([norm(stepped - projected, 1), norm(projected - whole, 1)])
    return MarkovStep(problem.horizon / np.array(steps), np.array(errors), run.seed)
