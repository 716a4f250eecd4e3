"""Conditional moments of one step of the linear scheme, for every state at once, by quadrature in the increment.

Each term is a Hermitian form H(ΔW) in A^(j/2)φⁿ. On unit vectors ⟨Hv, v⟩² ≤ ⟨H²v, v⟩, so the top eigenvalue of E[H²]
bounds the second moment from above; the extreme eigenvectors of one H bound it from below.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import stability
from gpe_numba.testing.analysis.bounded import Growth, bounded_in_k
from gpe_numba.testing.evidence import REFUTED, Evidence, Number, Panel, Plot, Series, Table
from gpe_numba.testing.run import Run, shared

from .linear_scheme import SAFE_INCREMENTS, cutoff

# δt = c/Kᵖ. The term I is largest against its bound near K²δt = 1, which no curve of constant K⁴δt meets for long.
FAMILIES = ((1e-2, 6), (1e-2, 4), (1e2, 4), (1, 2), (1, 1), (1 / 16, 0))
ORDERS = (1, 2)
Scale = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""(K, δt) ↦ a bound's right side, without its constant and the norm of φⁿ."""


@dataclass(frozen=True)
class Constant:
    """Bounds on the best constant of one inequality, as (families of steps, sizes)."""

    name: str
    sizes: np.ndarray
    upper: np.ndarray
    lower: np.ndarray

    @cached_property
    def upper_growth(self) -> Growth:
        return bounded_in_k(self.sizes, self.upper.max(axis=0), noise=1e-4, reach=64)

    @cached_property
    def lower_growth(self) -> Growth:
        """Along the family that grows fastest, if any is unbounded: the plateau of another may still hide it."""
        doubling = np.log2(self.sizes) % 1 == 0  # uneven rungs would bend the exponent of a steep power
        growths = [bounded_in_k(self.sizes[doubling], row, noise=1e-4, reach=64) for row in self.lower[:, doubling]]
        return max(growths, key=lambda each: (each.verdict == REFUTED, each.exponent or 0))

    @property
    def summary(self) -> str:
        return "C " + (self.lower_growth if self.lower_growth.verdict == REFUTED else self.upper_growth).reason


@dataclass(frozen=True)
class StepMoments:
    """Each quantity's largest value over unit states, as (upper and lower bound, orders, families, sizes)."""

    sizes: np.ndarray
    moments: dict[str, np.ndarray]

    @cached_property
    def spreads(self) -> np.ndarray:
        """What stands for K on a right side. ‖B_K‖/K creeps up to 1, which would keep a bounded constant climbing."""
        return np.minimum(self.sizes, [np.linalg.norm(cutoff(int(K)), 2) for K in self.sizes])

    def constants(self, quantity: str, scale: Scale) -> list[Constant]:
        """The best C in quantity ≤ C·scale, for each j."""
        steps = np.array([c / self.sizes**power for c, power in FAMILIES])
        upper, lower = self.moments[quantity] / scale(self.spreads, steps)
        return [
            Constant(f"{quantity}, j={j}", self.sizes, *each) for j, *each in zip(ORDERS, upper, lower, strict=True)
        ]

    def evidence(self, constants: Sequence[Constant], *numbers: Number) -> Evidence:
        rows = [[each.name, each.lower[:, -1].max(), each.upper[:, -1].max(), each.summary] for each in constants]
        curves = [Series(each.name, self.sizes, each.upper.max(axis=0)) for each in constants]
        return Evidence(
            key_figure=f"{constants[0].name}: {constants[0].summary}",
            method=r"Each term is a Hermitian form $H(\chi)$ in $\phi^n$. By quadrature in $\chi$, the top eigenvalue "
            "of $E[H^2]$ bounds its second moment for every state, and two trial states bound the worst case from "
            r"below. The steps follow $K^6 \delta t = 10^{-2}$, $K^4 \delta t = 10^{-2}$ and $10^2$, "
            r"$K^2 \delta t = 1$, $K \delta t = 1$ and $\delta t = 1/16$. On a right side $K$ is replaced by "
            r"$\min(K, \|B_K\|)$, which asks for a little more and settles sooner.",
            regime=f"α=1, d=1, j=1, 2, K ≤ {self.sizes[-1]:g}, every state",
            parameters={"θ": 0.5, "K": self.sizes, "C0 by j": SAFE_INCREMENTS},
            numbers=numbers,
            tables=[Table("The constants at the largest $K$.", ["quantity", "at least", "at most", "in $K$"], rows)],
            plots=[Plot("The upper bounds on the constants, at the worst step.", [Panel("$K$", "$C$", curves)])],
        )


