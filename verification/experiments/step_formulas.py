"""Two formulas of section 5: the phase step of splitting, and the size of the Crank-Nicolson matrices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

import gpe_numba as gpe
from gpe_numba.testing.analysis.order import OrderEstimate, strong_order
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series
from gpe_numba.testing.solving import solve

from .experiment_setup import CHOICES, experiment
from .hermite_transform import step_matrices

STEP_SIZE, PIECES, POINTS, HALF_WIDTH = 0.1, 16, 64, 8.0
PAPER_STEP, PAPER_SIZE = 5 * 2.0**-18, 200
STEP_SIZES, K0 = 16.0 ** -np.arange(2, 6), 8


def stiffness(step_size: float, modes: int) -> float:
    """√δt·K/2, which the paper would like to be much smaller than one."""
    return step_size**0.5 * modes / 2


@dataclass(frozen=True)
class PhaseStep:
    """The largest departures from the explicit phase."""

    equation: float
    modulus: float
    solver: float

    @classmethod
    def measure(cls, seed: int) -> PhaseStep:
        problem, x = experiment(STEP_SIZE, 1.0), np.linspace(-HALF_WIDTH, HALF_WIDTH, POINTS, endpoint=False)
        waves = 2 * np.pi * np.fft.fftfreq(POINTS, x[1] - x[0])
        start = np.fft.ifft(np.exp(-1j * STEP_SIZE * waves**2) * np.fft.fft(problem.initial_values(x)))
        increments = gpe.Brownian(1, PIECES, seed).increments(STEP_SIZE)[0]

        def slope(_: float, psi: np.ndarray, increment: float) -> np.ndarray:
            return -1j * (x * x * increment + (x * x + np.abs(psi) ** 2) * STEP_SIZE / PIECES) * psi

        psi, modulus = start, 0.0
        for increment in increments:
            psi = solve_ivp(slope, (0, 1), psi, "DOP853", args=(increment,), rtol=1e-12, atol=1e-13).y[:, -1]
            modulus = max(modulus, np.abs(np.abs(psi) - np.abs(start)).max())
        explicit = np.exp(-1j * (x * x * (STEP_SIZE + increments.sum()) + np.abs(start) ** 2 * STEP_SIZE)) * start
        stepped = solve(problem, gpe.SplitFourier(POINTS, HALF_WIDTH), increments.sum(keepdims=True)).final[0]
        return cls(np.abs(psi - explicit).max(), modulus, np.abs(stepped - explicit).max())

    def evidence(self) -> Evidence:
        return Evidence(
            key_figure=f"the formula solves the equation to {self.equation:.0e}",
            method=(
                "Integrate the second equation of the splitting by a Runge-Kutta method of order 8, along a Brownian "
                f"path joined by {PIECES} straight pieces. Compare a whole step of the Fourier solver too."
            ),
            regime=f"α=1, δt={STEP_SIZE}, d=1",
            parameters={**CHOICES, "δt": STEP_SIZE, "points": POINTS, "box": HALF_WIDTH},
            numbers=[
                Number("formula against the equation", self.equation),
                Number(r"largest change of $|\psi|$", self.modulus),
                Number("formula against the solver", self.solver),
            ],
        )


def off_diagonal_order(power: float, k0: float) -> OrderEstimate:
    """How fast the part of C off its diagonal vanishes, at χ = 1 and K = K₀·δt^(−power). D is C's conjugate."""
    matrices = [step_matrices(round(k0 * dt**-power), dt, dt**0.5)[0] for dt in STEP_SIZES]
    return strong_order(STEP_SIZES, [[np.linalg.norm((c - np.diag(c.diagonal())).imag, 2)] for c in matrices])


@dataclass(frozen=True)
class MatrixSizes:
    last_diagonal: float  # |Im C| at the last mode, with the paper's K and δt
    scaled: OrderEstimate  # K·δt^(1/4) is fixed
    crowded: OrderEstimate  # K·δt^(1/2) is fixed

    @classmethod
    def measure(cls) -> MatrixSizes:
        c, _ = step_matrices(PAPER_SIZE, PAPER_STEP, PAPER_STEP**0.5)
        return cls(abs(c[-1, -1].imag), off_diagonal_order(1 / 4, K0), off_diagonal_order(1 / 2, 1 / 2))

    def evidence(self) -> Evidence:
        order = self.scaled.order.value
        curves = [
            Series(label, STEP_SIZES, [size.value for size in found.errors])
            for label, found in ((r"$K = 8\delta t^{-1/4}$", self.scaled), (r"$K = \delta t^{-1/2}/2$", self.crowded))
        ]
        return Evidence(
            key_figure=f"last diagonal term 1±{self.last_diagonal:.3f}i; the rest is O(δt^{order:.2f})",
            method=r"Build $C$ by quadrature at $\chi = 1$, and take the norm of its part off the diagonal.",
            regime="α=1, χ=1, d=1",
            parameters={"δt": STEP_SIZES, "K₀": K0},
            numbers=[
                Number(r"$\sqrt{\delta t}K/2$ at the paper's values", stiffness(PAPER_STEP, PAPER_SIZE)),
                Number("imaginary part of the last diagonal term there", self.last_diagonal),
                Number("order of the part off the diagonal", order),
            ],
            plots=[Plot("The part of $C$ off its diagonal.", [Panel(r"$\delta t$", "operator norm", curves)])],
        )
