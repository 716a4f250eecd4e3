"""How far a bound in δt and ‖φ₀‖ can be strengthened before the ladders refute it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Twin

from .ladder_constants import LadderConstants

Bound = Callable[[int, int], LadderConstants]
"""(p, i) ↦ the constants with δtᵖ ‖φ₀‖² of index k + i on the right."""


@dataclass(frozen=True)
class Slack:
    """The twins of a bound C δt^`power` ‖φ₀‖² of index k + `index`, and what they show.

    The error's leading term is δt^(power/2) times an operator that costs `needed` indices; `leading` says what it
    is. That makes the next power false, and every index under `needed`.
    """

    name: str
    bound: Bound
    power: int
    index: int
    needed: int
    leading: str

    @cached_property
    def printed(self) -> LadderConstants:
        return self.bound(self.power, self.index)

    def _twin(self, power: int, index: int, false_because: str) -> Twin:
        norm = f"k{index:+d}" if index else "k"
        text = rf"The bound on {self.name} with $\delta t^{power} \|\phi_0\|_{{{norm}}}^2$"
        return self.bound(power, index).twin(text, false_because)

    @cached_property
    def _lower(self) -> dict[int, Twin]:
        """By index, down to the first that is known to be too low."""
        because = f"{self.leading}, which costs {self.needed} indices."
        indices = range(self.index - 1, self.needed - 2, -1)
        return {index: self._twin(self.power, index, because if index < self.needed else "") for index in indices}

    @cached_property
    def twins(self) -> list[Twin]:
        return [self._twin(self.power + 1, self.index, f"{self.leading}, which is not zero."), *self._lower.values()]

    @property
    def outcome(self) -> str:
        enough = list(takewhile(lambda index: self._lower[index].verdict == SUPPORTED, self._lower))
        failing = [index for index, twin in self._lower.items() if twin.verdict == REFUTED]
        parts = [f"k+{enough[-1]} will do for k+{self.index}"] if enough else []
        parts.append(f"k+{failing[0]} fails" if failing else "no lower index fails")
        power = {SUPPORTED: "holds", REFUTED: "fails"}.get(self.twins[0].verdict, "is undecided")
        return f"{', '.join(parts)}, δt^{self.power + 1} {power}"


def sharpness_of(*bounds: Slack) -> str:
    verdicts = {twin.verdict for bound in bounds for twin in bound.twins}
    word = "slack" if SUPPORTED in verdicts else "sharp" if verdicts == {REFUTED} else "undecided"
    named = len(bounds) > 1
    return f"{word}: " + "; ".join(f"for {bound.name}, {bound.outcome}" if named else bound.outcome for bound in bounds)