def _adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(-1, -2)


def _top(hermitian: np.ndarray) -> float:
    return float(np.linalg.eigvalsh(hermitian)[-1])


def _extremes(weights: np.ndarray, typical: int, *forms: np.ndarray, linear: float = 0) -> np.ndarray:
    """Bounds on the largest E[h² + linear·h], summed over the forms h."""
    trials = np.hstack([np.linalg.eigh(form[typical]).eigenvectors[:, [0, -1]] for form in forms])
    upper, lower = np.zeros(forms[0].shape[1:], complex), np.zeros(trials.shape[1])
    for form in forms:
        stacked = (np.sqrt(weights)[:, None, None] * form).reshape(-1, len(trials))
        upper += _adjoint(stacked) @ stacked + linear * np.tensordot(weights, form, 1)
        values = (trials.conj() * (form @ trials)).sum(axis=1).real
        lower += weights @ (values**2 + linear * values)
    return np.array([_top(upper), lower.max()])


def _one_step(modes: int, j: int, step_size: float) -> dict[str, np.ndarray]:
    operator, levels = cutoff(modes), hermite.levels(modes)
    increments, weights = stability.increment_quadrature(operator, step_size, SAFE_INCREMENTS[j])
    steps, dw = stability.cayley_steps(operator, j, step_size, increments), increments[:, None, None]
    whole_commutator = stability.weighted_commutator(operator, j).toarray()
    whole_noise = operator * np.divide.outer(levels, levels) ** (j / 2)
    typical, found = int(np.argmax(weights * increments**2)), []
    for parity in (slice(0, None, 2), slice(1, None, 2)):  # even and odd modes never meet
        step, commutator = steps[:, parity, parity], whole_commutator[parity, parity]
        change, both = step - np.eye(len(commutator)), step + np.eye(len(commutator))
        products = levels[parity, None] * commutator, whole_noise[parity, parity].T @ commutator
        i, ii = (_adjoint(both) @ ((each + each.T) / 2 @ both) for each in products)
        i, ii = step_size * dw * i, dw**2 * ii
        one, two, three = 1j * dw * _adjoint(change) @ (commutator @ change), i + ii, -4j * dw * commutator
        squared = {"I and II": (one, two), "I": (one,), "II": (two,), "III": (three,), "i": (i,), "ii": (ii,)}
        block = {name: np.sqrt(_extremes(weights, typical, *forms)) for name, forms in squared.items()}
        block["sum"] = np.sqrt(_extremes(weights, typical, one + two + three))
        block["mean"] = np.full(2, _top(np.tensordot(weights, one + two + three, 1)))
        block["mean of III"] = np.full(2, np.linalg.norm(np.tensordot(weights, three, 1), 2))
        block["rise of the fourth moment"] = _extremes(weights, typical, (one + two + three) / 4, linear=2)
        block["fourth moment"] = 1 + block["rise of the fourth moment"]
        found.append(block)
    return {name: np.maximum(found[0][name], found[1][name]) for name in found[0]}


@shared("step_moments")
def step_moments(run: Run) -> StepMoments:
    sizes = np.array([4.0, 8, 16, 32, 48, 64, 96, 128, *run.pick(quick=(), full=(192, 256))])
    cases = [_one_step(int(K), j, c / K**power) for j, (c, power), K in product(ORDERS, FAMILIES, sizes)]
    shape = 2, len(ORDERS), len(FAMILIES), len(sizes)
    return StepMoments(sizes, {name: np.transpose([each[name] for each in cases]).reshape(shape) for name in cases[0]})
