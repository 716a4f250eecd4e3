"""How long a step of splitting may be, judged from the initial state before anything is solved.

The constants are fitted to runs; tests/schemes/test_step_length.py holds them to a range of states and couplings.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..blas import one_blas_thread
from ..model.problem import Problem
from ..process import cached_property
from ..spaces.grids import GridSpace
from ..spaces.modes import HermiteSpace
from ..spaces.space import Space
from ..spaces.tensor import outer_sum

MOST_STEPS = 2**20
HARMLESS_RESONANCE = 0.5
_SAMPLED_TIMES = 1000  # of a modulation
_ERROR_CONSTANT = 0.1  # Strang's error is about this times horizon · step² · the nonlinear frequency · the energy


@dataclass(frozen=True, eq=False)
class StateFrequencies:
    """The frequencies of an initial state that is not zero, as `space` holds it."""

    problem: Problem
    space: Space
    state: np.ndarray

    @cached_property
    def mass(self) -> float:
        return float(self.space.mass(self.state[None])[0])

    @cached_property
    def linear(self) -> float:
        """This is the mean of A."""
        return float(self.space.squared_sigma_norm(self.state[None], 1)[0]) / self.mass

    @cached_property
    def nonlinear(self) -> float:
        """This is the mean of |λ|·|φ|^(2σ)."""
        space = self.space
        sigma = self.problem.sigma
        if isinstance(space, HermiteSpace):
            integral = space.rough_interaction(self.state[None], sigma)[0]
        else:
            integral = space.interaction(self.state[None], sigma)[0]
        return abs(self.problem.coupling) * float(integral) / self.mass

    def focused(self, energy: float) -> float:
        """Return `nonlinear` for a Gaussian that is as narrow as this `energy` per unit of mass allows."""
        dim = self.space.dim
        sigma = self.problem.sigma
        omega = self.space.omega
        peak = self.mass * np.sqrt((omega + 2 * max(energy - omega.sum(), 0) / dim) / np.pi).prod()
        return abs(self.problem.coupling) * float(np.power(peak, sigma)) * (sigma + 1) ** (-dim / 2)

    @cached_property
    def spectrum(self) -> np.ndarray:
        """These are the frequencies of the linear flow: of each mode, or of each wave of a grid."""
        if isinstance(self.space, GridSpace):
            return outer_sum([k**2 for k in self.space.wavenumbers])
        assert isinstance(self.space, HermiteSpace)
        return self.space.levels

    def resonance(self, step: float) -> float:
        """Return the e-folds by which splitting amplifies the modes that turn by π in a step, if the space has any.

        The nonlinearity drives them while they cross the cloud, which is for a share of their period.
        """
        if self.spectrum.max() * step < np.pi:
            return 0.0
        inside = min(1.0, math.sqrt(self.linear / self.space.dim * step / np.pi))
        return self.problem.sigma * self.nonlinear * inside * self.problem.horizon

    def resonant_share(self, states: np.ndarray, step: float) -> float:
        """Return the largest share of the mass that one of `states` has in or near those modes, or above them."""
        if isinstance(self.space, GridSpace):
            states = np.fft.fftn(states, axes=range(-self.space.dim, 0), norm="ortho")
        fast = self.space.mass(states * (self.spectrum * step > 0.75 * np.pi))
        return float(np.nan_to_num(fast).max(initial=0)) / self.mass


def trap_rates(problem: Problem) -> tuple[float, float]:
    """Return the trap's highest frequency, at rest or modulated, and its strongest noise α·|aⱼ|/ωⱼ.

    The square of the second is a rate of heating. In the round trap they are 1 and |α|.
    """
    if (trap := problem.trap) is None:
        return 1.0, abs(problem.noise_strength)
    stiffness = np.abs(trap._stiffness(np.linspace(0, problem.horizon, _SAMPLED_TIMES))).max()
    weight = (np.linalg.norm(trap._intensity, axis=0) / trap._frequencies).max()
    return float(max(np.sqrt(stiffness), trap._frequencies.max())), abs(problem.noise_strength) * float(weight)


@one_blas_thread
def steps_for_error(problem: Problem, space: HermiteSpace, error: float) -> int:
    """Choose a power of two of Strang's steps in Hermite modes, for a relative L² error of about `error` or less."""
    return max(_steps_from(each.project(space).state, problem, space, error) for each in problem._initial.examples())


def _steps_from(state: np.ndarray, problem: Problem, space: HermiteSpace, error: float) -> int:
    horizon = problem.horizon
    rate, strength = trap_rates(problem)
    stiffening = (rate / space.omega.max()) ** 2
    with np.errstate(all="ignore"):  # a state that is zero or overflows is reported by `solve`
        frequencies = StateFrequencies(problem, space, state)
        if problem.coupling == 0 or not 0 < frequencies.mass < math.inf:
            return 1
        # Both halves of a step commute with the swing of the centre of mass, so its energy does not count.
        x, p = space.ladder_moments(state[None])[0, :, 4:].T / frequencies.mass
        swing = ((space.omega * x) ** 2 + p**2).sum()
        energy = stiffening * (frequencies.linear - swing) + frequencies.nonlinear / (problem.sigma + 1)
        peak = frequencies.focused(energy)
        # Repulsion stops a focus early, and attraction deepens it.
        peak = min(peak, (problem.sigma + 1) * energy) if problem.coupling > 0 else 4 * peak
        if problem.coupling < 0 and space.dim * problem.sigma >= 2:  # and without bound, on the way to a collapse
            nearness = 2 * frequencies.nonlinear / (problem.sigma + 1) / (frequencies.linear - swing)
            peak /= (1 - min(nearness, 0.8)) ** 3
        # Past dσ = 2 the frame's coupling is λ·b^(2−dσ), and the noise drives the least b down exponentially.
        peak *= min(np.exp(max(space.dim * problem.sigma - 2, 0) * horizon * np.square(strength)), 256)
        # Within a breath the steps' errors have yet to cancel, and the noise, which moves b by the order of α·T^(3/2),
        # can bring on a focus, where the frame's time runs fast.
        duration = max(horizon, min(horizon + strength * rate * np.power(horizon, 1.5), 1 / rate))
        steps = duration * np.sqrt(_ERROR_CONSTANT * max(rate * horizon, 1) * peak * energy / error)
        # In a frame that breathes, a step can be twice the mean.
        stable = 2 * horizon * frequencies.spectrum.max() / np.pi
        if steps < stable and frequencies.resonance(2 * horizon / max(steps, 1)) > HARMLESS_RESONANCE:
            steps = stable
    return 2 ** math.ceil(math.log2(max(steps, 1))) if steps < MOST_STEPS else MOST_STEPS
