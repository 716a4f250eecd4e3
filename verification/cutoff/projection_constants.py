"""What P_K costs and loses. Both sides are diagonal in the Hermite basis, so one mode attains each constant."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.bounded import bounded_in_k
from gpe_numba.testing.evidence import Evidence, Panel, Plot, Series, Table, Verdict, all_of
from gpe_numba.testing.operator_check.check import SIZES

from ..proofs.families import proves_inverse, proves_tail
from .proved_constants import DIMENSIONS, ORDERS

ALL_SIZES = np.array([1, 2, 4, *SIZES])
POWERS = range(13)


@dataclass(frozen=True)
class ProjectionConstants:
    """The best constant at K is ratios[d][K]ᵖ·K^gain, and is said to be at most bases[d]ᵖ. Twins have a gain."""

    ratios: Mapping[int, np.ndarray]
    bases: Mapping[int, Fraction]
    proves: Callable[[int, Fraction], bool]
    argument: str
    gain: float = 0

    @classmethod
    def of_inverse(cls) -> "ProjectionConstants":
        ratios = {d: np.array([d * hermite.levels(K).max() / K for K in ALL_SIZES]) for d in DIMENSIONS}
        argument = r"The highest eigenvalue that is kept is $d(2K-1)$, at most $2dK$."
        return cls(ratios, {d: Fraction(2 * d) for d in DIMENSIONS}, proves_inverse, argument)

    @classmethod
    def of_tail(cls) -> "ProjectionConstants":
        levels = hermite.levels(ALL_SIZES[-1] + 1)
        ratios = {d: ALL_SIZES / (levels[ALL_SIZES] + (d - 1) * levels[0]) for d in DIMENSIONS}
        argument = r"The lowest eigenvalue that is dropped is $2K + d$, at least $2K$; so $C = 1$ serves."
        return cls(ratios, dict.fromkeys(DIMENSIONS, Fraction(1, 2)), proves_tail, argument)

    def constants(self, dim: int, p: int) -> np.ndarray:
        return self.ratios[dim] ** p * ALL_SIZES**self.gain

    @property
    def share(self) -> float:
        """The largest best constant, over its bound, for p ≥ 1."""
        return max(self.constants(d, p).max() / float(self.bases[d] ** p) for d in DIMENSIONS for p in POWERS[1:])

    @property
    def bounded(self) -> Verdict:
        return all_of(bounded_in_k(ALL_SIZES, self.constants(d, p)).verdict for d in DIMENSIONS for p in (1, 2, 4))

    @property
    def proved(self) -> bool:
        return self.gain == 0 and self.share <= 1 and all(self.proves(d, base) for d, base in self.bases.items())

    def evidence(self) -> Evidence:
        # The bound is the limit as K → ∞, and (2d)ᵖ and 2⁻ᵖ are exact in binary. k cancels, and θ plays no part.
        suprema = {(d, p): float(base**p) for d, base in self.bases.items() for p in POWERS}
        records = [
            {"k": k, "theta": None, "dim": d, "p": p, "lower": value, "upper": value}
            for (d, p), value in suprema.items()
            for k in ORDERS
        ]
        rows = [[d, p, self.constants(d, p)[-1], suprema[d, p]] for d in DIMENSIONS for p in (1, 2, 8)]
        curves = [Series(f"$d={d}$", ALL_SIZES, self.constants(d, 2)) for d in DIMENSIONS]
        bases = ", ".join(f"({base})^p" for base in dict.fromkeys(self.bases.values()))
        return Evidence(
            key_figure=f"the best constant reaches {self.share:.5f} of {bases}",
            method=r"Both sides are diagonal in the Hermite basis, and $k$ cancels. " + self.argument + " That is "
            "checked for every $K$ in exact arithmetic, and the best constants are computed from the solver's levels.",
            regime="every K, k and p, d ≤ 3",
            tables=[Table("Best constants.", ["$d$", "$p$", f"At $K={ALL_SIZES[-1]}$", "Supremum"], rows)],
            plots=[Plot("The best constant for $p=2$.", [Panel("$K$", "best constant", curves)])],
            data={"proved": records if self.proved else []},
        )
