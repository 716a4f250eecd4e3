"""An initial state that is an array: Hermite coefficients of φ, unless it shows signs of being something else."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputWarning
from ...spaces.modes import HermiteSpace
from ...spaces.space import Frequencies, Space
from ...spaces.tensor import density
from .base import Axes, InitialState, Projection, not_represented
from .spread import Marginal, Spread, along_axis

_ASSUMPTION = "it was read as Hermite coefficients; if it holds values on a grid, pass from_grid(values, x)"


class RoundArray(np.ndarray):
    """This type marks coefficients that stay on the round trap's eigenfunctions, whatever trap a problem is given."""

    def __array_wrap__(self, array: np.ndarray, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]  # what is computed from them is plain


@dataclass(frozen=True, eq=False, repr=False)
class Coefficients(InitialState):
    array: np.ndarray
    frequencies: Frequencies = None  # of the trap whose eigenfunctions they are on

    @property
    def dim(self) -> int:
        return self.array.ndim

    @property
    def description(self) -> str:
        return f"{' x '.join(map(str, self.array.shape))} Hermite coefficients"

    @property
    def own_basis(self) -> HermiteSpace:
        return HermiteSpace(self.array.shape, self.dim, frequencies=self.frequencies)

    @property
    def given_coefficients(self) -> np.ndarray | None:
        return self.array

    def sample(self, axes: Axes) -> np.ndarray:
        return self.own_basis.values(self.array, list(axes))

    def project(self, basis: HermiteSpace) -> Projection:
        return Projection(self.own_basis.project(self.array, basis), float(np.vdot(self.array, self.array).real))

    @np.errstate(all="ignore")
    def spread(self, thorough: bool = True) -> Spread:
        """In mode m, ⟨x²⟩ is (m + ½)·ℓ² and ⟨k²⟩ is (m + ½)/ℓ²."""
        masses = density(self.array)
        positions = []
        wavenumbers = []
        for axis, length in enumerate(self.own_basis.lengths):
            places, shares = Marginal.of(np.sqrt(np.arange(masses.shape[axis]) + 0.5), along_axis(masses, axis))
            positions.append(Marginal(places * length, shares))
            wavenumbers.append(Marginal(places / length, shares))
        return Spread(float(masses.sum()), positions, wavenumbers)

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        with np.errstate(all="ignore"):
            rho = density(self.array)
            total = rho.sum()
            profiles = [along_axis(rho, axis) / total for axis in range(self.dim)]
        if all(_is_a_cloud(profile, normalised=abs(total - 1) < 1e-3) for profile in profiles):
            yield InputWarning(f"initial looks like a sampled cloud, of shape {rho.shape}, but {_ASSUMPTION}")

    def lost_mass(self, space: Space, held: Projection) -> Iterator[Warning]:
        mass = float(density(self.array).sum())
        lost = abs(1 - float(space.mass(held.state[None])[0]) / mass) if mass else 0.0
        if lost > 1e-6:
            yield not_represented(lost, space, more=f". As initial is an array, {_ASSUMPTION}" if lost > 0.01 else "")


def fixed(array: np.ndarray, frequencies: Frequencies) -> RoundArray | Coefficients:
    """Return the value of `Problem.initial` for coefficients whose basis is known."""
    return array.view(RoundArray) if frequencies is None else Coefficients(array, frequencies)


def _is_a_cloud(profile: np.ndarray, normalised: bool) -> bool:
    """Tell whether it is a smooth hump away from both ends. Coefficients are mostly largest in the first modes."""
    index = np.arange(len(profile))
    centre = profile @ index
    if not (max(profile[0], profile[-1]) < 1e-2 * profile.max() and np.sum(np.diff(np.sqrt(profile)) ** 2) < 0.3):
        return False
    # Those of a Gaussian far from the origin are such a hump too: a Poisson law.
    poisson = np.exp(index * math.log(centre) - centre - np.cumsum(np.log(np.maximum(index, 1))))
    return bool(abs(centre / len(profile) - 0.5) < (0.1 if normalised else 0.3) and abs(profile - poisson).sum() > 0.01)
