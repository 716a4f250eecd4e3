"""Fourth moments of the projected equation as K rises, from the worst datum for each K."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import scipy

import gpe_numba as gpe
from gpe_numba.model.operators import OperatorFamily
from gpe_numba.spaces import hermite
from gpe_numba.testing.run import Run

from .ladder_constants import LadderConstants
from .step_ladders import DIMENSIONS, HORIZONS, Ladder
from .step_records import expectation
from .tensor_equation import DATA, TensorEquation, on_first_axis

MODES = {1: (32, 64, 128, 256), 2: (16, 24, 32), 3: (8, 10, 12)}
STEPS = 8
ABOVE = 2  # j runs from k to k + ABOVE
MOMENT_METHOD = (
    f"The projected equation is solved apart from the kernels, by splitting in {STEPS} steps, on the same paths for "
    "every $K$; the worst of those times is taken. One datum is mode $K/4$. The other is found anew for each $K$, as "
    r"the one whose mean square in $\Sigma^3$ grows most under the linear equation in $d = 1$, and laid along the "
    "first axis. So no $K$ resolves the data once and for all."
)


@dataclass(frozen=True)
class Norms:
    """‖φ(t)‖² of index k + i on each path, as `squares[i]`, which is (times, paths)."""

    squares: dict[int, np.ndarray]

    def constant(self, above: int, initial: int) -> np.ndarray:
        """sup_t (E‖φ(t)‖⁴)^½ of index k + `above`, over ‖φ₀‖² of index k + `initial`."""
        return np.sqrt(expectation(self.squares[above] ** 2).max(axis=0)) / self.squares[initial][0, 0]


def worst_datum(matrix: np.ndarray, horizon: float, j: int) -> np.ndarray:
    """The φ₀ with the largest E‖φ(T)‖ⱼ²/‖φ₀‖ⱼ² under the split linear equation, exactly: a top eigenvector."""
    levels, size = hermite.levels(len(matrix)), horizon / STEPS
    eigenvalues, vectors = np.linalg.eigh(matrix)
    half_turn = np.exp(0.5j * size * np.subtract.outer(levels, levels))
    mean_kick = np.exp(-size * np.subtract.outer(eigenvalues, eigenvalues) ** 2 / 2)
    form = np.diag(levels**j).astype(complex)
    for _ in range(STEPS):
        form = half_turn * (vectors @ (mean_kick * (vectors.T @ (half_turn * form) @ vectors)) @ vectors.T)
    weights = levels ** (-j / 2)
    return weights * np.linalg.eigh(weights[:, None] * form * weights)[1][:, -1]


def _norms(equation: TensorEquation, datum: str, increments: np.ndarray) -> Norms:
    dim, horizon = equation.dim, HORIZONS[equation.dim]
    if datum in DATA:
        start = DATA[datum](equation.modes, dim)
    else:
        start = on_first_axis(worst_datum(equation.matrix, horizon, 3), dim)
    states = np.array(list(equation.flow(equation.scaled(start), horizon / STEPS, increments)))
    return Norms({above: equation.norm(states, above) ** 2 for above in range(-1, ABOVE + 1)})


def moment_ladders(run: Run, operator: OperatorFamily, dims: tuple[int, ...] = DIMENSIONS) -> list[Ladder[Norms]]:
    ladders = []
    for dim in dims:
        paths, horizon = {1: 128, 2: 64, 3: 32}[dim] * run.pick(quick=1, full=4), HORIZONS[dim]
        increments = gpe.Brownian(paths, STEPS, run.seed).increments(horizon)
        for datum in ("worst datum", "mode K/4"):
            rungs = [_norms(TensorEquation(dim, K, operator), datum, increments) for K in MODES[dim]]
            place, sizes = f"T={Fraction(horizon)}", [horizon / STEPS] * len(rungs)
            ladders.append(Ladder(dim, datum, place, "K", MODES[dim], sizes, paths, rungs))
    return ladders


def moment_constants(run: Run, ladders: list[Ladder[Norms]], loss: int = 0) -> LadderConstants:
    """Lemma 4.2 for j = k and j = k + ABOVE, with `loss` indices fewer on the right."""
    lines = {
        "$j = k$": lambda norms: norms.constant(0, -loss),
        f"$j = k + {ABOVE}$": lambda norms: norms.constant(ABOVE, ABOVE - loss),
    }
    return LadderConstants(run, ladders, lines)


def with_long_jump(K: int) -> scipy.sparse.csr_array:
    """B_K, with mode √K tied to the last one. It is symmetric, O(K) in L², and x² on any mode once K is large."""
    ends = [math.isqrt(K), K - 1]
    return gpe.smooth_cutoff(K) + scipy.sparse.csr_array(([K / 2, K / 2], (ends, ends[::-1])), shape=(K, K))
