"""The rules that the claims on the scheme and its stability share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpe_numba.testing.analysis import bounded
from gpe_numba.testing.analysis.order import ORDER_RULE
from gpe_numba.testing.evidence import (
    INCONCLUSIVE,
    REFUTED,
    SUPPORTED,
    Evidence,
    Finding,
    Judgement,
    Twin,
    Verdict,
    all_of,
    decide,
)

from ..nonlinearity.searches import sharp_if_refuted
from .run_moments import Rate
from .step_moments import Constant
from .suprema import Curve

MARGIN = 0.1  # one Σ index is worth a quarter of an order, which the usual margin would barely see
RATE_RULE = f"Each left side must fall with the horizon at its stated order; the margin is {MARGIN}. {ORDER_RULE}"
CONSTANT_RULE = (
    "Supported if the upper bound on each constant, at the worst step, is bounded in $K$. Refuted if the lower bound "
    f"is unbounded along one family of steps. {bounded.RULE}"
)
SHARE = 1.25
SHARE_RULE = (
    "The linear equation's own growth is bounded whatever $K$, the step and the state. Supported if no sampled "
    f"supremum is above {SHARE} times the equation's; refuted if one climbs with $K$ to twice that."
)


def certified(evidence: Evidence, certificate: Any, verdict: Verdict, rule: str, **more: Any) -> Finding:
    """`verdict` is the one that `certificate` proves. Without a certificate it is inconclusive."""
    if not certificate:
        return evidence.judged(Judgement(INCONCLUSIVE, rule), **more)
    return evidence.judged(Judgement(verdict, rule), data={**evidence.data, "proved": certificate}, **more)


def proved(evidence: Evidence, certificate: Any, solver_agrees: bool, rule: str, **more: Any) -> Finding:
    """A statement about the scheme must be proved, and must also be true of the solver."""
    if not solver_agrees:
        return evidence.judged(Judgement(REFUTED, rule), **more)
    return certified(evidence, certificate, SUPPORTED, rule, **more)


def bounded_constants(constants: Sequence[Constant]) -> Verdict:
    return all_of(
        decide(supported=each.upper_growth.verdict == SUPPORTED, refuted=each.lower_growth.verdict == REFUTED)
        for each in constants
    )


def constant_twin(text: str, constants: Sequence[Constant], false_because: str = "") -> Twin:
    verdict = bounded_constants(constants)
    decisive = next((each for each in constants if bounded_constants([each]) == verdict), constants[0])
    return Twin(text, verdict, decisive.summary, false_because)


def stated_orders(rates: Sequence[Rate]) -> Verdict:
    return all_of(each.estimate.verdict(each.stated, MARGIN) for each in rates)


def rate_twin(text: str, rates: Sequence[Rate], false_because: str = "") -> Twin:
    return Twin(text, stated_orders(rates), min(rates, key=lambda each: each.surplus).summary, false_because)


def within(curves: Sequence[np.ndarray], limit: float) -> Verdict:
    """Refuting takes a curve that has climbed to twice the limit: a large constant alone is no fault."""
    climbed = any(curve[-1] > max(2 * limit, curve[0]) for curve in curves)
    return decide(supported=all(np.all(curve <= limit) for curve in curves), refuted=climbed)


def index_twin(curves: Sequence[Curve]) -> Twin:
    shares = [each.shares * each.index_gain for each in curves]
    figure = f"climbs to {np.max(shares):.0f} times the equation's growth"
    return Twin("It holds with $j-1$ on the right.", within(shares, SHARE), figure, "it fails at $n = 0$.")


def sharpness(twins: Sequence[Twin], *, sharp: str, slack: str = "") -> str:
    """`slack` describes the twins that no argument shows false, and `sharp` the others."""
    doubtful, false = ([each for each in twins if bool(each.false_because) == known] for known in (False, True))
    if all_of(each.verdict for each in doubtful) != SUPPORTED:
        return sharp_if_refuted(twins, sharp)
    return f"slack: {slack}" + (f"; but {sharp}" if all(each.verdict == REFUTED for each in false) else "")
