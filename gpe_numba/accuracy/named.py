"""The observables that `estimate` knows by name."""

import math
import reprlib
from collections.abc import Callable, Sequence

import numpy as np

from ..results.solution import Solution
from ..spaces.tensor import density
from .condensate import CondensateFraction, coefficient_flops, normalised_coefficients
from .observable import GROWING, UNKNOWN, Observable
from .user_function import FunctionObservable


class Moment(Observable):
    bounded_by_energy = True

    def __init__(
        self, measure: Callable[[Solution], np.ndarray], steered_share: float, degree: int = 2, resolution: float = 0
    ) -> None:
        self._measure = measure
        self.degree = degree
        self.steered_share = steered_share
        self.resolution = resolution

    def values(self, solution: Solution) -> np.ndarray:
        return self._measure(solution)


def _energy_gain(solution: Solution) -> np.ndarray:
    """A relative tolerance on E(t) − E(0) is far stricter than one on the energy, when the noise is weak."""
    energy = solution.energy()
    return energy - energy[:, :1]


class Density(Observable):
    """|φ|² on a tensor grid, at every save."""

    def __init__(self, axes: Sequence[np.ndarray]) -> None:
        if not axes:
            raise ValueError("observable='density' needs its points: pass axes=[x], with one array for each dimension")
        self.axes = axes

    def values(self, solution: Solution) -> np.ndarray:
        return np.stack([density(solution.values(*self.axes, save=save)) for save in range(len(solution.times))], 1)

    def flops(self, modes: int, dim: int) -> float:
        return coefficient_flops(modes, dim) / 2 + (300 + 8 * modes) * math.prod(map(len, self.axes))


class Fidelity(Observable):
    """|⟨φ(0), φ(t)⟩|², over the squared mass."""

    def values(self, solution: Solution) -> np.ndarray:
        states = normalised_coefficients(solution, max(solution._space.shape))
        return density((states * states[:, :1].conj()).sum(-1))

    def flops(self, modes: int, dim: int) -> float:
        return coefficient_flops(modes, dim)


NAMED: dict[str, Callable[[Sequence[np.ndarray]], Observable]] = {
    "energy": lambda axes: Moment(Solution.energy, GROWING),
    "energy_gain": lambda axes: Moment(_energy_gain, GROWING),
    "mean_x2": lambda axes: Moment(Solution.mean_x2, GROWING),
    "widths": lambda axes: Moment(Solution.widths, UNKNOWN),
    # A symmetric state has its centre at zero but for rounding, which no relative tolerance would accept.
    "centre_of_mass": lambda axes: Moment(Solution.centre_of_mass, UNKNOWN, degree=1, resolution=1e-10),
    "mass": lambda axes: Moment(Solution.mass, UNKNOWN, degree=0),
    "density": Density,
    "fidelity": lambda axes: Fidelity(),
    "condensate_fraction": lambda axes: CondensateFraction(),
}


def read_observable(given: object, axes: Sequence[np.ndarray]) -> Observable:
    if callable(given):
        return FunctionObservable(given)
    if isinstance(given, str) and given in NAMED:
        return NAMED[given](axes)
    raise (ValueError if isinstance(given, str) else TypeError)(
        f"observable={reprlib.repr(given)} is not known: pass one of {', '.join(map(repr, NAMED))}, "
        "or a function of a Solution, such as lambda solution: solution.sigma_norm(1)"
    )
