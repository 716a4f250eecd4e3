"""Lines of the proof that have no unknown constant, and so are checked on every path."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gpe_numba.testing.evidence import Finding, Judgement, Table, Twin, decide
from gpe_numba.testing.run import Run

from .chosen_steps import single_steps
from .constants import twin
from .paired_step import PairedStep

Failure = Callable[[PairedStep], np.ndarray]
"""By what share of its size a line fails on each path of a step. That is zero or less where it holds."""

TINY = np.finfo(float).tiny
TOLERATED = 1e-3
REFUTING = 0.05
RULE = (
    f"Supported if no line fails on any path by more than {TOLERATED:g} of its size, which leaves room for the "
    f"solver's tolerance. Refuted if one fails by more than {REFUTING:.0%}."
)
METHOD = (
    "The terms come from the solver and from the projected equation, which is solved apart from the kernels: their "
    "first two steps from a Gaussian, and steps from an error of order one, which is smooth or at the cutoff's edge. "
    "Each path is also run with the opposite noise in that step, and none stops."
)


def equal(left: np.ndarray, right: np.ndarray | float, size: np.ndarray) -> np.ndarray:
    """An identity is measured against the largest `size` on any path, since both of its sides may vanish."""
    return np.abs(left - right) / (np.max(size) + TINY)


def at_most(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """An inequality is measured against the larger of its sides on that path. Where both are zero it holds."""
    return (left - right) / (np.maximum(np.abs(left), np.abs(right)) + TINY)


class Pathwise:
    """Some lines, by name, on every path of the `single_steps`."""

    def __init__(self, run: Run, lines: Mapping[str, Failure]) -> None:
        self.run = run
        steps = single_steps(run)
        self.places = list(steps)
        self.failures = {name: [np.ravel(line(step)) for step in steps.values()] for name, line in lines.items()}

    def worst(self, name: str) -> tuple[float, str]:
        """The largest failure of a line, and where it is. NaN is the largest."""
        largest = [failure.max() for failure in self.failures[name]]
        return float(np.max(largest)), self.places[np.argmax(largest)]

    @property
    def judgement(self) -> Judgement:
        share, place = max(map(self.worst, self.failures), key=lambda found: np.nan_to_num(found[0], nan=np.inf))
        if share < -0.01:
            reason = f"holds with {-share:.0%} to spare"
        elif share <= TOLERATED:
            reason = f"holds to {max(share, 1e-16):.0e}"
        else:
            reason = f"fails by {share:.1%} ({place})"
        return Judgement(decide(supported=share <= TOLERATED, refuted=share > REFUTING), RULE, reason)

    def twin(self, text: str, false_because: str = "") -> Twin:
        return twin(self.run, text, self.judgement, false_because)

    def finding(self, method: str, **shown: Any) -> Finding:
        rows = [[name, *self.worst(name)] for name in self.failures]
        return self.judgement.finding(
            method=f"{method} {METHOD}",
            tables=[Table("The worst path of each line.", ["line", "fails by this share", "where"], rows)],
            arrays={f"line-{n}.failures": np.concatenate(each) for n, each in enumerate(self.failures.values(), 1)},
            **shown,
        )


def mean_against_f2(s: PairedStep, error: np.ndarray, among: np.ndarray | float = 1) -> np.ndarray:
    """|E Re⟨f₂, Aᵏ error⟩| on the paths `among`, as a share of what Cauchy and Schwarz allow."""
    allowed = np.sqrt(np.mean(s.square(s.f2)) * np.mean(s.square(error)))
    return np.abs(np.mean(among * s.inner(s.f2, error).real, keepdims=True)) / (allowed + TINY)
