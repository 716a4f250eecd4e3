"""The two right-hand sides that most lines of the proof share, and their stronger versions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from gpe_numba.testing.evidence import Finding, Twin
from gpe_numba.testing.run import Run

from .chosen_steps import STEP_METHOD, all_steps, error_steps, first_steps
from .constants import Constants, Line
from .paired_step import PairedStep

Side = Callable[[PairedStep], np.ndarray]

CUBE = r"At $n = 0$ the leading term of $f$ and of $e^1$ is a multiple of $\Delta W^3 B_K^3 \phi_0$"
CUBE_COSTS = 6  # indices
GIVEN_PAST = (
    "The modulus of a mean is replaced by the mean modulus over pairs of opposite noise, which is no smaller and "
    "cannot vanish by accident."
)


@dataclass(frozen=True)
class DatumBound:
    """(E‖u‖ⱼ⁴)^½ ≤ C δt^power ‖φ₀‖² of index j + `index`, for each of the `vectors` u, and each j − k in `above`.

    The `leading` term of u has exactly that power of δt, and `costs` that many indices. That makes two twins false.
    """

    vectors: Mapping[str, Side]
    power: int
    index: int
    leading: str = CUBE
    costs: int = CUBE_COSTS
    above: Sequence[int] = (0,)

    def lines(self) -> list[Line]:
        def line(name: str, above: int) -> Line:
            return Line(
                f"{name} at $j = k{above:+d}$" if above else name,
                lambda s: s.square(self.vectors[name](s), above),
                lambda s: s.dt**self.power * s.square(s.start, above + self.index),
                moment=2,
            )

        return [line(name, above) for name in self.vectors for above in self.above]

    def twins(self, run: Run) -> list[Twin]:
        return _twins_in_datum(run, f"The bound on {next(iter(self.vectors))}", replace(self, above=(0,)))


@dataclass(frozen=True)
class GronwallBound:
    """E left ≤ C (δt^error_power E‖eⁿ‖² + δt^power ‖φ₀‖²), for each of the `lefts`.

    The norms on the right have the indices k + `error_index` and k + `index`.
    """

    lefts: Mapping[str, Side]
    index: int
    power: int = 3
    error_power: float = 1
    error_index: int = 0
    leading: str = CUBE
    costs: int = CUBE_COSTS

    def lines(self) -> list[Line]:
        @cache
        def right(s: PairedStep) -> np.ndarray:
            gronwall_term = s.dt**self.error_power * s.square(s.before, self.error_index)
            return gronwall_term + s.dt**self.power * s.square(s.start, self.index)

        return [Line(name, left, right) for name, left in self.lefts.items()]

    def finding(self, run: Run, method: str, also: Sequence[Line] = (), **shown: Any) -> Finding:
        """The verdict on these lines and on those in `also`, with the twins of these."""
        once = replace(self, lefts={name: cache(left) for name, left in self.lefts.items()})  # the twins share them

        def in_error(power: float, text: str) -> Twin:
            constants = Constants(run, error_steps(run), replace(once, error_power=power).lines())
            return constants.twin(text, "The left side is of that size for an error that is put in.")

        twins = [
            *_twins_in_datum(run, "At $n = 0$, the bound", once),
            in_error(2, r"The bound with $\delta t^2$ before $e^n$"),
            in_error(np.inf, "The bound without the term in $e^n$"),
        ]
        finding = Constants(run, all_steps(run), [*once.lines(), *also]).finding(f"{method} {STEP_METHOD}", **shown)
        return finding.with_twins(
            twins,
            slack=f"at n=0, k+{self.costs} will do for k+{self.index}",
            sharp=f"k+{self.costs - 1} fails, and neither power of δt can be raised",
        )


def _twins_in_datum(run: Run, subject: str, bound: DatumBound | GronwallBound) -> list[Twin]:
    """The twins of a bound C δtᵖ‖φ₀‖²: the next power, the index that its leading term costs, and the one below."""
    versions = {(bound.power + 1, bound.index): f"{bound.leading}, which is not zero."}
    if bound.costs < bound.index:
        versions[bound.power, bound.costs] = ""
    versions[bound.power, bound.costs - 1] = f"{bound.leading}, which costs {bound.costs} indices."
    twins = []
    for (power, index), because in versions.items():
        constants = Constants(run, first_steps(run), replace(bound, power=power, index=index).lines())
        twins.append(constants.twin(rf"{subject} with $\delta t^{power} \|\phi_0\|_{{k+{index}}}^2$", because))
    return twins
