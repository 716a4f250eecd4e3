"""The almost sure bound of Lemma 4.6, path by path."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpe_numba.testing.evidence import Evidence, Table, Twin, Verdict, decide

from .step_ladders import LADDER_METHOD, Ladder, regime
from .step_records import StepRecord
from .tensor_equation import EQUATION

LARGEST_INCREMENT = 0.1  # under the C₀ of Lemma 3.1 for k ≤ 2


@dataclass(frozen=True)
class NextError:
    """‖eⁿ⁺¹‖ₖ² over `right`, on the worst path of each rung."""

    ladders: Sequence[Ladder[StepRecord]]
    right: Callable[[StepRecord], np.ndarray]

    def _worst(self, s: StepRecord) -> float:
        with np.errstate(divide="ignore"):
            return float(np.max((s.square("after") / self.right(s))[np.abs(s.increments) < LARGEST_INCREMENT]))

    @cached_property
    def ratios(self) -> list[list[float]]:
        return [[self._worst(rung) for rung in ladder.rungs] for ladder in self.ladders]

    @property
    def largest(self) -> float:
        return float(np.max(np.concatenate(self.ratios)))

    def verdict(self, constant: float) -> Verdict:
        grows = any(ratios[-1] > 2 * constant and ratios[-1] >= 2 * ratios[0] for ratios in self.ratios)
        return decide(supported=self.largest <= constant, refuted=grows)

    @property
    def key_figure(self) -> str:
        steps = sum(ladder.paths * len(ladder.rungs) for ladder in self.ladders)
        return f"largest ratio {self.largest:.3g} over {steps} steps"

    def twin(self, text: str, constant: float, false_because: str) -> Twin:
        return Twin(text, self.verdict(constant), self.key_figure, false_because)

    def evidence(self, method: str) -> Evidence:
        rows = [[ladder.label, ratios[0], ratios[-1]] for ladder, ratios in zip(self.ladders, self.ratios, strict=True)]
        return Evidence(
            key_figure=self.key_figure,
            method=rf"{method} Paths with $|\Delta W| \ge {LARGEST_INCREMENT}$, which may stop, are left out. "
            + LADDER_METHOD,
            regime=regime(self.ladders),
            parameters=EQUATION | {ladder.label: ladder.description for ladder in self.ladders},
            tables=[Table("The largest ratio on each ladder.", ["ladder", "first rung", "last rung"], rows)],
        )
