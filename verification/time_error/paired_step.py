"""One step of the scheme beside the projected equation, with the terms that the proof of Proposition 3 names.

Its lines hold whatever φ(tₙ) and the error eⁿ are, so both are chosen, in `first_steps` and `error_steps`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.order import coarsen
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run, shared

from . import setting as states
from .constants import Refinement
from .setting import dimensions, modes_for, rising_modes, scaled, setting

SUBSTEPS = 8  # of the projected equation, in one step of the scheme
ERROR_SHARE = np.exp(0.25j * np.pi) / 5  # eⁿ/φ, for an error of order one; φ + eⁿ is not yet truncated away
ROUNDING = 1e-5  # of a constant, beside an error of order one at the shortest steps
STEP_METHOD = (
    "The solver takes one step of the full scheme (exact $P_K$, an active $L$), and the projected equation is solved "
    f"beside it, apart from the kernels, in {SUBSTEPS} substeps. Each path is also run with the opposite noise, and "
    r"none stops. Either $\delta t$ falls, on smooth data, or $K$ rises with $K^4 \delta t$ fixed, on rough data, a "
    "packet at mode $K/2$, the top mode, and the state on which (2.14) is tightest. The error $e^n$ is zero, or is "
    f"put in, up to order one; then a constant under {ROUNDING:g} is rounding, and counts as that. The increments are "
    "a stratified sample, so the constants miss the far tails."
)


@dataclass(frozen=True)
class PairedStep:
    """Values are (2, pairs) and states are (2, pairs, K, …). The two paths of a pair have opposite noise in this step.

    So the mean of a pair stands for the mean given Fₙ, and what is odd in the noise cancels in it exactly.
    """

    equation: ProjectedEquation
    k: int
    dt: float
    dW: np.ndarray
    start: np.ndarray  # φ₀
    scheme: np.ndarray  # φⁿ and φⁿ⁺¹
    exact: np.ndarray  # φ(tₙ) and φ(tₙ₊₁)
    time_mean: np.ndarray  # of φ over the step

    @cached_property
    def before(self) -> np.ndarray:
        """eⁿ."""
        return self.scheme[0] - self.exact[0]

    @cached_property
    def after(self) -> np.ndarray:
        """eⁿ⁺¹."""
        return self.scheme[1] - self.exact[1]

    @property
    def middle(self) -> np.ndarray:
        return (self.before + self.after) / 2

    @property
    def change(self) -> np.ndarray:
        return self.after - self.before

    @property
    def a11(self) -> np.ndarray:
        return -1j * self.dt * self.A(self.middle)

    @cached_property
    def a21(self) -> np.ndarray:
        return -1j * self.equation.spread(self.dW) * self.B(self.middle)

    @cached_property
    def a31(self) -> np.ndarray:
        return -1j * self.dt * (self.equation.g(*self.scheme) - self.equation.g(*self.exact))

    @cached_property
    def f(self) -> np.ndarray:
        """What the equation's solution lacks to be one step of the scheme."""
        return self.equation.defect(self.exact[0], self.exact[1], self.dt, self.dW)

    @property
    def solvers_f(self) -> np.ndarray:
        """What the solver's step leaves for f in (4.15)."""
        return self.change - self.a11 - self.a21 - self.a31

    @property
    def f1(self) -> np.ndarray:
        """The part of f that is even in the noise."""
        return given_past(self.f)

    @property
    def f2(self) -> np.ndarray:
        return self.f - self.f1

    @property
    def chi(self) -> np.ndarray:
        return self.dW / np.sqrt(self.dt)

    def A(self, states: np.ndarray) -> np.ndarray:
        return self.equation.levels * states

    def B(self, states: np.ndarray) -> np.ndarray:
        return self.equation.noise(states)

    def norm(self, states: np.ndarray, above: int = 0) -> np.ndarray:
        """The norm of index k + `above`."""
        return self.equation.norm(states, self.k + above)

    def square(self, states: np.ndarray, above: int = 0) -> np.ndarray:
        return self.norm(states, above) ** 2

    def inner(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """⟨first, Aᵏ second⟩."""
        return self.equation.inner(first, self.equation.levels**self.k * second)

    def product(self, term: np.ndarray) -> np.ndarray:
        """Re⟨term, Aᵏ e^(n+1/2)⟩."""
        return self.inner(term, self.middle).real

    def commuted(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """⟨[Aᵏ, B_K] first, second⟩."""
        weights = self.equation.levels**self.k
        return self.equation.inner(weights * self.B(first) - self.B(weights * first), second)

    def part(self, error: np.ndarray, term: np.ndarray) -> np.ndarray:
        """¼ ΔW Im⟨[Aᵏ, B_K] error, term⟩, which is the form of I, of II, and of their parts i to iv."""
        return self.dW / 4 * self.commuted(error, term).imag


def given_past(values: np.ndarray) -> np.ndarray:
    """The mean of each pair."""
    return values.mean(axis=0, keepdims=True)


def paired_noise(seed: int, pairs: int, n: int = 0) -> np.ndarray:
    """Fine increments (2, pairs, substeps) of n + 1 steps of unit size. The last |χ| is a stratified sample."""
    rng = np.random.default_rng(seed)
    chi = special.ndtri((1 + (np.arange(pairs) + 0.5) / pairs) / 2)
    inside = rng.normal(scale=SUBSTEPS**-0.5, size=(pairs, SUBSTEPS))
    last = inside - inside.mean(axis=1, keepdims=True) + chi[:, None] / SUBSTEPS
    history = rng.normal(scale=SUBSTEPS**-0.5, size=(pairs, n * SUBSTEPS))
    return np.array([np.hstack([history, last]), np.hstack([history, -last])])


def paired_step(
    run: Run, regime: Regime, dt: float, noise: np.ndarray, start: np.ndarray, error: np.ndarray | float = 0
) -> PairedStep:
    """The last step on the `paired_noise`. The equation runs from `start`, and the scheme from `start + error`."""
    equation = regime.equation()
    fine = np.sqrt(dt) * noise.reshape(-1, noise.shape[-1])
    steps = fine.shape[1] // SUBSTEPS
    increments = coarsen(fine, steps)
    solved = run.solve(regime.but(initial=start + error, horizon=steps * dt), increments, saves=steps)
    shape = (-1, *noise.shape[:2], *start.shape)
    scheme = solved.states[:, -2:].swapaxes(0, 1).reshape(shape)
    exact = np.array(list(equation.flow(start, dt / SUBSTEPS, fine)))[-SUBSTEPS - 1 :].reshape(shape)
    time_mean = np.trapezoid(exact, dx=1 / SUBSTEPS, axis=0)
    dW = increments[:, -1].reshape(2, -1)
    return PairedStep(equation, regime.need("norm"), dt, dW, start, scheme, exact[[0, -1]], time_mean)


def _falling_step(run: Run, dim: int, powers: Sequence[int]) -> list[tuple[Regime, float]]:
    return [(setting(run, dim, modes_for(run, dim, 2.0**-power)), 2.0**-power) for power in powers]


def _rising_modes(run: Run, dim: int) -> list[tuple[Regime, float]]:
    """K⁴δt is fixed, and so small that the noise turns no mode far in one step."""
    modes = rising_modes(run, dim)
    longest = (4 * max(64, modes[0])) ** -2.0
    return [(setting(run, dim, K), longest * (modes[0] / K) ** 4) for K in modes]


def _few_pairs(run: Run, dim: int) -> np.ndarray:
    """Few are enough to see a constant grow, because every size has the very same noise."""
    return paired_noise(run.seed, {1: 16, 2: 4, 3: 1}[dim] * run.pick(quick=1, full=2))


@shared("first_steps")
def first_steps(run: Run) -> list[Refinement[PairedStep]]:
    """Steps from eⁿ = 0. They test the terms in φ₀: the power of δt on smooth data, and the index in high modes."""
    refinements = []
    for dim in dimensions(run):
        sizes = _falling_step(run, dim, (11, 13, 15, 17))
        noise = paired_noise(run.seed, run.pick(quick=48, full=192))
        steps = [{"Gaussian": paired_step(run, each, dt, noise, scaled(each, states.gaussian))} for each, dt in sizes]
        refinements.append(Refinement(f"d={dim}, n=0", "δt", [dt for _, dt in sizes], steps))
    for dim in dimensions(run):
        sizes = _rising_modes(run, dim)
        data = {"rough": states.rough, "packet": states.packet, "packet and top mode": states.packet_and_top_mode}
        steps = [
            {name: paired_step(run, each, dt, _few_pairs(run, dim), scaled(each, data[name])) for name in data}
            for each, dt in sizes
        ]
        refinements.append(Refinement(f"d={dim}, n=0", "K", rising_modes(run, dim), steps))
    return [replace(each, resolved=all(map(_above_tolerance, each.samples))) for each in refinements]


def _above_tolerance(steps: dict[str, PairedStep]) -> bool:
    """Under a B_K that nearly vanishes on a datum, the defect is smaller than the solver's tolerance."""
    return all(s.norm(s.f).mean() > 1e-11 * s.norm(s.start) for s in steps.values())


@shared("error_steps")
def error_steps(run: Run) -> list[Refinement[PairedStep]]:
    """Steps from an error that is put in. They test the terms in eⁿ, which the error of a run is too small to test."""
    refinements = []
    for dim in dimensions(run):
        sizes = _falling_step(run, dim, (13, 15, 17))
        steps = [_with_smooth_errors(run, *size) for size in sizes]
        refinements.append(Refinement(f"d={dim}, with an error", "δt", [dt for _, dt in sizes], steps, ROUNDING))
    for dim in dimensions(run):
        steps = [_with_large_errors(run, *size) for size in _rising_modes(run, dim)]
        refinements.append(Refinement(f"d={dim}, with an error", "K", rising_modes(run, dim), steps, ROUNDING))
    return refinements


def _with_smooth_errors(run: Run, regime: Regime, dt: float) -> dict[str, PairedStep]:
    """A line may be tightest where its two right-hand terms are equal, or where eⁿ has the size of f."""
    dim = regime.need("dim")
    start = scaled(regime, states.ground)
    error = ERROR_SHARE * scaled(regime, states.gaussian)
    shares = {"order one": 1, "size √δt": dt**0.5, "size of f": dt**1.5}
    for above in (8, 12):
        norm = hermite.sigma_norm(start, regime.need("norm") + above, dim)
        shares[f"size δt‖φ₀‖ of k+{above}"] = min(1, dt * norm / hermite.sigma_norm(error, regime.need("norm"), dim))
    noise = _few_pairs(run, dim)
    return {f"eⁿ of {name}": paired_step(run, regime, dt, noise, start, shares[name] * error) for name in shares}


def _with_large_errors(run: Run, regime: Regime, dt: float) -> dict[str, PairedStep]:
    """The solution is the ground state, so that the term in φ₀ is negligible; in the last case f meets the error."""
    cases = {
        "eⁿ Gaussian": (states.ground, states.gaussian),
        "eⁿ packet": (states.ground, states.packet),
        "eⁿ top mode": (states.ground, states.top_mode),
        "eⁿ tightest in (2.14)": (states.ground, states.tightest),
        "φ and eⁿ packets": (states.packet, states.packet),
    }
    noise = _few_pairs(run, regime.need("dim"))
    return {
        name: paired_step(run, regime, dt, noise, scaled(regime, start), ERROR_SHARE * scaled(regime, error))
        for name, (start, error) in cases.items()
    }


def all_steps(run: Run) -> list[Refinement[PairedStep]]:
    return first_steps(run) + error_steps(run)


@shared("single_steps")
def single_steps(run: Run) -> dict[str, PairedStep]:
    """Long steps, for the lines with no unknown constant: their terms stand far above the solver's tolerance."""
    steps = {}
    for dim in dimensions(run):
        [(regime, dt)] = _falling_step(run, dim, [11])
        for n in (0, 1):
            noise = paired_noise(run.seed, run.pick(quick=48, full=192), n)
            steps[f"d={dim}, n={n}"] = paired_step(run, regime, dt, noise, scaled(regime, states.gaussian))
        steps |= {f"d={dim}, {name}": step for name, step in _with_large_errors(run, regime, dt / 32).items()}
    return steps
