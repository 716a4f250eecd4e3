"""What an array of states means: the interface that solutions compute their observables through."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from .tensor import Sizes, by_axis, density, shortest, total

if TYPE_CHECKING:
    from .modes import HermiteSpace

Frequencies = tuple[float, ...] | None
"""Those of a trap at rest. None stands for ones."""


class ResolutionLimit(NamedTuple):
    """One way in which a state can outgrow its space."""

    symptom: str  # completes "… of the mass"
    remedy: str
    tolerance: float = 1e-6


@dataclass(frozen=True)
class Space(ABC):
    """Wave functions given by `size` numbers on each of `dim` axes. Methods take arrays with one leading batch axis.

    The `frequencies` define A = −Δ + Σⱼ ωⱼ²xⱼ².
    """

    size: Sizes
    dim: int
    frequencies: Frequencies = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        # Equal spaces must compare equal.
        object.__setattr__(self, "size", shortest(self.size))
        if self.frequencies == (1,) * self.dim:
            object.__setattr__(self, "frequencies", None)

    @property
    def shape(self) -> tuple[int, ...]:
        return by_axis(self.size, self.dim)

    @property
    def omega(self) -> np.ndarray:
        return np.array(self.frequencies or (1.0,) * self.dim)

    @property
    @abstractmethod
    def cell(self) -> float:
        """⟨u, v⟩ is this times the plain sum."""

    @property
    @abstractmethod
    def limits(self) -> tuple[ResolutionLimit, ...]: ...

    @abstractmethod
    def spills(self, states: np.ndarray) -> np.ndarray:
        """Return the plain sum of squares that lies past each of the `limits`, as (batch, limits)."""

    @abstractmethod
    def values(self, states: np.ndarray, axes: list[np.ndarray]) -> np.ndarray: ...

    @abstractmethod
    def project(self, states: np.ndarray, basis: "HermiteSpace") -> np.ndarray:
        """Return the coefficients in another `basis`."""

    @abstractmethod
    def moments(self, states: np.ndarray, power: int) -> np.ndarray:
        """Return ∫xᵢ^power |φ|², as (batch, dim), for a power of one or two."""

    @abstractmethod
    def squared_sigma_norm(self, states: np.ndarray, j: int) -> np.ndarray:
        """Return ⟨Aʲφ, φ⟩."""

    @abstractmethod
    def interaction(self, states: np.ndarray, sigma: float) -> np.ndarray:
        """Return ∫|φ|^(2σ+2)."""

    def spills_by_axis(self, state: np.ndarray) -> np.ndarray:
        """Return the share of a state's mass that lies past each of the `limits` along each axis, as (limits, dim)."""
        spills = []
        for axis, size in enumerate(self.shape):
            lines = np.moveaxis(state, axis, -1).reshape(-1, size)
            spills.append(self._line(axis).spills(lines).sum(0))
        return np.stack(spills, -1) / density(state).sum()

    def _line(self, axis: int) -> Self:
        """Return the one-dimensional space along an axis."""
        return replace(self, size=self.shape[axis], dim=1, frequencies=(float(self.omega[axis]),))

    def mass(self, states: np.ndarray) -> np.ndarray:
        return self.cell * total(density(states), self.dim)

    def inner(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """Return Re⟨u, v⟩."""
        return self.cell * total(u.real * v.real + u.imag * v.imag, self.dim)

    def sum_outside(self, states: np.ndarray, inside: Sequence[slice]) -> np.ndarray:
        """Return the plain sum of squares outside the box that is `inside` along each axis."""
        outside = np.zeros(len(states))
        for axis, within in enumerate(inside):
            for edge in (slice(within.start), slice(within.stop, None)):
                if (part := states[(slice(None), *inside[:axis], edge)]).size:
                    numbers = np.ascontiguousarray(part, complex).reshape(len(part), -1).view(float)
                    outside += (numbers * numbers).sum(1)
        return outside
