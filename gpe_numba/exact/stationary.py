"""Ground states of the equation without noise."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, minres

from .. import validation
from ..bases import hermite
from ..bases.tensor import along_each, outer_product
from ..ensemble.blas import one_blas_thread
from ..errors import ResolutionWarning
from .initial import is_critical, tail_share

# ‖Q‖² for the soliton ΔQ − Q + Q^(1+4/d) = 0. When dσ = 2, a focusing state collapses from |λ|·mass^σ = ‖Q‖^(2σ) on.
SOLITON_MASS = {1: math.sqrt(3) * math.pi / 2, 2: 11.70089652, 3: 63.78311578}
_RESIDUAL = 1e-12
_NEWTON_STEPS = 12
_TAIL = 1e-3


@dataclass(frozen=True, eq=False)
class GroundState:
    """The positive minimiser of the energy at a given mass: Aφ + λ|φ|^(2σ)φ = μφ."""

    coefficients: np.ndarray
    energy: float
    chemical_potential: float


class _EvenEnergy:
    """The energy of real states that are even in every coordinate, as a ground state is: half the modes and nodes."""

    def __init__(self, dim: int, coupling: float, modes: int, sigma: float) -> None:
        self.coupling, self.sigma = coupling, sigma
        self.even = (slice(None, None, 2),) * dim
        self.levels = hermite.levels(modes, dim)[self.even]
        nodes, weights = hermite.power_quadrature(modes, sigma)
        weights = np.where(nodes > 0, 2 * weights, weights)[nodes >= 0]
        self.basis = hermite.functions(modes, nodes[nodes >= 0])[::2]
        self.weights = outer_product([weights] * dim)

    def values(self, state: np.ndarray) -> np.ndarray:
        return along_each([self.basis.T] * state.ndim, state)

    def project(self, values: np.ndarray) -> np.ndarray:
        return along_each([self.basis] * values.ndim, self.weights * values)

    def potential(self, values: np.ndarray) -> np.ndarray:
        return self.coupling * (values * values) ** self.sigma

    def evaluate(self, state: np.ndarray) -> tuple[float, float, np.ndarray]:
        """The energy, μ and the residual Aφ + λ|φ|^(2σ)φ − μφ of a state of unit mass."""
        values = self.values(state)
        linear, nonlinear = self.levels * state, self.project(self.potential(values) * values)
        mu = float(np.vdot(state, linear + nonlinear))
        return float(np.vdot(state, linear + nonlinear / (self.sigma + 1))), mu, linear + nonlinear - mu * state


def _descend(energy: _EvenEnergy) -> np.ndarray:
    """Minimise from the linear ground state. Dividing by √A keeps the high modes from making the problem stiff."""
    from scipy.optimize import minimize  # slow to import, and most runs never need it

    scale = energy.levels**-0.5

    def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        state = scale * scaled.reshape(scale.shape)
        norm = np.linalg.norm(state)
        value, _, residual = energy.evaluate(state / norm)
        return value, (2 * scale * residual / norm).ravel()

    start = np.eye(1, scale.size)[0] / scale.flat[0]
    found = minimize(objective, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-14, "gtol": 1e-8})
    state = scale * found.x.reshape(scale.shape)
    return state / np.linalg.norm(state)


def _newton_step(energy: _EvenEnergy, state: np.ndarray, mu: float, residual: np.ndarray) -> np.ndarray:
    """One Newton step on the unit sphere. Comparing energies, as the descent does, stalls at half the digits."""
    stiffness = (2 * energy.sigma + 1) * energy.potential(energy.values(state))
    scale = (energy.levels + abs(mu)) ** -0.5

    def tangent(vector: np.ndarray) -> np.ndarray:
        return vector - np.vdot(state, vector) * state

    def hessian(scaled: np.ndarray) -> np.ndarray:
        change = tangent(scale * scaled.reshape(state.shape))
        image = (energy.levels - mu) * change + energy.project(stiffness * energy.values(change))
        return (scale * tangent(image)).ravel()

    size = np.linalg.norm(residual)
    operator = LinearOperator((state.size, state.size), hessian, dtype=float)
    scaled = minres(operator, (scale * tangent(residual)).ravel() / size, rtol=1e-6)[0]
    state = state - size * tangent(scale * scaled.reshape(state.shape))
    return state / np.linalg.norm(state)


def _require_existence(dim: int, coupling: float, mass: float, sigma: float) -> None:
    if coupling >= 0:
        return
    if is_critical(dim, sigma):
        limit = (SOLITON_MASS[dim] / mass) ** sigma
        if -coupling >= limit:
            raise ValueError(
                f"coupling={coupling:g} has no ground state at mass={mass:g}, dim={dim} and sigma={sigma:g}: "
                f"the state collapses. Pass a coupling above {-limit:.6g}"
            )
    elif dim * sigma > 2:
        raise ValueError(
            f"coupling={coupling:g} has no ground state at dim={dim} and sigma={sigma:g}: a focusing energy is "
            f"unbounded below when dim·sigma > 2. Pass a coupling of at least 0, or a sigma below {2 / dim:.4g}"
        )


@one_blas_thread
def ground_state(dim: int, coupling: float, modes: int, mass: float = 1.0, sigma: float = 1) -> GroundState:
    """Minimise ⟨Aφ, φ⟩ + λ/(σ+1) ∫|φ|^(2σ+2) over states of the given mass with `modes` Hermite modes on each axis.

    The result's `coefficients`, of shape (modes,)*dim, can be a `Problem`'s initial state.

    Raises
    ------
    ValueError
        If there is no minimum: λ < 0 with dσ > 2, or with dσ = 2 and too large a mass.
    RuntimeError
        If the iteration does not converge.

    Warns
    -----
    ResolutionWarning
        If `modes` is too small for the state.
    """
    dim, modes = validation.integer("dim", dim, 1, 3), validation.integer("modes", modes)
    coupling = validation.real("coupling", coupling)
    mass, sigma = validation.real("mass", mass, above=0), validation.real("sigma", sigma, above=0)
    _require_existence(dim, coupling, mass, sigma)
    points = (sigma + 2) * modes
    validation.affordable(
        f"a ground state with modes={modes}, dim={dim} and sigma={sigma:g}",
        64 * (points / 2) ** dim + 8 * points * modes,
        "pass fewer modes",
    )
    functional = _EvenEnergy(dim, coupling * mass**sigma, modes, sigma)
    state = _descend(functional)
    for _ in range(_NEWTON_STEPS):
        energy, mu, residual = functional.evaluate(state)
        error = np.linalg.norm(residual) / (abs(mu) + np.linalg.norm(functional.levels * state))
        if error < _RESIDUAL:
            break
        state = _newton_step(functional, state, mu, residual)
    else:
        raise RuntimeError(
            f"the ground state for coupling={coupling:g}, mass={mass:g} and sigma={sigma:g} did not converge "
            f"(relative residual {error:.1e}): pass more modes than {modes}, or a weaker coupling"
        )
    coefficients = np.zeros((modes,) * dim, complex)
    coefficients[functional.even] = math.copysign(math.sqrt(mass), state.flat[0]) * state
    if (tail := tail_share(coefficients)) > _TAIL:
        warnings.warn(
            f"modes={modes} is too few for this ground state: a share of {tail:.1e} of its norm is in the "
            "last modes. Raise modes",
            ResolutionWarning,
            stacklevel=2,
        )
    return GroundState(coefficients, mass * energy, mu)
