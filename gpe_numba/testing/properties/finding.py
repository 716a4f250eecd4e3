"""From searches to a verdict with its evidence."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Sequence
from typing import Any

import hypothesis
import numpy as np
from hypothesis.strategies import SearchStrategy

from ... import validation
from ...process import ignoring_underflow
from ..evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Finding, Judgement, Number, Table, Verdict
from .ascent import ascend
from .search import BEYOND_ROUNDING, ROUNDING, Example, SearchRecord, search

ASCENT_CALLS_PER_EXAMPLE = 20
WIDTH = 76  # of a key figure
METHOD = (
    "Hypothesis draws the inputs, and shrinks any counterexample. A search can refute a statement, but not prove it."
)
STEERING = "The search goes on from the largest value of each case."
_NOT_A_NUMBER = " Inconclusive if a value is not a number."


@ignoring_underflow
def for_all(
    quantity: Callable[..., float],
    /,
    *,
    at_most: float,
    examples: int = 500,
    seed: int = 0,
    **inputs: SearchStrategy[Any],
) -> Finding:
    """Judge whether `quantity(**drawn) <= at_most` for all that the strategies `inputs` can draw.

    The finding is refuted, with the simplest counterexample found, or says how near the search came. Its
    `arrays["largest"]` is the largest value, and `arrays["counterexample.phi"]` is the failing input named `phi`.

    If the examples break nothing, a gradient ascent moves the vectors of the best one, in up to 20 calls for each
    example. An excess of up to 10⁻⁹ of `at_most` is taken for rounding.
    """
    if not callable(quantity):
        raise TypeError(f"quantity={reprlib.repr(quantity)} is not callable: pass a function of the drawn inputs")
    if not inputs:
        raise TypeError("for_all got no inputs: pass a strategy for each argument, such as phi=hermite_vectors()")
    for name, given in inputs.items():
        validation.instance(name, given, SearchStrategy, "a Hypothesis strategy; just(value) makes one of a value")

    def quantities(**drawn: Any) -> dict[str, float]:
        value = quantity(**drawn)
        if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
            raise TypeError(f"quantity returned {reprlib.repr(value)}: return one real number, such as a ratio")
        return {"": value}

    limits = {"": validation.real("at_most", at_most)}
    examples = validation.integer("examples", examples)
    seed = validation.integer("seed", seed, 0)
    found = search(quantities, limits, inputs, examples=examples, seed=seed)
    ascend(found, quantities, inputs, calls=ASCENT_CALLS_PER_EXAMPLE * examples, seed=seed)
    return judge_bounds([found], f"An excess of up to {ROUNDING:g} of the constant is taken for rounding.")


def judge_bounds(searches: Sequence[SearchRecord], constants: str = "") -> Finding:
    """Each case must stay within its limit. `constants` says where the limits come from.

    The key figure speaks of the first search, which should be the longest.
    """
    largest = [(example, each.limits[case]) for each in searches for case, example in each.largest.items()]
    first = searches[0]
    shares = [example.value / first.limits[case] for case, example in first.largest.items() if first.limits[case] > 0]
    if shares:
        span = " to ".join(dict.fromkeys(f"{share:.0%}" for share in (min(shares), max(shares))))
        reason = f"no counterexample; reached {span} of the constant"
    else:
        reason = f"no counterexample; reached {max((example.value for example, _ in largest), default=np.nan):.3g}"
    rule = "Refuted by an example that exceeds the constant, and supported if the search finds none." + _NOT_A_NUMBER
    rows = [
        [example.case, limit, example.value, f"{100 * example.value / limit:.4g}%" if limit > 0 else "", str(example)]
        for example, limit in largest
    ]
    table = Table("How near the search came.", ["Case", "Constant", "Largest found", "Share", "At"], rows)
    return _finding(searches, Judgement(SUPPORTED, rule, reason), table, f"{constants} {STEERING} {METHOD}".strip())


def judge_identity(searches: Sequence[SearchRecord], residual: str) -> Finding:
    """`residual` is a sentence that says what was measured."""
    largest = [example for each in searches for example in each.largest.values()]
    worst = max((example.value for example in largest), default=np.nan)
    rule = f"Supported if no residual exceeds {ROUNDING:g}, and refuted by one above {BEYOND_ROUNDING:g}."
    verdict: Verdict = SUPPORTED if worst <= ROUNDING else INCONCLUSIVE
    judgement = Judgement(verdict, rule + _NOT_A_NUMBER, f"no counterexample; largest residual {worst:.2g}")
    rows = [[example.case, example.value, str(example)] for example in largest]
    table = Table("The largest residuals.", ["Case", "Residual", "At"], rows)
    return _finding(searches, judgement, table, f"{residual} {METHOD}")


def _finding(searches: Sequence[SearchRecord], judgement: Judgement, table: Table, method: str) -> Finding:
    """`judgement` stands unless a search found a counterexample, or a value that is not a number."""
    arrays = {
        "largest": np.array([example.value for each in searches for example in each.largest.values()]),
        "limits": np.array([each.limits[case] for each in searches for case in each.largest]),
    }
    notes, data = [], {}
    broken = [(each.counterexample, each.limits) for each in searches if each.counterexample]
    undecided = [each.undecided for each in searches if each.undecided]
    if broken:
        example, limits = broken[0]
        excess = f"{_beside(example.value, limits[example.case])}{f' ({example.case})' if example.case else ''}"
        judgement = Judgement(REFUTED, judgement.rule, _shortened(f"{excess} at {example}"))
        notes = [f"Counterexample: {example}. It gives {excess}."]
        data = {"counterexample": {"case": example.case, "value": example.value, "inputs": str(example)}}
        arrays |= _numbers_in(example)
    elif undecided:
        judgement = Judgement(INCONCLUSIVE, judgement.rule, _shortened(f"not a number at {undecided[0]}"))
        notes = [f"No value could be computed at {undecided[0]}."]
    return judgement.finding(
        method=method,
        parameters={"Hypothesis": hypothesis.__version__},
        numbers=[Number("examples tried", sum(each.tried for each in searches))],
        tables=[table],
        notes=notes,
        data=data,
        arrays=arrays,
    )


def _beside(value: float, limit: float) -> str:
    """Print the value and its limit with enough digits to tell them apart."""
    digits = next((n for n in range(3, 17) if f"{value:.{n}g}" != f"{limit:.{n}g}"), 17)
    return f"{value:.{digits}g} > {limit:.{digits}g}"


def _shortened(line: str) -> str:
    return line if len(line) <= WIDTH else line[: WIDTH - 3].rstrip() + "..."


def _numbers_in(example: Example) -> dict[str, np.ndarray]:
    numeric = np.ndarray | np.number | int | float | complex
    return {
        f"counterexample.{name}": np.atleast_1d(value)
        for name, value in example.inputs.items()
        if isinstance(value, numeric) and np.asarray(value).dtype.kind in "biufc" and name.isascii()
    }
