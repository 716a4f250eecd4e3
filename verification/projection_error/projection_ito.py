"""Itô's formula for ‖Φ‖ₖ², where Φ = φ_L − φ_{K,L}, and the identities that the proof of Proposition 4 uses on it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.weighted import padded, x_squared
from gpe_numba.testing.evidence import Evidence, Table
from gpe_numba.testing.run import Run, shared

from ..scheme.rigorous_scheme import Projected, norm, random_state

K, WIDE = 12, 72  # φ_L fills 2K modes, and is followed on enough for its cubic term
ORDERS = (1, 2, 3)
STEP = 1e-6
PRINTED, MEANT = "the Itô correction, as printed", "the Itô correction, as meant"


@dataclass(frozen=True)
class Pair:
    """A state of each equation, on `WIDE` modes, and the k of the norm."""

    whole: np.ndarray
    projected: np.ndarray
    k: int

    @property
    def gap(self) -> np.ndarray:
        """Φ."""
        return self.whole - self.projected

    def equation(self, projected: bool) -> Projected:
        truncation = gpe.Truncation(float(norm(self.whole, self.k)) ** 2 / 1.4, self.k)
        if projected:
            return Projected(K, gpe.smooth_cutoff, truncation=truncation)
        return Projected(WIDE, x_squared, truncation=truncation)

    def measured(self, step: float) -> np.ndarray:
        """The coefficients of ds and dW in d‖Φ‖ₖ², from one step of both equations with ΔW = ±√δt."""
        increments = np.array([[1], [-1]]) * step**0.5
        ends = [
            hermite.resize(self.equation(projected).evolve(state, step, increments, 1)[:, -1], WIDE, 1)
            for projected, state in ((False, self.whole), (True, self.projected))
        ]
        up, down = norm(ends[0] - ends[1], self.k) ** 2 - norm(self.gap, self.k) ** 2
        return np.array([(up + down) / (2 * step), (up - down) / (2 * step**0.5)])

    def sides(self) -> dict[str, tuple[float, float]]:
        """The two sides of each identity."""
        phi, psi, gap = self.whole, self.projected, self.gap
        a, low = hermite.levels(WIDE), np.arange(WIDE) < K
        x2, b = x_squared(WIDE), padded(gpe.smooth_cutoff(K), WIDE)
        f, miss = self.equation(projected=False).f, (x2 - b) @ phi

        def inner(u: np.ndarray, v: np.ndarray) -> float:
            return float(np.vdot(v, a**self.k * u).real)

        second, fifth = 2 * inner(gap, -1j * a * low * gap), -inner(gap, b @ (b @ gap))
        quartic = x2 @ (x2 @ phi) - b @ (b @ phi)
        others = -1j * (a * ~low * phi + low * (f(phi) - f(psi)) + ~low * f(phi)) - quartic / 2
        drift = second + fifth + 2 * inner(gap, others)
        correction = inner(x2 @ phi, x2 @ phi) + inner(b @ psi, b @ psi) - 2 * inner(x2 @ phi, b @ psi)
        ninth, last_two = inner(b @ gap, b @ gap), inner(miss, miss) + 2 * inner(b @ gap, miss)
        commutator = a**self.k * (b @ gap) - b @ (a**self.k * gap)
        ds, dw = 2 * self.measured(STEP) - self.measured(2 * STEP)  # Richardson's extrapolation
        return {
            "eq:bigIto, in ds": (ds, drift + correction),
            "eq:bigIto, in dW": (dw, 2 * inner(gap, -1j * (x2 @ phi - b @ psi))),
            "eq:bigIto2, in ds": (ds, drift + ninth + last_two),
            "the second term is zero": (ninth + second, ninth),
            "the fifth and ninth terms make a commutator": (fifth + ninth, np.vdot(b @ gap, commutator).real),
            "x⁴ − B² splits in two": (inner(gap, quartic), inner(gap, x2 @ miss + (x2 - b) @ (b @ phi))),
            PRINTED: (correction, inner(b @ gap, b @ psi) + last_two),
            MEANT: (correction, ninth + last_two),
        }


@dataclass(frozen=True)
class ItoResiduals:
    """For each line, the largest gap between its sides over the pairs of states, relative to the largest side."""

    by_line: dict[str, float]
    pairs: int

    @property
    def largest(self) -> float:
        return float(np.max(list(self.by_line.values())))

    def only(self, line: str) -> ItoResiduals:
        return ItoResiduals({line: self.by_line[line]}, self.pairs)

    def without(self, *lines: str) -> ItoResiduals:
        return ItoResiduals({line: gap for line, gap in self.by_line.items() if line not in lines}, self.pairs)

    def evidence(self) -> Evidence:
        return Evidence(
            key_figure=f"relative residual {self.largest:.2g}",
            regime="α=1, d=1, k=1, 2, 3",
            method=r"Evaluate both sides on random pairs of states. The left side of an Itô formula is measured, "
            r"from one short step of each equation with $\Delta W = \pm\sqrt{\delta t}$, extrapolated to zero.",
            parameters={"α": 1, "λ": 1, "K": K, "k": ORDERS, "pairs of states": self.pairs, "δt": STEP},
            tables=[Table("Residuals.", ["line", "relative residual"], list(self.by_line.items()))],
        )


@shared("ito_residuals")
def ito_residuals(run: Run) -> ItoResiduals:
    rng, count, by_line = run.generator(), run.pick(quick=4, full=32), dict[str, float]()
    for k in ORDERS:
        states = [[hermite.resize(random_state(rng, size), WIDE, 1) for size in (2 * K, K)] for _ in range(count)]
        found = [Pair(whole, projected, k).sides() for whole, projected in states]
        for line in found[0]:
            sides = np.array([each[line] for each in found])
            gap = np.abs(sides[:, 0] - sides[:, 1]).max() / np.abs(sides).max()
            by_line[line] = float(np.maximum(gap, by_line.get(line, 0)))
    return ItoResiduals(by_line, count * len(ORDERS))
