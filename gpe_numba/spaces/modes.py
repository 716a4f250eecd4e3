"""Spaces of Hermite coefficients in the laboratory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from . import hermite
from .space import ResolutionLimit, Space
from .tensor import along, along_each, density, outer_product, outer_sum, shortest, total


def first_edge_mode(modes: int) -> int:
    """Mass from here on shows that the basis is too small: the top eighth, and one mode of each parity at least."""
    return max(0, modes - max(2, modes // 8))


@lru_cache(maxsize=64)  # it is asked after every call of a kernel
def _resolved_modes(shape: tuple[int, ...], exact_modes: int | None) -> tuple[int, ...]:
    return tuple(min(first_edge_mode(modes), modes if exact_modes is None else exact_modes) for modes in shape)


@dataclass(frozen=True)
class HermiteSpace(Space):
    """The basis is that of A: along each axis, e_m(x/ℓ)/√ℓ with the length ℓ = 1/√ω."""

    exact_modes: int | None = None  # below this mode the scheme's B_K is x² itself

    @property
    def cell(self) -> float:
        return 1.0

    @property
    def lengths(self) -> np.ndarray:
        return self.omega**-0.5

    @property
    def levels(self) -> np.ndarray:
        """These are the eigenvalues of A."""
        omega = self.frequencies or (1.0,) * self.dim
        return outer_sum([w * np.arange(1.0, 2 * modes, 2) for modes, w in zip(self.shape, omega, strict=True)])

    @property
    def _resolved_modes(self) -> tuple[int, ...]:
        return _resolved_modes(self.shape, self.exact_modes)

    @property
    def limits(self) -> tuple[ResolutionLimit, ...]:
        symptom = f"lies in mode {shortest(self._resolved_modes)} or above"
        return (ResolutionLimit(symptom, f"raise modes={self.size}"),)

    def spills(self, states: np.ndarray) -> np.ndarray:
        return self.sum_outside(states, [slice(0, modes) for modes in self._resolved_modes])[:, None]

    def functions(self, axes: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Return the basis along each of the `axes`, as (modes, points)."""
        each = zip(self.shape, axes, self.lengths, strict=True)
        return [hermite.functions(modes, x / length) / math.sqrt(length) for modes, x, length in each]

    def scaled(self, rules: Sequence[tuple[np.ndarray, np.ndarray]]) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """Turn a quadrature rule for unit lengths along each axis into this basis's nodes and weights."""
        if self.frequencies is None:
            return [x for x, _ in rules], [weights for _, weights in rules]
        pairs = list(zip(rules, self.lengths, strict=True))
        return [x * length for (x, _), length in pairs], [weights * length for (_, weights), length in pairs]

    def values(self, states: np.ndarray, axes: list[np.ndarray]) -> np.ndarray:
        return along_each([functions.T for functions in self.functions(axes)], states)

    def project(self, states: np.ndarray, basis: "HermiteSpace") -> np.ndarray:
        if basis.frequencies == self.frequencies:
            return hermite.resize(states, basis.shape, self.dim)
        axes = zip(basis.shape, self.shape, self.lengths / basis.lengths, strict=True)
        return along_each([next(hermite.overlaps(m, n, np.array([[scale, 0, 0, 0]]))) for m, n, scale in axes], states)

    def moments(self, states: np.ndarray, power: int) -> np.ndarray:
        moments = []
        for axis, modes in enumerate(self.shape, start=-self.dim):
            x = hermite.position(modes + 1)
            matrix = (x if power == 1 else x @ x)[:-1, :-1]
            moments.append(self.inner(along(matrix, states, axis), states))
        return np.stack(moments, -1) * self.lengths**power

    def squared_sigma_norm(self, states: np.ndarray, j: int) -> np.ndarray:
        return total(self.levels**j * density(states), self.dim)

    def interaction(self, states: np.ndarray, sigma: float) -> np.ndarray:
        return self._power_sum(states, sigma, [hermite.power_rule(modes, sigma) for modes in self.shape])

    def rough_interaction(self, states: np.ndarray, sigma: float) -> np.ndarray:
        """Find ∫|u|^(2σ+2) of sums u of basis functions with one node for each mode, as the splitting schemes do."""
        return self._power_sum(states, sigma, [hermite.power_rule(modes, 0) for modes in self.shape])

    def _power_sum(self, states: np.ndarray, sigma: float, rules: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        synthesis, weights = zip(*rules, strict=True)
        rho = density(along_each(synthesis, states))
        return total(outer_product(weights) * rho ** (sigma + 1), self.dim) * self.lengths.prod() ** -sigma

    def ladder_moments(self, states: np.ndarray) -> np.ndarray:
        """Return ⟨1⟩, ⟨x²⟩, ⟨xp + px⟩/2, ⟨p²⟩, ⟨x⟩ and ⟨p⟩ of sums of basis functions, as (batch, dim, 6)."""
        moments = []
        for axis, (modes, length) in enumerate(zip(self.shape, self.lengths, strict=True), start=1):
            u = np.moveaxis(states, axis, -1).reshape(len(states), -1, modes)
            m = np.arange(modes)
            shares = density(u).sum(1)
            level = shares @ (m + 0.5)
            once = (u[..., :-1].conj() * u[..., 1:]).sum(1) @ np.sqrt(2 * m[1:])  # ⟨x + ip⟩
            twice = (u[..., :-2].conj() * u[..., 2:]).sum(1) @ np.sqrt(m[2:] * (m[2:] - 1))  # ⟨(x + ip)²⟩/2
            unit = [shares.sum(1), level + twice.real, twice.imag, level - twice.real, once.real, once.imag]
            moments.append(np.stack(unit, -1) * length ** np.array([0, 2, 0, -2, 1, -1]))
        return np.stack(moments, 1)
