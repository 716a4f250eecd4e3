"""Minimising the energy over states of unit mass: globally where it is bounded below, and locally where it is not."""

import math

import numpy as np
from scipy.sparse.linalg import LinearOperator, minres

from ..spaces import hermite
from ..spaces.modes import HermiteSpace
from ..spaces.tensor import along_each, outer_product, outer_sum

_RESIDUAL = 1e-12
_NEWTON_STEPS = 12
_FOLD_PRECISION = 1e-5


class EvenEnergy:
    """The energy of real states that are even in every coordinate, as a ground state is: half the modes and nodes."""

    def __init__(self, basis: HermiteSpace, coupling: float, sigma: float) -> None:
        self.basis = basis
        self.coupling = coupling
        self.sigma = sigma
        self.even = (slice(None, None, 2),) * basis.dim
        self.levels = basis.levels[self.even]
        rules = [hermite.power_quadrature(modes, sigma) for modes in basis.shape]
        halves = [(x[x >= 0], np.where(x > 0, 2 * weights, weights)[x >= 0]) for x, weights in rules]
        self.nodes, weights = basis.scaled(halves)
        self.functions = [np.ascontiguousarray(functions[::2]) for functions in basis.functions(self.nodes)]
        self.weights = outer_product(weights)

    def values(self, state: np.ndarray) -> np.ndarray:
        return along_each([functions.T for functions in self.functions], state)

    def project(self, values: np.ndarray) -> np.ndarray:
        return along_each(self.functions, self.weights * values)

    def potential(self, values: np.ndarray) -> np.ndarray:
        return self.coupling * (values * values) ** self.sigma

    def evaluate(self, state: np.ndarray) -> tuple[float, float, np.ndarray]:
        """Return the energy, μ and the residual Aφ + λ|φ|^(2σ)φ − μφ of a state of unit mass."""
        values = self.values(state)
        linear = self.levels * state
        nonlinear = self.project(self.potential(values) * values)
        mu = float(np.vdot(state, linear + nonlinear))
        return float(np.vdot(state, linear + nonlinear / (self.sigma + 1))), mu, linear + nonlinear - mu * state

    def linear_state(self) -> np.ndarray:
        return np.eye(1, self.levels.size).reshape(self.levels.shape)


def across(state: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Take away the part of `vector` along a `state` of unit mass."""
    return vector - np.vdot(state, vector) * state


def _thomas_fermi(energy: EvenEnergy) -> tuple[np.ndarray, float]:
    """Return the state with λ|φ|^(2σ) = μ − Σⱼ ωⱼ²xⱼ², and its μ. It neglects the kinetic energy."""
    half_dim = energy.basis.dim / 2
    power = 1 / energy.sigma
    log_volume = half_dim * math.log(math.pi) + math.lgamma(power + 1) - math.lgamma(power + 1 + half_dim)
    log_volume -= np.log(energy.basis.omega).sum()
    mu = math.exp((power * math.log(energy.coupling) - log_volume) / (power + half_dim))
    trap = outer_sum([(omega * x) ** 2 for omega, x in zip(energy.basis.omega, energy.nodes, strict=True)])
    return energy.project(np.maximum(1 - trap / mu, 0) ** (power / 2)), mu


def descend(energy: EvenEnergy) -> np.ndarray:
    """Return a state near the global minimum. Dividing by √(A + μ) keeps the problem from being stiff."""
    from scipy.optimize import minimize  # slow to import, and most runs never need it

    start = energy.linear_state()
    lowest = energy.levels.flat[0]
    shift = 0.0
    if energy.coupling > 0 and (guess := _thomas_fermi(energy))[1] > 4 * lowest:
        start, shift = guess
    scale = np.sqrt((lowest + shift) / (energy.levels + shift))

    def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        state = scale * scaled.reshape(scale.shape)
        norm = np.linalg.norm(state)
        value, _, residual = energy.evaluate(state / norm)
        return value / (1 + shift), (2 * scale * residual / (norm * (1 + shift))).ravel()

    start = (start / (np.linalg.norm(start) * scale)).ravel()
    found = minimize(objective, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-14, "gtol": 1e-8})
    state = scale * found.x.reshape(scale.shape)
    return state / np.linalg.norm(state)


def _inverse_hessian(energy: EvenEnergy, state: np.ndarray, mu: float, force: np.ndarray) -> np.ndarray:
    """Return how far `force` moves the state along the unit sphere."""
    stiffness = (2 * energy.sigma + 1) * energy.potential(energy.values(state))
    scale = (energy.levels + abs(mu)) ** -0.5

    def hessian(scaled: np.ndarray) -> np.ndarray:
        change = across(state, scale * scaled.reshape(state.shape))
        image = (energy.levels - mu) * change + energy.project(stiffness * energy.values(change))
        return (scale * across(state, image)).ravel()

    size = np.linalg.norm(force)
    operator = LinearOperator((state.size, state.size), hessian, dtype=float)
    scaled = minres(operator, (scale * across(state, force)).ravel() / size, rtol=1e-6)[0]
    return size * across(state, scale * scaled.reshape(state.shape))


def polish(energy: EvenEnergy, state: np.ndarray) -> np.ndarray | None:
    """Finish by Newton's method, or return None. Comparing energies, as `descend` does, stalls at half the digits."""
    for _ in range(_NEWTON_STEPS):
        _, mu, residual = energy.evaluate(state)
        if np.linalg.norm(residual) < _RESIDUAL * (abs(mu) + np.linalg.norm(energy.levels * state)):
            return state
        state = state - _inverse_hessian(energy, state, mu, residual)
        state /= np.linalg.norm(state)
    return None


def _is_stable(energy: EvenEnergy, state: np.ndarray) -> bool:
    """More attraction narrows the local minimum, but widens the saddle that it meets at the collapse."""
    values = energy.values(state)
    force = energy.project(energy.potential(values) * values)
    return bool(np.vdot(force, _inverse_hessian(energy, state, energy.evaluate(state)[1], force)) >= 0)


def follow_attraction(energy: EvenEnergy) -> tuple[np.ndarray, float]:
    """Carry the linear ground state towards `energy.coupling`: the last local minimum, and the coupling reached."""
    target = energy.coupling
    state = energy.linear_state()
    reached = 0.0
    step = target
    while reached > target and -step > _FOLD_PRECISION * -reached:
        energy.coupling = max(target, reached + step)
        found = polish(energy, state)
        if found is not None and np.linalg.norm(found - state) < 0.25 and _is_stable(energy, found):
            state = found
            reached = energy.coupling
        else:
            step /= 2
    energy.coupling = target
    return state, reached
