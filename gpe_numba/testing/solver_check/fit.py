"""Take the time error out of a solver's values, and find the terms that explain what is left."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from ...spaces.tensor import density
from .cases import Grid

SMALLEST_MISTAKE = 5e-5
LASTING = 5  # what is left of a time error of order 1/2 is at most 2.4 times its last change
_CLEARLY = 4  # a term counts when it explains this many times what the fit leaves over
_CLEAN = 0.03  # and is named when the fit leaves over no more than this share
_RIVAL = 2  # and no other choice of terms comes within this factor of that
_SPILL = 0.03  # the share of an error outside the low modes that may have a trace in them
_POWERS = 3


class Limit(NamedTuple):
    """Values at step zero, and how much the last halving of the step changed them."""

    values: np.ndarray
    change: np.ndarray


def richardson(levels: Sequence[np.ndarray]) -> list[list[np.ndarray]]:
    """Column p is free of the first p powers of the step, which halves from each level to the next."""
    columns = [list(levels)]
    for power in range(1, min(_POWERS, len(levels) - 2) + 1):
        columns.append([fine + (fine - coarse) / (2**power - 1) for coarse, fine in pairwise(columns[-1])])
    return columns


def extrapolate(levels: Sequence[np.ndarray], finest: bool = True) -> Limit:
    """The entry of the table that has settled best; one that uses the `finest` level, unless rounding spoils that."""
    pairs = [pair for column in richardson(levels) for pair in pairwise(column[-2:] if finest else column)]
    return min((Limit(fine, fine - coarse) for coarse, fine in pairs), key=lambda limit: np.linalg.norm(limit.change))


@dataclass(frozen=True)
class Term:
    """A mistake's shape, and its words for a given multiple of that shape.

    A `plain` one scales a term of the equation, which no discretisation of space does. One that is `whole` is a
    mistake only as it stands, with the multiple 1.
    """

    shape: np.ndarray
    words: Callable[[float], str]
    plain: bool = False
    whole: bool = False


@dataclass(frozen=True)
class Fit:
    """A lasting error, in the low modes and rid of all that a stencil or an interpolation could have caused."""

    grid: Grid
    error: Limit
    honest: Sequence[np.ndarray]
    slack: float = 0.0  # the size of any other error that is no mistake

    def _vectors(self, fields: Sequence[np.ndarray]) -> np.ndarray:
        vectors = np.array([self.grid.low_modes(field) for field in fields]).T
        basis = np.linalg.qr(np.array([self.grid.low_modes(field) for field in self.honest]).T)[0]
        return np.asarray(vectors - basis @ (basis.T @ vectors))

    @property
    def unexplained(self) -> float:
        return float(np.linalg.norm(self._vectors([self.error.values])))

    @property
    def discretisation(self) -> float:
        """The size of the part that the honest shapes explain."""
        return max(np.linalg.norm(self.grid.low_modes(self.error.values)) ** 2 - self.unexplained**2, 0) ** 0.5

    def mistakes(
        self, terms: Sequence[Term], vague: str, unit: float, coarseness: float = 0, most: int = 3
    ) -> list[str]:
        """The words of the fewest terms that explain the error; `vague` if some do, but are not singled out.

        A term's effect must exceed `SMALLEST_MISTAKE` of `unit`; if it is not plain, also `coarseness` of it.
        """
        target, change, *shapes = self._vectors([*self.error, *(term.shape for term in terms)]).T
        outside = max(self.grid.size(self.error.values) ** 2 - np.sum(self.grid.low_modes(self.error.values) ** 2), 0)
        slack = self.slack + _SPILL * outside**0.5
        least = np.array(
            [unit * (SMALLEST_MISTAKE + coarseness * (not term.plain)) / self.grid.size(term.shape) for term in terms]
        )
        found: list[str] = []
        for count in range(1, most + 1):
            fits = [_least_squares(chosen, shapes, target) for chosen in combinations(range(len(terms)), count)]
            fits = [
                fit for fit in fits if all(not terms[j].whole or abs(c - 1) < 0.02 for j, c in fit.multiples.items())
            ]
            best, rival = sorted(fits, key=lambda fit: fit.left)[:2]
            doubts = (_CLEARLY * best.left + slack) * np.linalg.norm(best.inverse, axis=1)
            doubts += LASTING * np.abs(best.inverse @ change)
            if all(abs(c) > max(doubt, least[j]) for (j, c), doubt in zip(best.multiples.items(), doubts, strict=True)):
                clean = best.left < _CLEAN * np.linalg.norm(target) + 2 * np.linalg.norm(change)
                if clean and rival.left > _RIVAL * best.left:
                    return [terms[j].words(c) for j, c in best.multiples.items()]
                found = [vague] * bool(vague)
                if clean:
                    break
        return found


class _Subset(NamedTuple):
    multiples: dict[int, float]
    left: float
    inverse: np.ndarray


def _least_squares(chosen: tuple[int, ...], shapes: Sequence[np.ndarray], target: np.ndarray) -> _Subset:
    rows = np.array([shapes[j] for j in chosen])
    gram = rows @ rows.T
    inverse = np.linalg.solve(gram + 1e-14 * np.diag(np.diag(gram)), rows)
    multiples = inverse @ target
    left = float(np.linalg.norm(target - multiples @ rows))
    return _Subset(dict(zip(chosen, multiples.tolist(), strict=True)), left, inverse)


def is_gain(grid: Grid, error: Limit, state: np.ndarray, slack: float) -> bool:
    """Whether the error is i·v(x)·state for a real v, which feeds or drains the mass."""
    return is_potential(grid, error, 1j * state, slack)


def is_potential(grid: Grid, error: Limit, state: np.ndarray, slack: float) -> bool:
    """Whether the error is v(x)·state for a real v. Derivatives of a moving state, and truncation, are not that."""
    turned = error.values * np.exp(-1j * np.angle(state))
    return grid.size(turned.real) > 2 * _CLEARLY * grid.size(turned.imag) + LASTING * grid.size(error.change) + slack


def is_dispersion(grid: Grid, error: Limit, state: np.ndarray, slack: float) -> bool:
    """Whether the error is m(−i∇)·state for a real m that no stencil has: those are even, and start at k⁴."""
    axes = range(-grid.dim, 0)
    errors, waves = (np.fft.fftn(field, axes=axes, norm="ortho") for field in (error.values, state))
    weight = np.sqrt(density(waves).mean(axis=0)) + 1e-100
    weighted = (errors * waves.conj()).real.mean(axis=0) / weight  # m·weight
    misfit = grid.size(errors - weighted / weight * waves)
    symbols = [grid.symbol() ** 2, *(grid.symbol(power) for power in range(2, 7))]
    stencils = np.array([(symbol * weight).ravel() for symbol in symbols]).T
    left = weighted.ravel() - stencils @ np.linalg.lstsq(stencils, weighted.ravel(), rcond=None)[0]
    return grid.size(left.reshape(1, *weight.shape)) > 2 * _CLEARLY * misfit + LASTING * grid.size(error.change) + slack
