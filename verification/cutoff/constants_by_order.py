"""Counterexamples to a statement that puts "there is a C" before "for all k", or before "for all p"."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR
from fractions import Fraction

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.evidence import Evidence, Number, Panel, Plot, Series
from gpe_numba.testing.operator_check.assumptions import APPROXIMATION

from ..proofs.cutoff import SHARP, Case, Cutoff
from ..proofs.families import Geometric, growth_in_k, inverse_growth_in_p
from .proved_constants import three_digits

ORDERS = range(1, 17)


@dataclass(frozen=True)
class ConstantsByOrder:
    """The `constants` at each of ORDERS in floating point, and the proved `growth` on the mode e_`mode`."""

    letter: str
    K: int
    mode: int
    constants: Sequence[float]
    growth: Geometric
    method: str
    fixed: str = ""

    @classmethod
    def of_approximation(cls) -> "ConstantsByOrder":
        constants = [APPROXIMATION.best(gpe.smooth_cutoff(4), 4, 0, 1, k, 2).value for k in ORDERS]
        growth = growth_in_k(Case("approximation", Cutoff(Fraction(1, 2)), 0, p=2), 4, 1)
        return cls("k", 4, 1, constants, growth, APPROXIMATION.method, "p=2, θ=1/2, ")

    @classmethod
    def of_inverse(cls) -> "ConstantsByOrder":
        constants = [float(hermite.sigma_norm(np.eye(8)[-1], p, 1)) ** 2 / 8**p for p in ORDERS]
        return cls("p", 8, 7, constants, inverse_growth_in_p(8), "The highest mode attains the best constant.")

    @classmethod
    def of_tail_x2(cls) -> "ConstantsByOrder":
        dropped = weighted.x_squared(3) @ np.eye(3)[0] * [0, 1, 1]
        constants = [float(hermite.sigma_norm(dropped, k, 1)) ** 2 for k in ORDERS]
        method = r"$|x|^2 e_0$ has the part $e_2 / \sqrt{2}$, and all the norms of $e_0$ are 1."
        return cls("k", 1, 0, constants, growth_in_k(Case("tail-x2", SHARP, 0), 1, 0), method)

    @property
    def _at_least(self) -> list[float]:
        return [self.growth.first * float(self.growth.factor**n) for n in ORDERS]

    @property
    def proved_unbounded(self) -> bool:
        return self.growth.unbounded and bool(np.all(np.multiply(self.constants, 1 + 1e-9) >= self._at_least))

    @property
    def stops_rising(self) -> bool:
        return bool(np.all(np.diff(self.constants)[len(ORDERS) // 2 :] <= 0))

    def evidence(self) -> Evidence:
        first, factor, n = self.growth.first, self.growth.factor, self.letter
        record = {"K": self.K, "mode": self.mode, "dim": 1, "order": n, "first": first, "factor": str(factor)}
        curves = [Series("computed", ORDERS, self.constants), Series("proved", ORDERS, self._at_least, style="guide")]
        return Evidence(
            key_figure=f"mode {self.mode} at K={self.K} needs C ≥ {three_digits(first, ROUND_FLOOR)}·({factor})^{n}",
            method=rf"The ratio of the two sides for $\phi = e_{self.mode}$, in exact and ball arithmetic, passes "
            rf"every $C$ as ${n}$ grows. The check in floating point: " + self.method,
            regime=f"K={self.K}, {self.fixed}every {n}, d=1",
            numbers=[Number(f"computed constant at ${n}={ORDERS[i]}$", self.constants[i]) for i in (0, 7, -1)],
            plots=[Plot(f"The constant against ${n}$.", [Panel(f"${n}$", "constant", curves, "y")])],
            data={"proved": [record] if self.proved_unbounded else []},
        )
