"""A gradient ascent from the best example of a search, for a supremum that no drawn vector comes near."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress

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
    moving = {
        name: strategy
        for name, strategy in inputs.items()
        if isinstance(strategy, HermiteVectors) and strategy.smoothness is not None
    }
    if not moving:
        return

    @hypothesis.seed(seed)
    @own_settings(1)
    @hypothesis.given(st.none())
    def as_a_test(_: None) -> None:
        """The function may call `assume`, which works only within a test."""
        for start in list(found.largest.values()):
            if not found.counterexample and math.isfinite(start.value):
                with suppress(_Stop, hypothesis.errors.UnsatisfiedAssumption):
                    _ascend_from(found, quantities, start, moving, calls, seed)

    with without_mined_constants():
        as_a_test()


def _ascend_from(
    found: SearchRecord,
    quantities: Quantities,
    start: Example,
    moving: Mapping[str, HermiteVectors],
    calls: int,
    seed: int,
) -> None:
    """L-BFGS with finite differences. A point holds the real and imaginary parts of all the vectors that move."""
    last_call = found.tried + calls
    scale = abs(start.value) or abs(found.limits[start.case]) or 1.0

    def loss(point: np.ndarray) -> float:
        if found.tried >= last_call:
            raise _Stop
        found.tried += 1
        inputs = dict(start.inputs)
        remaining = np.ascontiguousarray(point).view(complex)
        for name, strategy in moving.items():
            vector, remaining = np.split(remaining, [inputs[name].size])
            inputs[name] = strategy.admitted(vector.reshape(inputs[name].shape))
        example = next(each for each in measure(quantities, inputs) if each.case == start.case)
        found.note(example)
        if found.is_broken_by(example):
            found.counterexample = example
        if found.counterexample or not math.isfinite(example.value):
            raise _Stop
        return -example.value / scale

    first = np.concatenate([start.inputs[name].ravel() for name in moving]).view(float)
    first += np.random.default_rng(seed).normal(0, NUDGE / math.sqrt(first.size), first.size)
    optimize.minimize(loss, first, method="L-BFGS-B", options={"eps": DIFFERENCE, "maxfun": last_call})
