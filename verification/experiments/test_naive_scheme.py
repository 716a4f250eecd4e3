"""The paper's open problem: its two claims on the naive scheme, which has no cutoff and no truncation."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import ORDER_RULE
from gpe_numba.testing.evidence import (
    INCONCLUSIVE,
    REFUTED,
    SUPPORTED,
    Erratum,
    Finding,
    Judgement,
    Twin,
    Verdict,
    all_of,
    decide,
)
from gpe_numba.testing.run import Run

from .naive_errors import NaiveErrors
from .naive_regularity import InvertedStep, SampledRegularity, invert_the_trap

CLEAR, AGREEMENT, SETTLED = 0.15, 0.25, 0.05
BOUNDED_RULE = (
    f"Bounded if $a < -{CLEAR}$, and unbounded if $a > {CLEAR}$. A single step whose $a$ is not within {AGREEMENT} of "
    "the prediction may be short of modes, and is inconclusive. Supported if every case is bounded, and refuted if one "
    "is unbounded."
)


def stays_bounded(found: Iterable[float]) -> Verdict:
    return all_of(decide(supported=exponent < -CLEAR, refuted=exponent > CLEAR) for exponent in found)


def steps_stay_bounded(steps: Iterable[InvertedStep]) -> Verdict:
    return all_of(
        stays_bounded([step.exponent]) if abs(step.exponent - step.predicted) < AGREEMENT else INCONCLUSIVE
        for step in steps
    )


@claim(
    "claim-1",
    r"""Supposed, and left open: the naive Crank-Nicolson scheme has a unique adapted solution, which belongs almost
    surely to $L^\infty(0, T; \Sigma^j)$.""",
    place="Claim 1",
    label="claim1",
    erratum=Erratum(
        "quantifier",
        printed=r"“Let us suppose” that the naive scheme “belongs a.s. to $L^\infty(0, T; \Sigma^j)$”",
        meant=(
            r"a supposition that the paper leaves open. It fails on an event of probability at most "
            r"$N\exp(-1/(2j^4\delta t^3))$, and held outside it in our runs ($d = 1$, $j \le 4$)"
        ),
        effect=(
            "No proof uses it, and Claim 2 needs only the corrected form. The paper suspects these very increments, "
            "and stops its own scheme before them."
        ),
    ),
    expect=REFUTED,
)
def almost_surely(run: Run) -> Finding:
    study = invert_the_trap(run)
    return study.evidence().judged(Judgement(steps_stay_bounded(study.steps), BOUNDED_RULE))


@claim(
    "claim-1.corrected",
    r"""From $\phi_0 \in \Sigma^j$ the naive scheme stays in $\Sigma^j$ on every path whose increments are all above
    $-\delta t - 1/(j^2\delta t)$. The other paths have probability at most $N\exp(-1/(2j^4\delta t^3))$.""",
    place="Claim 1",
    label="claim1",
    expect=SUPPORTED,
)
def above_the_threshold(run: Run) -> Finding:
    study, steps = SampledRegularity.measure(run.pick(quick=8, full=64), run), invert_the_trap(run).steps
    found, smoother = (
        np.ravel([each.exponents for each in part.values()]) for part in (study.doublings, study.smoother)
    )
    nearest = min(step.reach for step in steps if step.reach > 1)
    inside, past = [step for step in steps if step.reach < 1], [step for step in steps if step.reach == nearest]
    twins = [
        Twin(
            rf"The same with the threshold $-\delta t - {nearest**2:g}/(j^2\delta t)$.",
            steps_stay_bounded(past),
            f"changes go like K^{max(step.exponent for step in past):.2f}",
            false_because=r"The step's tails $|x|^{-1/2 - 1/\gamma}$ are then outside $\Sigma^j$.",
        ),
        Twin(
            r"It stays in $\Sigma^{j+2}$.",
            stays_bounded(smoother),
            f"changes go like K^{smoother.max():.2f}",
            false_because="The datum is not in that space, and a step can be reversed, so it cannot smooth.",
        ),
    ]
    verdict = all_of([stays_bounded(found), steps_stay_bounded(inside)])
    sharp, holds_to = all(twin.verdict == REFUTED for twin in twins), max(step.reach for step in inside)
    headline = (
        r"The paper's open Claim 1: at $\alpha = 1$ and $d = 1$ the naive scheme stayed in $\Sigma^j$ as $K$ grew, for "
        r"$j \le 4$, on every path sampled at $T = 1/8$. It leaves $\Sigma^j$ after an increment below "
        r"$-\delta t - 1/(j^2\delta t)$, which is possible, but all but unseen at steps that resolve the equation."
    )
    judgement = Judgement(verdict, BOUNDED_RULE)
    return study.evidence().judged(
        judgement,
        twins=twins,
        sharpness=f"sharp: holds at {holds_to**2:.2f} of the threshold, fails at {nearest**2:.2f}" if sharp else "",
        headline=headline if sharp and verdict == SUPPORTED else "",
    )


def converges(study: NaiveErrors, order: float) -> Verdict:
    if study.effect_of_modes > SETTLED:
        return INCONCLUSIVE
    return all_of(estimate.verdict(order) for estimate in study.estimates.values())


def twin_of(text: str, study: NaiveErrors, order: float, false_because: str = "") -> Twin:
    return Twin(text, converges(study, order), f"order {study.estimates['the median'].order}", false_because)


@claim(
    "claim-2",
    r"""Left open: for $k \ge 1$, $\phi_0 \in \Sigma^{k+12}$ and every order $a < 1$ there is a $C$ with which the naive
    scheme has $\sup_n P(\|\phi^n - \phi(t_n)\|_k > C\delta t^a) \to 0$ as $\delta t \to 0$.""",
    place="Claim 2",
    label="claim2",
    expect=SUPPORTED,
)
def order_without_a_cutoff(run: Run) -> Finding:
    steps, (modes, paths) = (64, 256, 1024, 4096), run.pick(quick=((48, 96), 192), full=((64, 128, 256), 256))
    study = NaiveErrors.measure(13, modes, steps, paths, run)
    rungs, samples = run.pick(quick=(3, {3: 32}), full=(4, {8: 256, 3: 64}))  # paths for each excess of smoothness
    rougher = {s: NaiveErrors.measure(1 + s, (128, 160), steps[:rungs], count, run) for s, count in samples.items()}
    faster = twin_of("The same at order 3/2.", study, 1.5, "No scheme that sees only the increments beats order one.")
    twins = {s: twin_of(rf"The same for $\phi_0 \in \Sigma^{{k+{s}}}$.", found, 1) for s, found in rougher.items()}
    words = {SUPPORTED: "is enough", REFUTED: "is not enough"}
    lines = ["sharp in the order"] if faster.verdict == REFUTED else []
    lines += [f"Σ^(k+{s}) {words[twin.verdict]}" for s, twin in twins.items() if twin.verdict in words]
    judgement = Judgement(
        converges(study, 1),
        f"Inconclusive if the last increase of $K$ moves the error by over {SETTLED:.0%} on more than one path in "
        "twenty. Otherwise the median, the 90th percentile and the root mean square must each fall at order one. "
        f"{ORDER_RULE}",
    )
    return study.evidence().judged(
        judgement,
        twins=[faster, *twins.values()],
        sharpness="; ".join(lines),
    )
