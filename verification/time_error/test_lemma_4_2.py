"""Lemma 4.2: the fourth moments of the projected equation, for every K."""

import math
from collections.abc import Collection

import numpy as np
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.model.operators import OperatorFamily
from gpe_numba.spaces import hermite
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import on_first_axis

from .constants import Constants, Line, Refinement
from .setting import HORIZONS, cutoff, dimensions, packet, scaled, setting, top_mode

MODES = {1: (32, 64, 128, 256), 2: (16, 24, 32), 3: (8, 10, 12)}
STEPS = 8

Squares = dict[int, np.ndarray]
"""‖φ(t)‖² as (times, paths), by the index less k."""


@claim(
    "lemma-4.2",
    r"The projected equation has $\sup_{t \le T} (E\|\phi_{K,L}(t)\|_j^4)^{1/2} \le C \|\phi_0\|_j^2$, for every $K$.",
    place="Lemma 4.2",
    label="lem:conv_lem1",
    role="result",
    rests_on=("assumption-1.symmetric", "assumption-1.commutator", "assumption-1.double-commutator", "lemma-3.3"),
    varies={"operator"},
)
def moments(run: Run) -> Finding:
    def line(above: int, loss: int) -> Line:
        def at_worst_time(squares: Squares) -> np.ndarray:
            return squares[above][np.mean(squares[above] ** 2, axis=1).argmax()]

        return Line(f"$j = k + {above}$", at_worst_time, lambda squares: squares[above - loss][0], moment=2)

    def constants(refinements: list[Refinement[Squares]], loss: int = 0) -> Constants:
        return Constants(run, refinements, [line(0, loss), line(2, loss)])

    def on_a_line(operator: OperatorFamily) -> Constants:
        return constants(_refinements(run.view(run.name, ()), operator, [1]))  # a view keeps it out of the regime

    measured = _refinements(run, cutoff(run), dimensions(run))
    twins = [
        on_a_line(gpe.sharp_cutoff).twin("The same for $P_K x^2 P_K$, which lacks (2.14), in $d = 1$"),
        constants(measured, loss=1).twin(
            r"The same with $\|\phi_0\|_{j-1}^2$", "At $t = 0$ it bounds a norm by a weaker one."
        ),
        on_a_line(with_long_jump).twin(
            r"The same for a $B_K$ that also ties mode $\sqrt{K}$ to the last one, in $d = 1$",
            r"Within a time $K^{-2}$ that moves half of the mass of mode $\sqrt{K}$ to the last mode.",
        ),
    ]
    finding = constants(measured).finding(
        f"The projected equation is solved apart from the kernels, by splitting in {STEPS} steps, on the same paths "
        "for every $K$, and the worst of those times is taken. The data are a packet at mode $K/2$, the top mode, and "
        r"the state whose mean square in $\Sigma^3$ grows most under the linear equation in $d = 1$."
    )
    return finding.with_twins(
        twins, slack="it holds with the sharp cutoff", sharp="it needs the index j, and the commutator bounds"
    )


def _refinements(run: Run, operator: OperatorFamily, dims: Collection[int]) -> list[Refinement[Squares]]:
    refinements = []
    for dim in dims:
        paths = {1: 128, 2: 64, 3: 32}[dim] * run.pick(quick=1, full=4)
        increments = gpe.Brownian(paths, STEPS, run.seed).increments(HORIZONS[dim])
        regimes = [setting(run, dim, K, horizon=HORIZONS[dim], steps=STEPS, paths=paths) for K in MODES[dim]]
        regimes = [regime.but(operator=operator, max_increment=None) for regime in regimes]
        run.record(*regimes)
        refinements.append(Refinement(f"d={dim}", "K", MODES[dim], [_squares(each, increments) for each in regimes]))
    return refinements


def _squares(regime: Regime, increments: np.ndarray) -> dict[str, Squares]:
    equation = regime.equation()
    found = {}
    for name, datum in {"fastest growing": fastest_growing, "packet": packet, "top mode": top_mode}.items():
        states = np.array(list(equation.flow(scaled(regime, datum), regime.step_size, increments)))
        found[name] = {above: equation.norm(states, regime.need("norm") + above) ** 2 for above in range(-1, 3)}
    return found


def fastest_growing(regime: Regime, j: int = 3) -> np.ndarray:
    """The φ₀ with the largest E‖φ(T)‖ⱼ²/‖φ₀‖ⱼ² under the split linear equation on the line: a top eigenvector."""
    levels = hermite.levels(regime.need("modes"))
    eigenvalues, vectors = np.linalg.eigh(regime.equation().matrix)
    half_turn = np.exp(0.5j * regime.step_size * np.subtract.outer(levels, levels))
    mean_kick = np.exp(-regime.step_size * np.subtract.outer(eigenvalues, eigenvalues) ** 2 / 2)
    form = np.diag(levels**j).astype(complex)
    for _ in range(regime.need("steps")):
        kicked = mean_kick * (vectors.conj().T @ (half_turn * form) @ vectors)
        form = half_turn * (vectors @ kicked @ vectors.conj().T)
    weights = levels ** (-j / 2)
    return on_first_axis(weights * np.linalg.eigh(weights[:, None] * form * weights)[1][:, -1], regime.need("dim"))


def with_long_jump(K: int) -> sparse.csr_array:
    """B_K, with mode √K tied to the last one. It is symmetric, O(K) in L², and x² on any mode once K is large."""
    ends = [math.isqrt(K), K - 1]
    return gpe.smooth_cutoff(K) + sparse.csr_array(([K / 2, K / 2], (ends, ends[::-1])), shape=(K, K))
