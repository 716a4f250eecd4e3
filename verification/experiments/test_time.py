"""The paper's Figures 3 and 4: Crank-Nicolson against splitting, and each against the true solution."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import CONFIDENCE
from gpe_numba.testing.evidence import INCONCLUSIVE, SUPPORTED, Finding, Judgement, Verdict, all_of, decide
from gpe_numba.testing.run import Run

from .experiment_setup import exceeds
from .halved_steps import NoiseSensitivity, SchemeRanking, halve_steps
from .scheme_difference import SchemeDifference

INTERVALS = f"Each is a ratio of mean squares, with a {CONFIDENCE:.1%} bootstrap interval over paths."
MUCH = 3
PAPER_STIFFNESS = 0.44


@claim(
    "figure-3",
    r"""Between successive steps, splitting always changes less than Crank-Nicolson. The latter gets worse as $\alpha$
    grows and, for large $\alpha$, as $K$ grows.""",
    place="Figure 3",
    label="fig:convh",
    expect=SUPPORTED,
)
def splitting_against_crank_nicolson(run: Run) -> Finding:
    study = SchemeRanking.measure(halve_steps(run), short_steps=run.pick(quick=2**11, full=2**15))
    judgement = Judgement(
        all_of(exceeds(ratio, 1) for ratio in study.ratios.values()),
        r"Three comparisons: the schemes at every $\alpha$, $K$ and step; Crank-Nicolson at successive $\alpha$, in "
        r"geometric mean over $K$ and the steps; and at $\alpha = 1$ with the most and the fewest modes, at a step "
        f"short enough for the fewest to begin to converge. {INTERVALS} Supported if every interval lies above 1, and "
        "refuted if one lies below.",
    )
    return study.evidence().judged(judgement)


@claim(
    "figure-3.sensitivity",
    r"Splitting is much less sensitive to $\alpha$ than Crank-Nicolson.",
    place="Figure 3",
    label="fig:convh",
    expect=SUPPORTED,
)
def sensitivity_to_the_noise(run: Run) -> Finding:
    study = NoiseSensitivity(halve_steps(run))
    judgement = Judgement(
        all_of(exceeds(ratio, MUCH) for ratio in study.rises + study.factors),
        f"Supported if, on both readings and at every $K$, the {CONFIDENCE:.1%} interval of Crank-Nicolson over "
        f"splitting lies above {MUCH}. Refuted if one lies below.",
    )
    return study.evidence().judged(judgement)


def is_monotone(study: SchemeDifference) -> Verdict:
    return all_of(
        decide(supported=each.ratio.low > 1, refuted=each.ratio.high < 1 and each.stiffness <= PAPER_STIFFNESS)
        for each in study.with_modes + study.with_step
    )


@claim(
    "figure-4",
    r"""The mean square difference in $\Sigma^1$ between Crank-Nicolson and splitting grows with the number of modes for
    a given step, and falls with the step for a given number of modes.""",
    place="Figure 4",
    label="fig:stabK",
    expect=INCONCLUSIVE,
)
def difference_of_the_schemes(run: Run) -> Finding:
    modes, log_steps = run.pick(quick=((12, 25, 50), (8, 11, 14)), full=((25, 50, 100, 200), (10, 14, 18)))
    study = SchemeDifference.measure(modes, log_steps, paths=32, seed=run.seed)
    judgement = Judgement(
        is_monotone(study),
        f"Compare neighbouring $K$ at each step, and neighbouring steps at each $K$. {INTERVALS} Supported if every "
        r"interval lies above 1. Refuted if one lies below where $\sqrt{\delta t}K/2$ is at most the paper's "
        f"{PAPER_STIFFNESS}; at longer steps that is inconclusive.",
    )
    return study.evidence().judged(judgement)
