"""Stability of the linear scheme: one step, and a whole run."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import INCONCLUSIVE, SUPPORTED, Finding, Judgement, Twin, all_of, decide
from gpe_numba.testing.run import Run

from ..proofs.prover import midpoint_increment, safe_increment
from .linear_growth import RESTRICTIONS, linear_growth
from .linear_scheme import SAFE_INCREMENTS
from .safe_increments import midpoints, safe_increments
from .stability_rules import SHARE, SHARE_RULE, index_twin, proved, sharpness, within


def thresholds(prove: Callable[[int, int], float]) -> list[dict[str, float]]:
    """The certificate: a C₀ for each j and d, or nothing if one is not positive. At j = 0 every C₀ serves."""
    records = [{"j": j, "dim": dim, "C0": prove(j, dim)} for j in range(1, 16) for dim in (1, 2, 3)]
    return records if all(each["C0"] > 0 for each in records) else []


@claim(
    "lemma-3.1",
    r"""For each $j$ there is a $C_0(j) > 0$, independent of $K$ and of $\delta t < 1$, for which
    $\|S\phi\|_j^2 \le 2\|\phi\|_j^2$ and $\|T^{-1}\phi\|_j^2 \le 2\|\phi\|_j^2$ almost surely.""",
    place="Lemma 3.1",
    label="lem:C_0, eq:trunc_maj, eq:trunc_maj2",
    rests_on=("proof.step-identities", "proof.commutator-form"),
    expect=SUPPORTED,
)
def bounded_steps(run: Run) -> Finding:
    study = safe_increments(run)

    def twin(text: str, increments: dict[int, float], false_because: str) -> Twin:
        growth, covered = study.growth(increments), all(each <= study.proved[j] for j, each in increments.items())
        return Twin(text, decide(supported=covered, refuted=growth > 2), f"a step gives {growth:.3g}", false_because)

    twins = [
        twin("It holds with $C_0(1)$ a quarter larger.", {1: 1.25 * study.proved[1]}, "one step breaks it."),
        twin("One $C_0$ serves every $j$.", {2: study.proved[1]}, "the commutator grows with $j$."),
        twin("It holds without stopping.", {1: 1.0}, "a large increment squeezes the state."),
    ]
    agrees = all(min(study.best[j]) >= study.proved[j] for j in study.best) and np.allclose(study.reached, 2, atol=0.01)
    return proved(
        study.evidence(),
        thresholds(safe_increment),
        agrees,
        "Supported if each proved $C_0$ is positive, no best $C_0$ is below it, and the solver's worst step at the "
        r"best one multiplies the squared norm by $2 \pm 0.01$. A twin is refuted by a step that gives more than 2.",
        twins=twins,
        sharpness=sharpness(twins, sharp=f"the proved C0 is within {study.room:.0%} of the best, at d=1"),
    )


@claim(
    "proof.midpoint",
    r"With a suitable $C_0(j)$, $\|\phi^{n+1/2}\|_j^2 \le \sqrt2 \|\phi^n\|_j^2$.",
    place="Proof of Lemma 3.4",
    label="before eq:II-i",
    rests_on=("lemma-3.1",),
    expect=SUPPORTED,
)
def midpoint(run: Run) -> Finding:
    study = midpoints(run)
    larger, reached = SAFE_INCREMENTS[1], study.at_lemma.max()
    verdict = decide(supported=larger <= study.increment, refuted=reached > np.sqrt(2))
    figure = f"at C0(1) = {larger:.3f} a state gives {reached:.3f}"
    twins = [Twin("It holds with every $C_0(j)$ that Lemma 3.1 allows.", verdict, figure, "one state breaks it.")]
    note = (
        "The paper states this with no condition of its own. It needs a smaller $C_0$ than Lemma 3.1 allows, which "
        r"costs nothing: any constant in place of $\sqrt2$ serves the next line."
    )
    evidence = study.evidence()
    return proved(
        replace(evidence, notes=[*evidence.notes, note]),
        thresholds(midpoint_increment),
        study.reached.max() <= np.sqrt(2),
        r"Supported if each proved $C_0$ is positive. Refuted, like a twin, by a state that gives more than $\sqrt2$.",
        twins=twins,
        sharpness=sharpness(twins, sharp=f"it fails with a C0 that is {larger / study.increment - 1:.0%} larger"),
    )


@claim(
    "lemma-3.2",
    r"Along the linear scheme, $E \sup_n \|\phi^n\|_j^2 \le C(j, T, K^4 \delta t) \|\phi^0\|_j^2$.",
    place="Lemma 3.2",
    label="lem:stability_lin",
    rests_on=("ito.summed", "proof.martingale-bound", "proof.drift-sum"),
    expect=SUPPORTED,
)
def linear_stability(run: Run) -> Finding:
    study = linear_growth(run)
    shares, free = ([each.shares for each in curves] for curves in (study.restricted, study.unrestricted))
    verdict = all_of([within(shares, SHARE), within(study.worst_shares(max(RESTRICTIONS)), 1)])
    any_size = all_of([verdict, within(free, SHARE), within(study.worst_shares(), 1)])
    twins = [
        Twin(r"$C$ does not depend on $K^4 \delta t$.", any_size, f"at most {np.max(free):.2f} of the equation's"),
        index_twin(study.restricted),
    ]
    judgement = Judgement(
        verdict if study.solver_moment.low <= study.exact_moment <= study.solver_moment.high else INCONCLUSIVE,
        f"{SHARE_RULE} The worst case is judged in the same way, and may not exceed the equation's at all. "
        "Inconclusive if the solver's mean growth at $K = 16$, $N = 32$ misses the exact moment.",
    )
    return study.evidence().judged(
        judgement,
        twins=twins,
        sharpness=sharpness(twins, slack="the constant need not depend on K⁴δt", sharp="the index is the best"),
    )
