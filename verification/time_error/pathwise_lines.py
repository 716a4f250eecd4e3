"""Lines of the proof of Proposition 3 that hold on every path, with no unknown constant."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Evidence, Table, Twin, Verdict, all_of, decide

from .step_ladders import Ladder, regime
from .step_records import StepRecord
from .tensor_equation import EQUATION

Line = Callable[[StepRecord], np.ndarray]
"""A step ↦ by what share of its size the line fails on each path. That is zero or less where it holds."""

ROUNDING, FAILURE = 1e-3, 0.05
PATHWISE_RULE = (
    f"Supported if no line fails on any path by more than {ROUNDING:g} of its size, which leaves room for the solver's "
    f"tolerance. Refuted if one fails by more than {FAILURE:.0%}."
)


def equal(left: np.ndarray, right: np.ndarray | float, size: np.ndarray | None = None) -> np.ndarray:
    """The size of an identity is the largest on any path of its two sides, or of `size`."""
    return np.abs(left - right) / np.max(np.maximum(np.abs(left), np.abs(right)) if size is None else size)


def at_most(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The size of an inequality is the larger of its sides on that path; where both are zero it holds."""
    return (left - right) / (np.maximum(np.abs(left), np.abs(right)) + np.finfo(float).tiny)


@dataclass(frozen=True)
class PathwiseLines:
    """The `lines` on one rung of each ladder on which δt falls."""

    ladders: Sequence[Ladder[StepRecord]]
    lines: Mapping[str, Line]
    rung: int = 0  # the longest step, where the errors stand far above the solver's tolerance

    @cached_property
    def steps(self) -> dict[str, StepRecord]:
        return {ladder.label: ladder.rungs[self.rung] for ladder in self.ladders if ladder.varies == "δt"}

    @cached_property
    def failures(self) -> dict[str, tuple[float, str]]:
        """The worst failure of each line, and where it is. NaN counts as infinite."""
        return {
            name: max((float(np.nan_to_num(line(s).max(), nan=np.inf)), place) for place, s in self.steps.items())
            for name, line in self.lines.items()
        }

    @property
    def verdict(self) -> Verdict:
        return all_of(decide(supported=gap <= ROUNDING, refuted=gap > FAILURE) for gap, _ in self.failures.values())

    @property
    def key_figure(self) -> str:
        gap, place = max(self.failures.values())
        if gap > ROUNDING:
            return f"fails by {gap:.1%} ({place})"
        return f"holds with {-gap:.0%} to spare" if gap < -0.01 else f"holds to {max(gap, 1e-16):.0e}"

    def twin(self, text: str, false_because: str = "") -> Twin:
        return Twin(text, self.verdict, self.key_figure, false_because)

    def evidence(self, method: str, notes: Sequence[str] = ()) -> Evidence:
        step = next(iter(self.steps.values()))
        rows = [[name, *failure] for name, failure in self.failures.items()]
        return Evidence(
            key_figure=self.key_figure,
            method=f"{method} The terms come from the first steps of the solver and of the projected equation, "
            "which is solved apart from the kernels, from a Gaussian. No path stops.",
            regime=regime(self.ladders),
            parameters=EQUATION | {"1/δt": round(1 / step.size), "paths": len(step.increments)},
            tables=[Table("The worst path of each line.", ["line", "fails by this share", "where"], rows)],
            notes=notes,
        )


def sharpness(twins: Mapping[str, Twin]) -> str:
    """From twins under short plain names, the weakest first."""
    passed = [name for name, twin in twins.items() if twin.verdict == SUPPORTED]
    failed = [name for name, twin in twins.items() if twin.verdict == REFUTED]
    fails = f"it fails {', or '.join(failed)}" if failed else "no twin is refuted"
    if passed:
        return f"slack: it holds {', or '.join(passed)}; {fails}"
    return f"{'sharp' if len(failed) == len(twins) else 'undecided'}: {fails}"
