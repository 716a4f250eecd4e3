"""What the claims of this topic have in common."""

from collections.abc import Callable, Mapping
from typing import Any

from gpe_numba.testing.claims import Measure, claim
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.properties.finding import judge_bounds, judge_identity
from gpe_numba.testing.properties.search import Inputs, Quantities, search, search_identity
from gpe_numba.testing.run import Run

OPERATOR = ("operator",)


def property_of(id: str, statement: str, **more: Any) -> Callable[[Measure], Callable[[], None]]:
    """The claim `property.<id>`. Its constants are ours, so it stands outside the paper's score."""
    return claim(f"property.{id}", statement, ours=True, **more)


def examples(run: Run, quick: int) -> int:
    return run.pick(quick=quick, full=5 * quick)


def stays_within(
    run: Run, ratios: Quantities, limits: Mapping[str, float], inputs: Inputs, method: str, quick: int = 150
) -> Finding:
    """Search for a case that exceeds its limit, with `quick` examples in the quick profile."""
    return judge_bounds([search(ratios, limits, inputs, examples=examples(run, quick), seed=run.seed)], method)


def vanishes(run: Run, residual: Callable[..., float], inputs: Inputs, meaning: str, quick: int) -> Finding:
    """Search for a residual beyond rounding, in one dimension. `meaning` says what the residual is."""
    found = search_identity(
        lambda **drawn: {"d=1": residual(**drawn)}, inputs, examples=examples(run, quick), seed=run.seed
    )
    return judge_identity([found], f"The residual is {meaning}.")
