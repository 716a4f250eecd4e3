"""What Theorem 1 leaves open: how much smoothness it needs, and at which step its order begins."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import ORDER_RULE
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Finding, Judgement, Twin, Verdict, all_of, decide
from gpe_numba.testing.run import Run

from . import least_smoothness as smoothness
from .order_onset import order_onset
from .true_errors import DOUBTS, ONSET

ONSET_MARGIN = 0.25


@claim(
    "regularity",
    r"""With $K \propto \delta t^{-1/4}$, an initial state in $\Sigma^{k+8}$ is enough for order one in $\Sigma^k$.
    Theorem 1 assumes $\Sigma^{k+12}$.""",
    place="Theorem 1",
    label="thm:conv_proba",
    ours=True,
    expect=SUPPORTED,
)
def smoothness_for_order_one(run: Run) -> Finding:
    study = smoothness.least_smoothness(run)
    too_rough = r"$P_K$ alone then drops more than $\delta t$ of the initial state."
    twins = [Twin(rf"$\Sigma^{{k+{s - 1}}}$ is enough.", study.verdict(s), study.figure(s), too_rough) for s in (8, 5)]
    judgement = Judgement(
        all_of(study.verdict(s) for s in study.by_index if s >= 9),
        rf"From $s = k + 8$ on, the median of the worst error must have order one with a margin of "
        f"{smoothness.MARGIN}, and the error at $n = 0$ with a margin of {smoothness.EXACT_MARGIN}. "
        f"{DOUBTS} {ORDER_RULE}",
    )
    return study.evidence().judged(
        judgement,
        twins=twins,
        sharpness="sharp: k+7 is too little" if twins[0].verdict == REFUTED else "",
    )


@claim(
    "onset",
    rf"""Order one has begun once $\eta = \alpha^3\, \delta t\, \sqrt{{T}}\, X^3 \le {ONSET}$, where $X$ is the largest
    mean of $\langle x^2 \rangle$ up to $T$ under the linear equation, which is known in closed form.""",
    place="Theorem 1",
    label="thm:conv_proba",
    ours=True,
    expect=SUPPORTED,
)
def where_order_one_begins(run: Run) -> Finding:
    study = order_onset(run)

    def judge(eta: float) -> tuple[Verdict, str]:
        pooled, cells = study.orders_from(eta)
        bar = 1 - ONSET_MARGIN
        no_exception = pooled.order.low >= bar and all(cell.order.high >= bar for cell in cells)
        verdict = decide(supported=no_exception, refuted=pooled.order.high < bar)
        return verdict, f"local order {pooled.order}"

    twins = [Twin(rf"It has begun once $\eta \le {eta:g}$.", *judge(eta)) for eta in (10 * ONSET, 100 * ONSET)]
    word = {SUPPORTED: "slack", REFUTED: "sharp"}.get(twins[0].verdict, "undecided")
    judgement = Judgement(
        judge(ONSET)[0],
        rf"Take the local order just under that $\eta$ in every cell that reaches it. Supported: with their paths "
        f"pooled its interval lies above {1 - ONSET_MARGIN}, and no cell's lies below. Refuted: the pooled one does.",
    )
    return study.evidence().judged(
        judgement,
        twins=twins,
        sharpness=f"{word}: at ten times the step, {twins[0].key_figure}",
    )
