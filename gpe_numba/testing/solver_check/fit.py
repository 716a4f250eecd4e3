"""Take the time error out of a solver's values, and find the terms that explain what is left."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from ...spaces.tensor import density
from .cases import Grid

SMALLEST_MISTAKE = 5e-5
TIME_ERROR_BOUND = 5  # in units of the last change; for an error of order 1/2 the factor is 2.4
_CLEARLY = 4  # a term counts when it explains this many times the residual of the fit
_CLEAN = 0.03  # it is named when the residual is no more than this share of the error
_RIVAL = 2  # and no other choice of terms comes within this factor of that residual
_ALIASED = 0.03  # the share of an error outside the low modes that may have a trace in them


class Extrapolated(NamedTuple):
    """Values at step zero, and how much the last halving of the step changed them."""

    values: np.ndarray
    change: np.ndarray


def richardson(levels: Sequence[np.ndarray]) -> list[list[np.ndarray]]:
    """Return Richardson's table for halved steps. Column p is free of the first p powers of the step, up to three."""
    columns = [list(levels)]
    for power in range(1, min(3, len(levels) - 2) + 1):
        columns.append([fine + (fine - coarse) / (2**power - 1) for coarse, fine in pairwise(columns[-1])])
    return columns


def extrapolate(levels: Sequence[np.ndarray], finest: bool = True) -> Extrapolated:
    """Return the entry of the table that has settled best. It uses the `finest` level, unless rounding spoils that."""
    pairs = [pair for column in richardson(levels) for pair in pairwise(column[-2:] if finest else column)]
    entries = (Extrapolated(fine, fine - coarse) for coarse, fine in pairs)
    return min(entries, key=lambda entry: np.linalg.norm(entry.change))


@dataclass(frozen=True)
class Term:
    """A mistake's shape, and its words for a given multiple of that shape."""

    shape: np.ndarray
    words: Callable[[float], str]
    is_coefficient: bool = False  # it scales a term of the equation, which no discretisation of space does
    is_all_or_nothing: bool = False  # only the multiple 1 is a mistake of this kind


class _Regression:
    """The least-squares multiples of the `chosen` shapes."""

    def __init__(self, chosen: tuple[int, ...], shapes: Sequence[np.ndarray], target: np.ndarray) -> None:
        rows = np.array([shapes[j] for j in chosen])
        gram = rows @ rows.T
        self.inverse = np.linalg.solve(gram + 1e-14 * np.diag(np.diag(gram)), rows)
        multiples = self.inverse @ target
        self.multiples = dict(zip(chosen, multiples.tolist(), strict=True))
        self.residual = float(np.linalg.norm(target - multiples @ rows))

    def suits(self, terms: Sequence[Term]) -> bool:
        return all(abs(c - 1) < 0.02 for j, c in self.multiples.items() if terms[j].is_all_or_nothing)


@dataclass(frozen=True)
class Fit:
    """An extrapolated error, taken in the low modes and rid of the shapes that a discretisation of space causes."""

    grid: Grid
    error: Extrapolated
    spatial_shapes: Sequence[np.ndarray]
    slack: float = 0.0  # the size of any other error that is no mistake

    def _vectors(self, fields: Sequence[np.ndarray]) -> np.ndarray:
        vectors = np.array([self.grid.low_modes(field) for field in fields]).T
        basis = np.linalg.qr(np.array([self.grid.low_modes(field) for field in self.spatial_shapes]).T)[0]
        return np.asarray(vectors - basis @ (basis.T @ vectors))

    @property
    def unexplained(self) -> float:
        return float(np.linalg.norm(self._vectors([self.error.values])))

    @property
    def spatial_error(self) -> float:
        """The size of the part that the spatial shapes explain."""
        return max(np.linalg.norm(self.grid.low_modes(self.error.values)) ** 2 - self.unexplained**2, 0) ** 0.5

    def mistakes(
        self, terms: Sequence[Term], vague: str, unit: float, coarseness: float = 0, most: int = 3
    ) -> list[str]:
        """Return the words of the fewest terms that explain the error, or `vague` if none are singled out.

        A term's effect must exceed `SMALLEST_MISTAKE` of `unit`, and `coarseness` more unless it is a coefficient.
        """
        target, change, *shapes = self._vectors([*self.error, *(term.shape for term in terms)]).T
        outside = max(self.grid.size(self.error.values) ** 2 - np.sum(self.grid.low_modes(self.error.values) ** 2), 0)
        slack = self.slack + _ALIASED * outside**0.5
        least = [
            unit * (SMALLEST_MISTAKE + coarseness * (not term.is_coefficient)) / self.grid.size(term.shape)
            for term in terms
        ]
        found: list[str] = []
        for count in range(1, most + 1):
            fits = (_Regression(chosen, shapes, target) for chosen in combinations(range(len(terms)), count))
            best, rival = sorted((fit for fit in fits if fit.suits(terms)), key=lambda fit: fit.residual)[:2]
            doubts = (_CLEARLY * best.residual + slack) * np.linalg.norm(best.inverse, axis=1)
            doubts += TIME_ERROR_BOUND * np.abs(best.inverse @ change)
            if all(abs(c) > max(doubt, least[j]) for (j, c), doubt in zip(best.multiples.items(), doubts, strict=True)):
                is_clean = best.residual < _CLEAN * np.linalg.norm(target) + 2 * np.linalg.norm(change)
                if is_clean and rival.residual > _RIVAL * best.residual:
                    return [terms[j].words(c) for j, c in best.multiples.items()]
                found = [vague] if vague else []
                if is_clean:
                    break
        return found


def _stands_out(grid: Grid, error: Extrapolated, part: np.ndarray, misfit: np.ndarray, slack: float) -> bool:
    return grid.size(part) > 2 * _CLEARLY * grid.size(misfit) + TIME_ERROR_BOUND * grid.size(error.change) + slack


def is_potential(grid: Grid, error: Extrapolated, state: np.ndarray, slack: float) -> bool:
    """Tell whether the error is v(x)·state for a real v. Derivatives of a moving state, and truncation, are not."""
    turned = error.values * np.exp(-1j * np.angle(state))
    return _stands_out(grid, error, turned.real, turned.imag, slack)


def is_gain(grid: Grid, error: Extrapolated, state: np.ndarray, slack: float) -> bool:
    """Tell whether the error is i·v(x)·state for a real v, which feeds or drains the mass."""
    return is_potential(grid, error, 1j * state, slack)


def is_dispersion(grid: Grid, error: Extrapolated, state: np.ndarray, slack: float) -> bool:
    """Tell whether the error is m(−i∇)·state for a real m that no stencil has. Theirs are even, and start at k⁴."""
    errors, waves = (np.fft.fftn(field, axes=range(-grid.dim, 0), norm="ortho") for field in (error.values, state))
    weight = np.sqrt(density(waves).mean(axis=0)) + 1e-100
    weighted = (errors * waves.conj()).real.mean(axis=0) / weight  # m·weight
    symbols = [grid.symbol() ** 2, *(grid.symbol(power) for power in range(2, 7))]
    stencils = np.array([(symbol * weight).ravel() for symbol in symbols]).T
    residual = weighted.ravel() - stencils @ np.linalg.lstsq(stencils, weighted.ravel(), rcond=None)[0]
    return _stands_out(grid, error, residual.reshape(1, *weight.shape), errors - weighted / weight * waves, slack)
