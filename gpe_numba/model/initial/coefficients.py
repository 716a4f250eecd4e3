"""An initial state that is an array: Hermite coefficients of φ, unless it shows signs of being something else."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import InputWarning
from ...spaces import hermite
from ...spaces.space import Space
from ...spaces.tensor import density
from .base import Axes, InitialState, Projection, not_represented

_ASSUMPTION = "it was read as Hermite coefficients; if it holds values on a grid, pass from_grid(values, x)"


@dataclass(frozen=True, eq=False)
class Coefficients(InitialState):
    array: np.ndarray

    @property
    def dim(self) -> int:
        return self.array.ndim

    @property
    def description(self) -> str:
        return f"{' x '.join(map(str, self.array.shape))} Hermite coefficients"

    @property
    def modes(self) -> int:
        return max(self.array.shape)

    @property
    def given_coefficients(self) -> np.ndarray | None:
        return self.array

    def sample(self, axes: Axes) -> np.ndarray:
        return hermite.evaluate(self.array, *axes)

    def project(self, modes: int) -> Projection:
        return Projection(hermite.resize(self.array, modes, self.dim), float(np.vdot(self.array, self.array).real))

    def misreadings(self, space: Space, held: np.ndarray) -> Iterator[Warning]:
        with np.errstate(all="ignore"):
            rho = density(self.array)
            total = rho.sum()
            profiles = [np.moveaxis(rho, axis, 0).reshape(n, -1).sum(1) / total for axis, n in enumerate(rho.shape)]
        if all(_is_a_cloud(profile, normalised=abs(total - 1) < 1e-3) for profile in profiles):
            yield InputWarning(f"initial looks like a sampled cloud, of shape {rho.shape}, but {_ASSUMPTION}")

    def lost_mass(self, space: Space, held: Projection) -> Iterator[Warning]:
        mass = float(density(self.array).sum())
        lost = abs(1 - float(space.mass(held.state[None])[0]) / mass) if mass else 0.0
        if lost > 1e-6:
            yield not_represented(lost, space, more=f". As initial is an array, {_ASSUMPTION}" if lost > 0.01 else "")


def _is_a_cloud(profile: np.ndarray, normalised: bool) -> bool:
    """Tell whether it is a smooth hump away from both ends. Coefficients are mostly largest in the first modes."""
    index = np.arange(len(profile))
    centre = profile @ index
    if not (max(profile[0], profile[-1]) < 1e-2 * profile.max() and np.sum(np.diff(np.sqrt(profile)) ** 2) < 0.3):
        return False
    # Those of a Gaussian far from the origin are such a hump too: a Poisson law.
    poisson = np.exp(index * math.log(centre) - centre - np.cumsum(np.log(np.maximum(index, 1))))
    return bool(abs(centre / len(profile) - 0.5) < (0.1 if normalised else 0.3) and abs(profile - poisson).sum() > 0.01)
