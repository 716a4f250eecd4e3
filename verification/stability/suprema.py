"""E supₙ‖φⁿ‖ⱼ² of the scheme, over the exact linear equation's from the same state on the same paths.

The equation grows at most like a power of a classical orbit, which depends on neither K, the step nor the state.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.exact.lens import Lens, trace_lens
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.order import coarsen
from gpe_numba.testing.analysis.weighted import kronecker_sum
from gpe_numba.testing.evidence import INCONCLUSIVE, REFUTED, Judgement, Panel, Plot, Series, Twin, Verdict, decide
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve_regime
from gpe_numba.testing.states import coherent_state, rough_state

from .linear_scheme import modes_for

SHARE = 1.25
LEVEL = 1.1
RULE = (
    "The linear equation's own growth is bounded whatever $K$, the step and the state. Supported if each sampled "
    f"supremum stays under {SHARE} times the equation's, or its last refinement raises that share by under "
    f"{LEVEL - 1:.0%}. Refuted, in the default regime, if one rises with $K$ to {2 * SHARE} times it. Inconclusive if "
    "the modes are too few to hold so much growth, if most paths stop, or if a step is not solved."
)
MOST_MODES = {1: 256, 2: 48, 3: 20}  # that are tried unasked
NUMBERS_AT_A_TIME = 2**22

State = Callable[[Regime], np.ndarray]
STATES: dict[str, State] = {
    "initial state": lambda regime: regime.problem().initial_coefficients(regime.need("modes")),
    "rough state": lambda regime: rough_state(
        regime.need("modes"), regime.need("norm") + 0.1, regime.need("dim"), np.random.default_rng(0)
    ),
    "wave packet": lambda regime: coherent_state(
        regime.need("modes"), regime.need("modes") / 4, dim=regime.need("dim")
    ),
}


def equation_squares(lens: Lens, state: np.ndarray, j: int) -> np.ndarray:
    """‖φ(t)‖ⱼ² = ⟨A(t)ʲφ₀, φ₀⟩ along the linear equation, where A(t) is a mix of x², xp + px and p²."""
    padded = hermite.resize(state.astype(complex), len(state) + j + 2, state.ndim)
    x, p = hermite.position(len(padded)), -1j * hermite.derivative(len(padded))
    parts = [kronecker_sum(part, state.ndim) for part in (x @ x, x @ p + p @ x, p @ p)]
    mix = np.sum([[z.real**2, z.real * z.imag, z.imag**2] for z in (lens.z, lens.velocity / 2)], axis=0)
    images = {(0, 0, 0): padded.ravel()}  # the coefficient of each monomial of the mix in A(t)ⁿφ₀
    for _ in range(j):
        previous = images
        images = defaultdict(lambda: np.zeros(padded.size, complex))
        for (a, b, c), image in previous.items():
            for powers, part in zip([(a + 1, b, c), (a, b + 1, c), (a, b, c + 1)], parts, strict=True):
                images[powers] += part @ image
    terms = (np.vdot(padded, v).real * mix[0] ** a * mix[1] ** b * mix[2] ** c for (a, b, c), v in images.items())
    return sum(terms, np.zeros(lens.z.shape))


@dataclass(frozen=True)
class Curve:
    """The suprema of the scheme and of the equation over ‖φ⁰‖ⱼ², as (levels, paths), along a refinement."""

    label: str
    regimes: Sequence[Regime]
    scheme: np.ndarray
    equation: np.ndarray
    index_gain: np.ndarray  # ‖φ⁰‖ⱼ²/‖φ⁰‖ⱼ₋₁² at each level
    room: float  # the largest share that the finest modes can hold
    stopped: float  # the share of the paths that stop at the finest level

    @property
    def j(self) -> int:
        return self.regimes[0].need("norm")

    @property
    def modes(self) -> list[int]:
        return [regime.need("modes") for regime in self.regimes]

    @property
    def shares(self) -> np.ndarray:
        return self.scheme.mean(axis=1) / self.equation.mean(axis=1)


class RefinedPaths:
    """The same paths at three or four step sizes, and the linear equation's flow along them."""

    def __init__(self, run: Run, regime: Regime) -> None:
        self.run = run
        self.regime = regime
        problem = regime.problem()
        pace = problem.horizon * max(1, problem.noise_strength**2, abs(problem.coupling) / 8)
        fewest = 64 * math.ceil(pace / 4) if problem.dim == 1 else 16 * math.ceil(pace)
        defaults = [fewest * 4**level for level in range(run.pick(quick=3, full=4))]
        self.steps = run.sizes("steps", defaults)
        last = self.steps[-1]
        if len(run.chosen.steps or ()) == 1:  # the coarser sizes must divide it
            self.steps = [*(_largest_divisor(last, most) for most in self.steps[:-1]), last]
        if len(set(self.steps)) < 3 or any(last % steps for steps in self.steps):
            remedy = "pass a multiple of 64, or three that divide the last"
            raise Unsuitable(f"steps={self.steps} is no refinement: {remedy}")
        run.afford([regime.but(steps=last, modes=regime.modes or 16)], factor=10)
        self.increments = gpe.Brownian(regime.need("paths"), last, run.seed).increments(problem.horizon)
        self.lens = trace_lens(regime.but(coupling=0).problem(), self.increments, last)

    def levels(self, restriction: float) -> list[Regime]:
        """The regimes with K⁴δt = `restriction`, or with more modes if the equation outgrows those."""
        modes = np.array([modes_for(self.regime.need("horizon") / steps, restriction) for steps in self.steps])
        if chosen := self.run.chosen.modes:
            modes = np.array(chosen) if len(chosen) == len(modes) else modes * chosen[-1] / modes[-1]
        elif self.run.chosen.problem:
            needed = 3 * equation_squares(self.lens, np.ones(1), 1).max(axis=1).mean()
            modes = modes * max(1, np.fmin(needed, MOST_MODES[self.regime.need("dim")]) / modes[-1])
        levels = [self.regime.but(modes=max(1, round(K)), steps=N) for K, N in zip(modes, self.steps, strict=True)]
        self.run.require_initial_state(levels[0])
        return levels

    def curve(self, label: str, levels: Sequence[Regime], state: State) -> Curve:
        """Take the supremum over every step, in the norm that the regimes name."""
        self.run.record(*levels)
        j = levels[0].need("norm")
        dim = levels[0].need("dim")
        scheme, equation, index_gain = [], [], []
        for regime in levels:
            initial = state(regime)
            mass, lower, size = (hermite.sigma_norm(initial[None], index, dim).item() ** 2 for index in (0, j - 1, j))
            increments = coarsen(self.increments, regime.need("steps"))
            suprema = []
            batches = min(len(increments), 1 + increments.size * initial.size // NUMBERS_AT_A_TIME)
            for batch in np.array_split(increments, batches):
                paths = solve_regime(regime.but(initial=initial), batch, regime.need("steps"))
                suprema.extend(paths.sigma_norm(j).max(axis=1) ** 2)
            scheme.append(np.array(suprema) / size)
            equation.append(equation_squares(self.lens, initial, j).max(axis=1) / size)
            index_gain.append(size / lower)
        room = hermite.levels(len(initial), dim).max() ** j * mass / size / equation[-1].mean()
        stopped = np.mean(abs(increments).max(axis=1) >= (regime.max_increment or np.inf))
        return Curve(label, levels, np.array(scheme), np.array(equation), np.array(index_gain), room, stopped)


def _largest_divisor(number: int, most: int) -> int:
    return max(n for n in range(1, min(most, 10**5) + 1) if number % n == 0)


def within(shares: Sequence[np.ndarray]) -> Verdict:
    """Refuting takes a curve that has risen to twice the limit: a large constant alone is no fault."""
    settled = [np.all(curve <= SHARE) or curve[-1] <= LEVEL * curve[-2] for curve in shares]
    risen = [curve[-1] > max(2 * SHARE, LEVEL * curve[-2]) for curve in shares]
    return decide(supported=all(settled) and np.isfinite(np.concatenate(shares)).all(), refuted=any(risen))


def judge_suprema(run: Run, curves: Sequence[Curve]) -> Judgement:
    """Another coupling or cutoff may grow faster than the linear equation and still be stable, so it is not refuted."""
    shares = [curve.shares for curve in curves]
    verdict = within(shares)
    if np.isnan(shares).any():
        return Judgement(INCONCLUSIVE, RULE, "a step was not solved: raise steps")
    if verdict == INCONCLUSIVE or (verdict == REFUTED and run.chosen.names):
        return Judgement(INCONCLUSIVE, RULE, f"still rising, at {np.max(shares):.3g} of the equation: raise modes")
    if any(max(curve.room for curve in curves if curve.j == j) < 2 * SHARE for j in {each.j for each in curves} - {0}):
        return Judgement(INCONCLUSIVE, RULE, "the equation outgrows the modes: raise modes, or shorten the horizon")
    if any(curve.stopped > 0.5 for curve in curves):
        return Judgement(INCONCLUSIVE, RULE, "most paths stop: raise steps or max_increment")
    return Judgement(verdict, RULE, f"grows by at most {np.max(shares):.2f} of the linear equation")


def index_twin(curves: Sequence[Curve]) -> Twin:
    shares = [curve.shares * curve.index_gain for curve in curves]
    figure = f"rises to {np.max(shares):.0f} times the equation's growth"
    return Twin("It holds with $j-1$ on the right.", within(shares), figure, "it fails at $n = 0$.")


def arrays_of(curves: Sequence[Curve]) -> dict[str, np.ndarray]:
    """Each curve's suprema as (levels, paths), and its K and N."""
    arrays = {}
    for curve in curves:
        name = f"j={curve.j}_K={curve.modes[-1]}_{curve.label.replace(' ', '-')}"
        arrays[f"supremum_{name}"] = curve.scheme
        arrays[f"equation_{name}"] = curve.equation
        arrays[f"modes_and_steps_K={curve.modes[-1]}"] = np.array([[each.modes, each.steps] for each in curve.regimes])
    return arrays


def share_plot(curves: Sequence[Curve]) -> Plot:
    """One panel for each j, and in it the worst state on each curve of constant K⁴δt."""
    panels = []
    for j in sorted({curve.j for curve in curves}):
        series = []
        for modes in dict.fromkeys(tuple(curve.modes) for curve in curves):
            same = [curve for curve in curves if curve.j == j and tuple(curve.modes) == modes]
            label = rf"$K^4\delta t$ = {modes[-1] ** 4 * same[0].regimes[-1].step_size:.1g}"
            series.append(Series(label, modes, np.max([curve.shares for curve in same], axis=0)))
        panels.append(Panel("$K$", "scheme over equation", series, log="x", title=f"$j={j}$"))
    return Plot(r"The sampled $E \sup_n \|\phi^n\|_j^2$ over the equation's, from the worst state tried.", panels)
