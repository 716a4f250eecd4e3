"""Whether the devices of the proof can be left out of a computation."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import ORDER_RULE, SMALL
from gpe_numba.testing.evidence import INCONCLUSIVE, SUPPORTED, Finding, Judgement, Verdict, all_of
from gpe_numba.testing.run import Run

from .cutoff_in_practice import ENOUGH_MODES, CutoffComparison
from .experiment_setup import LITTLE, PAPER_ALPHAS, is_under
from .truncations_in_practice import FEWEST, Omission, OmittedTruncations


def makes_no_difference(study: CutoffComparison) -> Verdict:
    def at(alpha: float) -> Verdict:
        return all_of(is_under(pair.share, LITTLE) for pair in study.pairs if pair.alpha == alpha and pair.practical)

    return all_of([*map(at, PAPER_ALPHAS), *(is_under(pair.loss, 1 + LITTLE) for pair in study.pairs)])


@claim(
    "practice.cutoff",
    r"""The smooth cutoff does not seem to have a significant impact in practical cases, so one can simply take
    $P_K|x|^2P_K$ for $B_K$.""",
    place="Section 5",
    label="eq:schemeimpl",
    expect=SUPPORTED,
)
def cutoff(run: Run) -> Finding:
    sizes, steps, paths = run.pick(quick=((40, 120), 1024, 48), full=((40, 120, 200), 2048, 64))
    study = CutoffComparison.measure(sizes, steps, paths, run.seed)
    judgement = Judgement(
        makes_no_difference(study),
        rf"A case is practical if $K \ge {ENOUGH_MODES}$ and the median error is shown to be under {SMALL}. Supported "
        rf"if every $\alpha$ has one, if in each the difference is shown to be under {LITTLE} of the error, and if in "
        f"every case, practical or not, the sharp cutoff's error is shown to be under {1 + LITTLE} times the smooth "
        "one's. Refuted if one of these is shown to be over.",
    )
    return study.evidence().judged(judgement)


def can_be_omitted(omission: Omission) -> Verdict:
    if omission.kind != "active" or omission.loss is None or omission.convergence is None:
        return INCONCLUSIVE
    return all_of([is_under(omission.loss, 1 + LITTLE), omission.convergence.verdict(1, margin=0.4)])


@claim(
    "practice.truncations",
    r"""In practical cases the truncations of the nonlinearity and of the normal deviates do not seem to be significant,
    and can be omitted.""",
    place="Section 5",
    label="eq:schemeimpl",
    expect=SUPPORTED,
)
def truncations(run: Run) -> Finding:
    study = OmittedTruncations.measure(run.pick(quick=192, full=1024), run.seed)
    judgement = Judgement(
        all_of(map(can_be_omitted, study.tuned)),
        f"A truncation that changes fewer than {FEWEST} paths is idle, and one that changes most is ruinous: either is "
        f"inconclusive. Otherwise, on the paths that it changes, the median error without it must be shown to be under "
        f"{1 + LITTLE} times that with it, and to fall at order one, with a margin of 0.4. {ORDER_RULE}",
    )
    return study.evidence().judged(judgement)
