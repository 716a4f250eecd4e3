"""A gradient ascent from the best example of a search, for a supremum that no drawn vector comes near."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st
from scipy import optimize

from ..strategies.internals import without_mined_constants
from ..strategies.vectors import HermiteVectors
from .search import Example, Inputs, Quantities, SearchRecord, measure, own_settings

NUDGE = 0.1  # a single mode, or a vector of one parity, is often a stationary point
DIFFERENCE = 1e-7


class _Stop(Exception):
    """The calls are spent, or there is nothing more to learn."""


def ascend(found: SearchRecord, quantities: Quantities, inputs: Inputs, *, calls: int, seed: int) -> None:
    """Go on from the largest example of each case with so many calls, and note in `found` what comes of it.

    Only inputs that come straight from `hermite_vectors` move. Of any other strategy, such as one that was filtered,
    it is not known which values it allows.
    """
    projections = {
        name: strategy.admitted
        for name, strategy in inputs.items()
        if isinstance(strategy, HermiteVectors) and strategy.smoothness is not None
    }
    if not projections:
        return

    @hypothesis.seed(seed)
    @own_settings(1)
    @hypothesis.given(st.none())
    def as_a_test(_: None) -> None:
        """The function may call `assume`, which works only within a test."""
        for start in list(found.largest.values()):
            if not found.counterexample and math.isfinite(start.value):
                with suppress(_Stop):
                    _Ascent(found, quantities, start, projections, calls).run(np.random.default_rng(seed))

    with without_mined_constants():
        as_a_test()


class _Ascent:
    """L-BFGS with finite differences. A point holds the real and imaginary parts of all the vectors that move."""

    def __init__(
        self,
        found: SearchRecord,
        quantities: Quantities,
        start: Example,
        projections: Mapping[str, Callable[[np.ndarray], np.ndarray]],
        calls: int,
    ) -> None:
        self._found = found
        self._quantities = quantities
        self._start = start
        self._projections = projections
        self._last_call = found.tried + calls
        self._scale = abs(start.value) or abs(found.limits[start.case]) or 1.0

    def run(self, generator: np.random.Generator) -> None:
        point = np.concatenate([self._start.inputs[name].ravel() for name in self._projections]).view(float)
        point += generator.normal(0, NUDGE / math.sqrt(point.size), point.size)
        options = {"eps": DIFFERENCE, "maxfun": self._last_call}
        optimize.minimize(self._loss, point, method="L-BFGS-B", options=options)

    def _inputs_at(self, point: np.ndarray) -> dict[str, Any]:
        inputs = dict(self._start.inputs)
        remaining = np.ascontiguousarray(point).view(complex)
        for name, admitted in self._projections.items():
            size = inputs[name].size
            inputs[name] = admitted(remaining[:size].reshape(inputs[name].shape))
            remaining = remaining[size:]
        return inputs

    def _loss(self, point: np.ndarray) -> float:
        found = self._found
        if found.tried >= self._last_call:
            raise _Stop
        found.tried += 1
        try:
            measured = measure(self._quantities, self._inputs_at(point))
        except hypothesis.errors.UnsatisfiedAssumption:
            raise _Stop from None
        example = next(each for each in measured if each.case == self._start.case)
        found.note(example)
        if found.is_broken_by(example):
            found.counterexample = example
        if found.counterexample or not math.isfinite(example.value):
            raise _Stop
        return -example.value / self._scale
