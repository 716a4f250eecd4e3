"""Moments that obey closed equations."""

import numpy as np
import numpy.typing as npt

from .. import validation
from ..model.noise import Brownian
from ..model.problem import Problem
from ..process import ignoring_underflow
from .initial import full_coefficients, is_critical
from .lens import trace_lens
from .oscillators import CENTRE, MOMENTUM, C, LinearOscillators, M, P, X


def _by_axis(problem: Problem, state: np.ndarray) -> np.ndarray:
    return np.asarray(problem._basis(state.shape).ladder_moments(state[None])[0])


def initial_moments(problem: Problem, state: np.ndarray | None = None, interaction: float = 1.0) -> np.ndarray:
    """Return the `LinearOscillators`' moments of φ(0), or of the `state` that stands for it, as (axes, 6).

    P includes `interaction` times the interaction's energy, shared equally between the axes.
    """
    state = full_coefficients(problem) if state is None else state
    moments = _by_axis(problem, state)
    if problem.coupling and interaction:
        integral = problem._basis(state.shape).interaction(state[None], problem.sigma)[0]
        moments[:, P] += interaction * problem.coupling / (problem.sigma + 1) * integral / problem.dim
    if problem.trap is not None:
        return moments
    moments[0, [X, C, P]] = moments[:, [X, C, P]].sum(0)
    # Without pointing noise the centre does not feed back, so its size is all that matters.
    moments[0, [CENTRE, MOMENTUM]] = np.linalg.norm(moments[:, [CENTRE, MOMENTUM]], axis=0)
    return moments[:1]


def _mean_moments(problem: Problem, times: npt.ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return them as (*times.shape, axes, 6), and the forms that make energies of them."""
    if problem.coupling != 0 and problem.trap is not None:
        raise ValueError(
            f"coupling={problem.coupling} with trap={problem.trap} has no closed moment equations: "
            "pass a problem with coupling=0"
        )
    if problem.coupling != 0 and not is_critical(problem.dim, problem.sigma):
        raise ValueError(
            f"coupling={problem.coupling} with dim·sigma={problem.dim * problem.sigma:g} has no closed moment "
            "equations: pass a problem with coupling=0 or sigma=2/dim"
        )
    times = validation.finite_array("times", times, float)
    if (times < 0).any():
        raise ValueError(f"times holds {times.min()}: pass times of at least 0")
    oscillators = LinearOscillators.of(problem)
    return oscillators.means(initial_moments(problem), times), oscillators.energy(oscillators.stiffness(times))


@ignoring_underflow
def second_moments(problem: Problem, times: npt.ArrayLike) -> np.ndarray:
    """Return the means over the noise of X = ⟨x²⟩, C = ⟨xp + px⟩/2 and P = energy − X, as (*times.shape, 3).

    X' = 4C, C' = 2P − 2X and P' = 4α²X − 4C hold for any initial state when λ = 0, where P is ⟨p²⟩, and, by the
    virial identity, when dσ = 2 (up to a blow-up, if λ < 0). The moments are not divided by the mass. With a `Trap`,
    which needs λ = 0, each axis has its own: (*times.shape, dim, 3).
    """
    moments = _mean_moments(problem, times)[0][..., [X, C, P]]
    return moments[..., 0, :] if problem.trap is None else moments


@ignoring_underflow
def mean_energy(problem: Problem, times: npt.ArrayLike) -> np.ndarray:
    """Return the mean energy at `times`, when λ = 0 (where it is E‖φ‖₁²), or in the round trap when dσ = 2."""
    moments, forms = _mean_moments(problem, times)
    return np.asarray((moments * forms).sum((-2, -1)))[()]


@ignoring_underflow
def centre_of_mass(problem: Problem, noise: Brownian | npt.ArrayLike, saves: int = 1) -> np.ndarray:
    """Return ⟨x⟩ / mass on each path, as (paths, saves + 1, dim). By Kohn's theorem it follows z, whatever λ and σ."""
    moments = _by_axis(problem, full_coefficients(problem))
    if not moments[0, M]:
        raise ValueError("initial is zero, so it has no centre of mass: pass a state of positive mass")
    z = trace_lens(problem, noise, saves).z[..., None]
    return np.asarray((z.real * moments[:, CENTRE] + z.imag * moments[:, MOMENTUM]) / moments[:, M])
