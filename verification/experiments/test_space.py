"""The paper's Figures 1 and 2: convergence in space."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import CONFIDENCE
from gpe_numba.testing.evidence import SUPPORTED, Finding, Judgement, all_of
from gpe_numba.testing.run import Run

from .experiment_setup import exceeds, is_within
from .space_convergence import CRANK_NICOLSON, WANTED_CHANGE, BiasOfTheBox, SpeedInSpace, fourier, refine_space

DECISION = f"Each ratio has a {CONFIDENCE:.1%} bootstrap interval over paths. Refuted if one is shown to miss its bar."


@claim(
    "figure-1",
    r"""For the same degrees of freedom the spectral discretisations beat finite differences, the two Hermite schemes
    behave alike, and Fourier converges about as fast as Hermite.""",
    place="Figure 1",
    label="fig:convK1",
    expect=SUPPORTED,
)
def speed_in_space(run: Run) -> Finding:
    study = SpeedInSpace(refine_space(run))
    alike = [is_within(study.size_ratio(CRANK_NICOLSON), 1.25), is_within(study.size_ratio(fourier()), 2)]
    judgement = Judgement(
        all_of([exceeds(study.lead, 10), *alike]),
        "Supported if, at 64 degrees of freedom, finite differences change 10 times more than any spectral scheme, "
        f"and the degrees of freedom that bring the change to {WANTED_CHANGE} agree within a factor of 1.25 between "
        f"the Hermite schemes and of 2 between Fourier and Hermite. {DECISION}",
    )
    return study.evidence().judged(judgement)


@claim(
    "figure-2",
    r"The Fourier scheme converges to a solution that is biased by its box $[-L, L]$, and less so as $L$ grows.",
    place="Figure 2",
    label="fig:convK2",
    expect=SUPPORTED,
)
def bias_of_the_box(run: Run) -> Finding:
    study = BiasOfTheBox(refine_space(run))
    settled = [exceeds(study.over_last_change(box), 3) for box in (4, 6)]
    falls = [exceeds(study.over_that_of(box, larger), 2) for box, larger in ((4, 6), (6, 8), (6, 10))]
    judgement = Judgement(
        all_of(settled + falls),
        "Supported if, for $L = 4$ and 6, the distance with the most points is over 3 times the change that the "
        "last doubling made, and if it at least halves from $L = 4$ to 6, and from 6 to 8 and to 10, where the "
        f"time error takes over. {DECISION}",
    )
    return study.evidence().judged(judgement)
