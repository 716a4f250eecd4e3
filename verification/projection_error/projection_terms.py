"""The best constants of the term-by-term bounds in the proof of Proposition 4, and its last step from K to δt."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.bounded import Growth, bounded_in_k
from gpe_numba.testing.analysis.weighted import double_commutator, mapping_norm, padded, x_squared
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Table, Verdict, all_of
from gpe_numba.testing.run import Run

SIZES = (128, 256, 512, 1024, 2048)
INDICES = {"initial": 8, "third": 10, "sixth": 12, "tenth": 10, "last": 12}  # each bound holds ‖φ‖ at k + this
COMMUTATOR = "fifth and ninth"


def _difference(first: sparse.sparray, second: sparse.sparray) -> sparse.sparray:
    """Without entries that are mere rounding, which K⁴ would blow up."""
    gap = first - second
    return gap.multiply(abs(gap) > 1e-13 * abs(first))


def _constants(K: int, k: int, fewer: int) -> dict[str, float]:
    """Re⟨AᵏΦ, Mφ⟩ ≤ C(‖Φ‖ₖ² + K⁻⁸‖φ‖ₛ²) holds just when K⁴‖Mφ‖ₖ ≤ 2C‖φ‖ₛ. `fewer` lowers each s."""
    size = 2 * K
    a, x2, b = hermite.levels(size), x_squared(size), padded(gpe.smooth_cutoff(K), size)
    tail = sparse.diags_array(1.0 * (np.arange(size) >= K))
    adjoint = sparse.diags_array(a**-k) @ b @ sparse.diags_array(a**k)  # of B_K in Σᵏ
    operators = {
        "initial": tail,
        "third": sparse.diags_array(a) @ tail,
        "sixth": _difference(x2 @ x2, b @ b) / 2,
        "tenth": _difference(x2, b),
        "last": adjoint @ _difference(x2, b),
    }
    constants = {}
    for term, operator in operators.items():
        gain = K**4 * mapping_norm(operator, k + INDICES[term] - fewer, k, range(size - 4)).value
        constants[term] = gain**2 if term in ("initial", "tenth") else gain / 2
    return constants if fewer else constants | {COMMUTATOR: double_commutator(b, k, range(size - 4)).value}


@dataclass(frozen=True)
class TermConstants:
    """The best C at each K, by term and k."""

    constants: dict[tuple[str, int], list[float]]

    @property
    def growths(self) -> dict[tuple[str, int], Growth]:
        return {key: bounded_in_k(SIZES, values) for key, values in self.constants.items()}

    def verdict(self, term: str | None = None) -> Verdict:
        """On "bounded in K", for one term or for all."""
        return all_of(growth.verdict for (name, _), growth in self.growths.items() if term in (None, name))

    def evidence(self) -> Evidence:
        growths = self.growths
        rows = [[term, k, self.constants[term, k][-1], growth.reason] for (term, k), growth in growths.items()]
        curves = [Series(term, SIZES, values) for (term, k), values in self.constants.items() if k == 1]
        return Evidence(
            key_figure=f"{sum(growth.bound is not None for growth in growths.values())} of {len(rows)} constants are "
            "bounded in K",
            regime=f"d=1, K ≤ {SIZES[-1]}",
            method=r"Each bound is the norm of a band matrix between two $\Sigma$ spaces, so its best constant over "
            r"all $\Phi$ and $\phi_L$ is a singular value. The seventh and eighth terms are in "
            "proof.projection-nonlinear-terms.",
            parameters={"θ": 0.5, "K": SIZES, "k": sorted({k for _, k in growths})},
            tables=[Table("Best constants.", ["term", "$k$", "at the largest $K$", "as $K$ grows"], rows)],
            plots=[Plot("Best constants for k=1.", [Panel("$K$", "$C$", curves)])],
        )


def term_constants(run: Run, fewer: int = 0) -> TermConstants:
    constants: dict[tuple[str, int], list[float]] = {}
    for k in run.pick(quick=(1, 2), full=(1, 2, 3)):
        for K in SIZES:
            for term, value in _constants(K, k, fewer).items():
                constants.setdefault((term, k), []).append(value)
    return TermConstants(constants)


@dataclass(frozen=True)
class ModesToStep:
    """K⁻⁸ over K₁^(−power)·δt², in exact fractions, for the least K that Proposition 4 allows."""

    power: int

    @property
    def rows(self) -> list[tuple[Fraction, Fraction, int, Fraction]]:
        rows = []
        for k1 in (Fraction(1, 4), Fraction(1, 2), Fraction(1), Fraction(3)):
            for root in (6, 16):  # δt^(−1/4)
                step, modes = Fraction(1, root**4), ceil(k1 * root)
                rows.append((k1, step, modes, Fraction(modes) ** -8 / (k1**-self.power * step**2)))
        return rows

    @property
    def worst(self) -> Fraction:
        return max(ratio for *_, ratio in self.rows)

    @property
    def figure(self) -> str:
        return f"the ratio of the sides reaches {self.worst}"

    def evidence(self) -> Evidence:
        rows = [[str(k1), str(step), modes, float(ratio)] for k1, step, modes, ratio in self.rows]
        return Evidence(
            key_figure=self.figure,
            regime="K₁=1/4 to 3",
            method=r"Take the least whole $K \ge K_1 \delta t^{-1/4}$, and compare the sides in exact fractions.",
            tables=[Table("The two sides.", ["$K_1$", r"$\delta t$", "$K$", "left over right"], rows)],
        )
