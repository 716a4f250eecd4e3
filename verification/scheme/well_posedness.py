"""Existence, uniqueness and growth: an illustration for the equation, and measurements on the scheme."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.exact.lens import trace_lens
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from ..stability.linear_scheme import SAFE_INCREMENTS
from ..stability.suprema import STATES, Curve, curve, initial_state, share_panels
from .mild_map import STOP, TRUNCATION, MildMap, sized, truncated_equation
from .rigorous_scheme import modes_for, norm, random_state, scheme

PATH_MODES = {1: 48, 2: 28, 3: 24}
PROBLEM = gpe.Problem(displaced_gaussian(1.0), horizon=0.25)  # ‖φ₀‖₁² = 2, so the truncation acts
STEP_LADDER, ITERATIONS, K0 = 2 ** np.arange(4, 9), 24, 6


@dataclass(frozen=True)
class OnePath:
    """Σʲ norms along one path, by (d, j), and how far a coarser run differs from them."""

    times: np.ndarray
    norms: dict[tuple[int, int], np.ndarray]
    gap: float

    def evidence(self) -> Evidence:
        panels = []
        for dim in PATH_MODES:
            curves = [Series(f"$j={j}$", self.times, self.norms[dim, j], style="line") for j in (1, 2, 3)]
            panels.append(Panel("$t$", r"$\Vert\phi\Vert_j$", curves, log="y", title=f"$d={dim}$"))
        return Evidence(
            key_figure=f"illustration: norms finite, resolved to {self.gap:.0e}",
            method="No finite run shows existence for all time. As an illustration, follow one fixed path with the "
            "co-moving scheme, and again with fewer modes and half the steps.",
            regime="α=1, T=2, d=1, 2, 3, one path",
            parameters={"λ": 1, "K for d = 1, 2, 3": list(PATH_MODES.values())},
            numbers=[Number("largest relative difference of the two runs", self.gap)],
            plots=[Plot(r"$\Sigma^j$ norms along one path.", panels)],
        )


def one_path() -> OnePath:
    noise, norms, gaps = gpe.Brownian(1, 1024), {}, []
    for dim, modes in PATH_MODES.items():
        problem = gpe.Problem(displaced_gaussian(1.0), dim, horizon=2.0)
        fine, coarse = (solve(problem, gpe.Comoving(*sizes), noise, 32) for sizes in ((modes, 256), (modes - 6, 128)))
        for j in (1, 2, 3):
            norms[dim, j] = fine.sigma_norm(j)[0]
            gaps.append(abs(coarse.sigma_norm(j)[0] / norms[dim, j] - 1).max())
    return OnePath(fine.times, norms, float(np.max(gaps)))


@dataclass(frozen=True)
class SchemeSolution:
    """One step's fixed point along `STEP_LADDER`; how later noise moves the past and the future; and the suprema."""

    contractions: np.ndarray
    distance: float
    past: float
    future: float
    suprema: list[Curve]
    noise: gpe.Brownian

    def evidence(self) -> Evidence:
        contraction, share = self.contractions.max(), max(each.shares.max() for each in self.suprema)
        factors = [Series("worst start", PROBLEM.horizon / STEP_LADDER, self.contractions)]
        return Evidence(
            key_figure=f"contracts by {contraction:.2f}; grows by at most {share:.2f} of the linear equation",
            method="Iterate the fixed-point map of the first step in NumPy, from five starts, on eight paths. Change "
            "the later increments and compare the earlier states. Take the supremum over every step beside the exact "
            r"linear equation's, from $e_0$, a state only just in $\Sigma^j$ and a wave packet at mode $K/4$, each of "
            "a size at which the truncation acts.",
            regime="α=1, T=1/4, d=1, k=1, j=1, 2",
            parameters={
                "λ": 1,
                "L": TRUNCATION.level,
                "K0": K0,
                "C0 by j": SAFE_INCREMENTS,
                "N for the fixed point": STEP_LADDER,
                "largest N for the supremum": self.noise.steps,
                "paths": self.noise.paths,
            },
            numbers=[
                Number("largest contraction factor", contraction),
                Number("largest distance of a limit from the solver's state", self.distance),
                Number("influence of later noise on earlier states", self.past),
                Number("largest supremum, over the linear equation's", share),
            ],
            plots=[
                Plot("The contraction of one step.", [Panel(r"$\delta t$", "contraction factor", factors)]),
                Plot(r"$E \sup_n \|\phi^n\|_j^2$ over the linear equation's.", share_panels(self.suprema)),
            ],
        )


def _modes(steps: int) -> int:
    return modes_for(round(steps / PROBLEM.horizon), K0)


def _fixed_point(run: Run, steps: int) -> tuple[float, float]:
    """Iterate a step's map from several starts: the worst contraction, and the distance left to the solver's step."""
    rng, modes, step_size = run.generator(), _modes(steps), PROBLEM.horizon / steps
    increments = gpe.Brownian(8, 1, run.seed).increments(step_size)
    states = solve(replace(PROBLEM, horizon=step_size), scheme(modes, TRUNCATION, STOP), increments).states
    before, after = states[:, :1], states[:, 1:]
    mapping = MildMap(truncated_equation(modes), step_size, increments)
    others = [size * random_state(rng, modes, decay=2) + 0 * before for size in (0, 1, 10)]
    iterates = [np.hstack([before, -before, *others])]
    for _ in range(ITERATIONS):
        iterates.append(mapping(before, np.stack(np.broadcast_arrays(before, iterates[-1]), axis=1))[:, 1])
    moves = norm(np.diff(iterates, axis=0), 1)
    return np.max(moves[1:] / np.maximum(moves[:-1], 1e-10)), np.max(norm(iterates[-1] - after, 1))


def _influence_of_the_future(run: Run) -> tuple[float, float]:
    """How far the states move, up to step 32 and at step 33, when the increments after step 32 are negated."""
    increments = gpe.Brownian(16, 64, run.seed).increments(PROBLEM.horizon)
    method, changed = scheme(_modes(64), TRUNCATION, STOP), np.where(np.arange(64) < 32, 1, -1) * increments
    first, second = (solve(PROBLEM, method, noise, saves=64).states for noise in (increments, changed))
    return np.max(abs(first - second)[:, :33]), np.max(abs(first - second)[:, 33])


def scheme_solution(run: Run) -> SchemeSolution:
    ladder = (4 ** np.arange(3, run.pick(quick=6, full=7))).tolist()
    noise = gpe.Brownian(run.pick(quick=16, full=64), ladder[-1], run.seed)
    increments = noise.increments(PROBLEM.horizon)
    lens = trace_lens(PROBLEM, increments, noise.steps)

    def along(name: str, j: int) -> Curve:
        methods = {n: scheme(_modes(n), TRUNCATION, SAFE_INCREMENTS[j]) for n in ladder}
        rungs = [(sized(initial_state(name, method.modes, j), 1.2), method, n) for n, method in methods.items()]
        return curve(name, j, rungs, PROBLEM, increments, lens)

    contractions, distances = np.transpose([_fixed_point(run, steps) for steps in STEP_LADDER.tolist()])
    suprema = [along(name, j) for j in SAFE_INCREMENTS for name in STATES]
    return SchemeSolution(contractions, distances.max(), *_influence_of_the_future(run), suprema, noise)
