"""Step n → n + 1 of the scheme beside the projected equation, with the terms that the proof of Proposition 3 names.

Each history up to tₙ is continued twice, by opposite noise: path i + paths/2 is the mirror of path i. So the mean of a
pair stands for the mean given Fₙ, and what is odd in the step's noise cancels in it exactly.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from gpe_numba.testing.analysis.order import coarsen

from .tensor_equation import TensorEquation

MAX_INCREMENT = 1.0  # C₀, over 20 standard deviations of the longest step: frozen paths would bend the slopes
HISTORY_SUBSTEPS = 2  # of the reference, in each step before tₙ
SUBSTEPS = 8  # and in the step itself
BATCH = 32  # pairs whose every state is held at a time
ITO_FACTOR = {"printed": 0.5, "corrected": -0.5j}  # of B_K² in R (eq:Rts)


def even_part(values: np.ndarray) -> np.ndarray:
    """The mean of each path and its mirror."""
    return (values + np.roll(values, len(values) // 2, axis=0)) / 2


@dataclass(frozen=True)
class PairedStep:
    equation: TensorEquation
    size: float
    increments: np.ndarray  # ΔW of this step
    scheme: np.ndarray  # φⁿ and φⁿ⁺¹, as (2, paths, K, …)
    exact: np.ndarray  # φ from tₙ to tₙ₊₁, as (substeps + 1, paths, K, …)
    course: np.ndarray  # ‖eᵐ‖ₖ² for m = 0, …, n + 1, as (paths, n + 2)

    @cached_property
    def errors(self) -> np.ndarray:
        """eⁿ and eⁿ⁺¹."""
        return self.scheme - self.exact[[0, -1]]

    @cached_property
    def middle(self) -> np.ndarray:
        return self.errors.mean(axis=0)

    @cached_property
    def change(self) -> np.ndarray:
        return self.errors[1] - self.errors[0]

    def _terms(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """The terms in A, B_K and g on the right of eq:scheme, between two states."""
        equation, middle = self.equation, (before + after) / 2
        noise = equation.spread(self.increments) * equation.B(middle)
        return -1j * np.array([self.size * equation.levels * middle, noise, self.size * equation.g(after, before)])

    @cached_property
    def _exact_terms(self) -> np.ndarray:
        return self._terms(self.exact[0], self.exact[-1])

    @cached_property
    def parts(self) -> dict[str, np.ndarray]:
        """The four terms of eq:decomp_e2. Here f is what the equation's solution lacks to be a step of the scheme."""
        a11, a21, a31 = self._terms(*self.scheme) - self._exact_terms
        return {"a11": a11, "a21": a21, "a31": a31, "f": self.exact[0] - self.exact[-1] + self._exact_terms.sum(axis=0)}

    @cached_property
    def _nonlinear_at_start(self) -> np.ndarray:
        return self.equation.f(self.exact[0])

    @cached_property
    def explicit_a31(self) -> np.ndarray:
        """What a₃₁ would be if the scheme took f(φⁿ) in place of g."""
        return -1j * self.size * (self.equation.f(self.scheme[0]) - self._nonlinear_at_start)

    def remainder(self, ito_factor: complex) -> np.ndarray:
        """R(tₙ₊₁, tₙ) by the trapezoid rule; its nonlinear part, which is the smallest, is taken at tₙ."""
        equation = self.equation
        mean = np.trapezoid(self.exact, dx=1 / (len(self.exact) - 1), axis=0)
        linear = equation.levels * mean + ito_factor * equation.B(equation.B(mean))
        return self.size * (linear + self._nonlinear_at_start)

    @cached_property
    def vectors(self) -> dict[str, np.ndarray]:
        """Everything whose norm the proof takes."""
        f1 = even_part(self.parts["f"])
        solved = self.change - self.parts["a11"] - self.parts["a21"] - self.parts["a31"]
        return self.parts | {
            "f1": f1,
            "f2": self.parts["f"] - f1,
            "before": self.errors[0],
            "after": self.errors[1],
            "middle": self.middle,
            "change": self.change,
            "solver's f": solved,
            "solver's f1": even_part(solved),
            "motion": self.exact[-1] - self.exact[0],
            **{f"R {name}": self.remainder(factor) for name, factor in ITO_FACTOR.items()},
        }


def _joined(batches: tuple[np.ndarray, ...], axis: int = 0) -> np.ndarray:
    """The batches' paths, and then all their mirrors."""
    paths, mirrors = zip(*(np.split(batch, 2, axis) for batch in batches), strict=True)
    return np.concatenate(paths + mirrors, axis)


def paired_step(
    equation: TensorEquation, start: np.ndarray, size: float, history: np.ndarray, last: np.ndarray
) -> PairedStep:
    """Run both from `start` over the fine increments `history`, and then over ±`last`, which is one step."""
    batches = [slice(first, first + BATCH) for first in range(0, len(last), BATCH)]
    increments, scheme, exact, course = zip(
        *(_run_batch(equation, start, size, history[batch], last[batch]) for batch in batches), strict=True
    )
    return PairedStep(equation, size, _joined(increments), _joined(scheme, 1), _joined(exact, 1), _joined(course))


def _run_batch(
    equation: TensorEquation, start: np.ndarray, size: float, history: np.ndarray, last: np.ndarray
) -> tuple[np.ndarray, ...]:
    steps, last = history.shape[1] // HISTORY_SUBSTEPS, np.vstack([last, -last])
    coarse = history.reshape(len(history), steps, HISTORY_SUBSTEPS).sum(axis=-1)
    increments = np.hstack([np.vstack([coarse, coarse]), coarsen(last, 1)])
    scheme = equation.by_scheme(start, size, increments, MAX_INCREMENT)
    past = np.stack(list(islice(equation.flow(start, size / HISTORY_SUBSTEPS, history), 0, None, HISTORY_SUBSTEPS)), 1)
    exact = np.array(list(equation.flow(np.concatenate([past[:, -1]] * 2), size / last.shape[1], last)))
    earlier = np.vstack([equation.norm(half[:, :-1] - past) for half in np.split(scheme, 2)])
    course = np.column_stack([earlier, equation.norm(scheme[:, -1] - exact[-1])]) ** 2
    return increments[:, -1], scheme[:, -2:].swapaxes(0, 1).copy(), exact, course
