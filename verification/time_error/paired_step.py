"""One step of the scheme beside the projected equation, with the terms that the proof of Proposition 3 names."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from gpe_numba.testing.analysis.order import coarsen
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run

from ..stability.commutator import Commutator

SUBSTEPS = 8  # of the projected equation, in one step of the scheme


@dataclass(frozen=True, eq=False)
class PairedStep:
    """Values are (2, pairs) and states are (2, pairs, K, …). The two paths of a pair have opposite noise in this step.

    So the mean of a pair stands for the mean given Fₙ, and what is odd in the noise cancels in it exactly.
    """

    equation: ProjectedEquation
    K: int
    k: int
    dt: float
    dW: np.ndarray
    chi: np.ndarray  # ΔW/√δt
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

    @cached_property
    def middle(self) -> np.ndarray:
        return (self.before + self.after) / 2

    @cached_property
    def change(self) -> np.ndarray:
        return self.after - self.before

    @cached_property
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

    @cached_property
    def solvers_f(self) -> np.ndarray:
        """What the solver's step leaves for f in (4.15)."""
        return self.change - self.a11 - self.a21 - self.a31

    @cached_property
    def f1(self) -> np.ndarray:
        """The part of f that is even in the noise."""
        return given_past(self.f)

    @cached_property
    def f2(self) -> np.ndarray:
        return self.f - self.f1

    @cached_property
    def _commutator(self) -> Commutator:
        return Commutator(self.equation, self.k)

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
        return self._commutator.form(first, second)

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
    run: Run, regime: Regime, noise: np.ndarray, start: np.ndarray, error: np.ndarray | float = 0
) -> PairedStep:
    """The last step on the `paired_noise`. The equation runs from `start`, and the scheme from `start + error`."""
    equation = regime.equation()
    dt = regime.step_size
    fine = np.sqrt(dt) * noise.reshape(-1, noise.shape[-1])
    steps = fine.shape[1] // SUBSTEPS
    increments = coarsen(fine, steps)
    solved = run.solve(regime.but(initial=start + error, horizon=steps * dt), increments, saves=steps)
    shape = (-1, *noise.shape[:2], *start.shape)
    scheme = solved.states[:, -2:].swapaxes(0, 1).reshape(shape)
    exact = np.array(list(equation.flow(start, dt / SUBSTEPS, fine)))[-SUBSTEPS - 1 :].reshape(shape)
    time_mean = np.trapezoid(exact, dx=1 / SUBSTEPS, axis=0)
    dW = increments[:, -1].reshape(2, -1)
    k = regime.need("norm")
    return PairedStep(equation, equation.modes, k, dt, dW, dW / np.sqrt(dt), start, scheme, exact[[0, -1]], time_mean)
