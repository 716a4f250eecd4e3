"""Whether the paper's "at least one" could be more."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import MARGIN, ORDER_RULE, OrderEstimate
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Finding, Judgement, Twin, Verdict, all_of, opposite
from gpe_numba.testing.run import Run

from .order_limit import OrderLimit


def at_most_one(estimate: OrderEstimate) -> Verdict:
    return opposite(estimate.verdict(1 + MARGIN, margin=0))


@claim(
    "order.exactly-one",
    """The scheme's order, which the paper gives as "at least one", is exactly one. No scheme that reads only the
    increments of $W$ at equal steps has a higher one.""",
    place="Abstract and Theorem 1",
    label="thm:conv_proba",
    ours=True,
    expect=SUPPORTED,
)
def exactly_one(run: Run) -> Finding:
    study = OrderLimit.measure(run.pick(quick=384, full=768), run.seed)
    areas = Twin(
        "Nor has a scheme that also reads the space-time areas.",
        at_most_one(study.with_areas),
        f"order {study.with_areas.order}",
        false_because="the areas determine the commutator term, which is the whole error of order one.",
    )
    judgement = Judgement(
        all_of([study.scheme.verdict(1), at_most_one(study.scheme), at_most_one(study.least)]),
        f"The scheme's error must have order one, and an order of {1 + MARGIN} must be refuted, with no margin, both "
        f"for it and for the lower bound. {ORDER_RULE}",
    )
    return study.evidence().judged(
        judgement,
        twins=[areas],
        sharpness="sharp: areas pass order one" if areas.verdict == REFUTED else "",
    )
