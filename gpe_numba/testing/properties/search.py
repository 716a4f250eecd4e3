"""A seeded search for the largest value of several quantities, and for the simplest input that breaks a limit."""

from __future__ import annotations

import math
import reprlib
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import hypothesis
import numpy as np
from hypothesis import HealthCheck, Phase, Verbosity
from hypothesis import strategies as st

from ..steps import name_of
from ..strategies.internals import without_mined_constants
from ..strategies.printing import formula

Inputs = Mapping[str, st.SearchStrategy[Any]]
Quantities = Callable[..., Mapping[str, float]]
"""It takes the drawn inputs by name, and returns a number for each case, such as "k=2"."""

ROUNDING = 1e-9  # the share by which a value may exceed its limit
BEYOND_ROUNDING = 1e-6  # an iteration that was stopped early can leave this much
_HUGE = 1e300  # `target` takes no infinity


@dataclass(frozen=True)
class Example:
    """The value that one case takes on these inputs."""

    case: str
    value: float
    inputs: Mapping[str, Any]

    def __str__(self) -> str:
        return ", ".join(f"{name} = {_shown(value)}" for name, value in self.inputs.items())


@dataclass
class SearchRecord:
    """`largest` has an example for each case. `undecided` is the first on which a quantity was NaN."""

    limits: Mapping[str, float]
    tried: int = 0
    largest: dict[str, Example] = field(default_factory=dict)
    counterexample: Example | None = None
    undecided: Example | None = None

    def note(self, example: Example) -> None:
        if math.isnan(example.value):
            self.undecided = self.undecided or example
        elif example.case not in self.largest or example.value > self.largest[example.case].value:
            self.largest[example.case] = example

    def is_broken_by(self, example: Example) -> bool:
        limit = self.limits[example.case]
        return example.value > limit + ROUNDING * abs(limit)


class _Broken(Exception):
    """A limit was exceeded, so Hypothesis should shrink the example."""


def search(
    quantities: Quantities, limits: Mapping[str, float], inputs: Inputs, *, examples: int, seed: int, steer: bool = True
) -> SearchRecord:
    """Try so many examples. With `steer`, Hypothesis spends up to half in going on from the best of each case."""
    found = SearchRecord(limits)

    @hypothesis.seed(seed)
    @own_settings(examples)
    @hypothesis.given(st.tuples(*inputs.values()))
    def attempt(drawn: tuple[Any, ...]) -> None:
        measured = measure(quantities, dict(zip(inputs, drawn, strict=True)))
        found.tried += 1
        for example in measured:
            found.note(example)
            if steer and not math.isnan(example.value):
                hypothesis.target(min(max(example.value, -_HUGE), _HUGE), label=example.case)
        for example in measured:
            if found.is_broken_by(example):
                found.counterexample = example  # the last to be run is the simplest
                raise _Broken

    try:
        with without_mined_constants(), suppress(_Broken):
            attempt()
    except hypothesis.errors.Flaky as error:
        raise ValueError(
            f"two calls with {found.counterexample} gave different results: make the function depend on its "
            "arguments alone, with no state or randomness of its own"
        ) from error
    return found


def search_identity(residuals: Quantities, inputs: Inputs, *, examples: int, seed: int) -> SearchRecord:
    """Search for a relative residual that rounding cannot explain. Rounding errors cannot steer a search."""
    return search(residuals, defaultdict(lambda: BEYOND_ROUNDING), inputs, examples=examples, seed=seed, steer=False)


def measure(quantities: Quantities, inputs: Mapping[str, Any]) -> list[Example]:
    """An example for each case. The function gets copies of arrays, so it may overwrite them."""
    copies = {name: value.copy() if isinstance(value, np.ndarray) else value for name, value in inputs.items()}
    return [Example(case, float(value), inputs) for case, value in quantities(**copies).items()]


def own_settings(examples: int) -> hypothesis.settings:
    """The settings of a search. None comes from the profile that a user's own tests have loaded."""
    return hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.target, Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
        verbosity=Verbosity.normal,
    )


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray):
        is_a_state = value.dtype.kind == "c" and len(set(value.shape)) == 1
        return formula(value) if is_a_state else reprlib.repr(value.squeeze().round(12).tolist())
    if isinstance(value, float):
        return f"{value:.6g}"
    return name_of(value) if hasattr(value, "__name__") else repr(value)
