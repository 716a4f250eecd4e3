"""The seventh and eighth terms in the proof of Proposition 4, by the derivative of f_L around a few states."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.analysis.weighted import x_squared
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Table

from ..scheme.rigorous_scheme import Projected

SIZES = (64, 128, 256)
TRUNCATION = gpe.Truncation(4, 1)
NUDGE = 1e-5


def _constants(equation: Projected, K: int, squared_norm: float, index: int) -> tuple[float, float]:
    """The best constants of both terms around a multiple of the ground state, over the even modes."""
    even = np.eye(equation.modes)[::2]
    state, directions = squared_norm**0.5 * even[0], NUDGE * np.vstack([even, 1j * even])
    images = -1j * (equation.f(state + directions) - equation.f(state - directions))[:, ::2] / (2 * NUDGE)
    levels, modes = np.tile(equation.levels[::2], 2), np.tile(np.arange(0, equation.modes, 2), 2)
    derivative = levels[:, None] ** 0.5 * np.hstack([images.real, images.imag]).T  # real, and into Σ¹
    form = (modes < K)[:, None] * derivative / levels**0.5
    # Below K/2 the tail is rounding, which K⁴ would blow up.
    tail = (derivative / levels ** (index / 2))[np.ix_(modes >= K, modes >= K // 2)]
    return float(np.linalg.eigvalsh(form + form.T)[-1] / 2), float(K**4 * np.linalg.norm(tail, 2) / 2)


@dataclass(frozen=True)
class NonlinearTerms:
    """The largest constant found at each K, by term."""

    constants: dict[str, np.ndarray]

    @property
    def orders(self) -> dict[str, OrderEstimate]:
        """Against 1/K, so that zero means bounded."""
        return {term: strong_order(1 / np.array(SIZES), found[:, None]) for term, found in self.constants.items()}

    @property
    def figure(self) -> str:
        return "the constants go like " + " and ".join(f"K^{-each.order.value:.2f}" for each in self.orders.values())

    def evidence(self) -> Evidence:
        curves = [Series(term, SIZES, found) for term, found in self.constants.items()]
        rows = [[term, *found] for term, found in self.constants.items()]
        return Evidence(
            key_figure=self.figure,
            regime=f"d=1, k=1, K ≤ {SIZES[-1]}",
            method=r"Differentiate $f_L$ around multiples of the ground state, of squared norms $L$, $1.4 L$ "
            r"and $K$. The best constant over all small even $\Phi$, and over such changes of $\phi_L$ in the modes "
            "from $K/2$ on, is then an eigenvalue. It bounds the constant over all states from below.",
            parameters={"λ": 1, "L": TRUNCATION.level, "K": SIZES},
            tables=[Table("Constants.", ["term", *(f"$K={K}$" for K in SIZES)], rows)],
            plots=[Plot("The constants of the nonlinear terms.", [Panel("$K$", "$C$", curves)])],
        )


def nonlinear_terms(index: int = 9, truncation: gpe.Truncation | None = TRUNCATION) -> NonlinearTerms:
    """`index` is that of ‖φ_L‖ in the eighth term."""
    largest = []
    for K in SIZES:
        equation = Projected(3 * K // 2, x_squared, truncation=truncation)
        squared_norms = [*(TRUNCATION.level * np.array([1, 1.4])), K]
        largest.append(np.max([_constants(equation, K, size, index) for size in squared_norms], axis=0))
    return NonlinearTerms(dict(zip(("seventh", "eighth"), np.transpose(largest), strict=True)))
