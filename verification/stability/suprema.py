"""E supₙ‖φⁿ‖ⱼ² of the scheme, over the exact linear equation's from the same state on the same paths.

The equation grows at most like a power of a classical orbit, which depends on neither K, the step nor the state.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.exact.lens import Lens
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.order import coarsen
from gpe_numba.testing.evidence import Panel, Series
from gpe_numba.testing.solving import solve

from ..scheme.rigorous_scheme import norm
from .linear_scheme import packet, rough

STATES = ("ground state", "rough state", "wave packet")


def initial_state(name: str, modes: int, j: int) -> np.ndarray:
    return dict(zip(STATES, (np.ones(1), rough(modes, j), packet(modes, 1 / 4)), strict=True))[name]


def exact_squares(lens: Lens, state: np.ndarray, j: int) -> np.ndarray:
    """‖φ(t)‖ⱼ² along the linear equation, for j = 1 or 2. A(t) = x(t)² + p(t)² is a mix of x², xp + px and p²."""
    padded = hermite.resize(state.astype(complex), len(state) + 2, 1)
    x, p = hermite.position(len(padded)), -1j * hermite.derivative(len(padded))
    images = np.array([x @ (x @ padded), x @ (p @ padded) + p @ (x @ padded), p @ (p @ padded)])
    mix = np.sum([[z.real**2, z.real * z.imag, z.imag**2] for z in (lens.z, lens.velocity / 2)], axis=0)
    if j == 1:
        return np.tensordot((images @ padded.conj()).real, mix, 1)
    return (mix * np.tensordot((images @ images.conj().T).real, mix, 1)).sum(axis=0)


@dataclass(frozen=True)
class Curve:
    """Along a ladder of (K, N): the mean supremum over ‖φ⁰‖ⱼ², the equation's, and ‖φ⁰‖ⱼ²/‖φ⁰‖ⱼ₋₁²."""

    label: str
    j: int
    modes: list[int]
    growth: np.ndarray
    ceiling: np.ndarray
    index_gain: np.ndarray

    @property
    def shares(self) -> np.ndarray:
        return self.growth / self.ceiling


Rung = tuple[np.ndarray, gpe.CrankNicolsonHermite, int]
"""An initial state, a scheme and a number of steps."""


def curve(label: str, j: int, rungs: Sequence[Rung], problem: gpe.Problem, increments: np.ndarray, lens: Lens) -> Curve:
    """The supremum is over every step. `lens` follows `increments`."""
    rows = []
    for state, method, steps in rungs:
        squares = solve(replace(problem, initial=state), method, coarsen(increments, steps), steps).sigma_norm(j) ** 2
        size = norm(state[None], j).item() ** 2
        suprema = [each.max(axis=1).mean() / size for each in (squares, exact_squares(lens, state, j))]
        rows.append([*suprema, size / norm(state[None], j - 1).item() ** 2])
    return Curve(label, j, [method.modes for _, method, _ in rungs], *np.transpose(rows))


def share_panels(curves: Sequence[Curve]) -> list[Panel]:
    """One panel for each j, and one colour for each label."""
    labels, panels = list(dict.fromkeys(each.label for each in curves)), []
    for j in sorted({each.j for each in curves}):
        drawn, seen = [], set()
        for each in (each for each in curves if each.j == j):
            label = "" if each.label in seen else each.label
            drawn.append(Series(label, each.modes, each.shares, colour=labels.index(each.label)))
            seen.add(each.label)
        panels.append(Panel("$K$", "scheme over equation", drawn, log="x", title=f"$j={j}$"))
    return panels
