"""The displayed lines in the proof of Theorem 1."""

from __future__ import annotations

from collections.abc import Callable

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import ORDER_RULE
from gpe_numba.testing.evidence import (
    REFUTED,
    SUPPORTED,
    Erratum,
    Finding,
    Judgement,
    Twin,
    Verdict,
    all_of,
    decide,
    holds,
)
from gpe_numba.testing.run import Run

from .theorem_terms import MarkovStep, TruncationEvent, four_terms, markov_step, truncation_event

PLACE = "Proof of Theorem 1"
MARKOV = r"""With $i$ and $iii$ the probabilities that the errors of Propositions 3 and 4 reach $C \delta t^a / 4$,
    $i + iii$ is at most $%s / (C^2 \delta t^{2a})$ times the sum of their mean squares"""
COVERS = (
    r"Supported: every path with $\phi_L \ne \phi$ lies in the event, and they are fewer than half at the largest $L$ "
    "and more at the least. Refuted: at some $L$ their probability is shown to exceed the event's."
)
SUFFICES = (
    "Supported: the factor suffices at every threshold. Refuted: at one it falls short by a quarter, even with $i$ and "
    "$iii$ at the low ends of their intervals."
)


def covers(study: TruncationEvent, threshold: Callable[[int], float]) -> Verdict:
    least, *_, largest = (paths.mean() for paths in study.differs.values())
    covered = study.uncovered(threshold) == 0 and least > 0.5 > largest
    return decide(supported=covered, refuted=study.is_likelier(threshold))


def suffices(study: MarkovStep, factor: float) -> Verdict:
    found, least = study.needed
    return decide(supported=found <= factor, refuted=least > 1.25 * factor)


@claim(
    "proof.four-terms",
    r"""An error of $C \delta t^a$ needs a quarter of that in one of four parts: $\phi^n - \psi^n$,
    $\psi^n - \phi_{K,L}(t_n)$, $\phi_{K,L} - \phi_L$ or $\phi_L - \phi$. So its probability is at most
    $i + ii + iii + iv$, and $ii \le P(\tau \le N)$.""",
    place=PLACE,
    label="terms i to iv of thm:conv_proba",
    expect=SUPPORTED,
)
def split_in_four(run: Run) -> Finding:
    study = four_terms(run)

    def judge(share: float) -> Verdict:
        return holds(study.least_share >= share and study.differ_unstopped == 0)

    judgement = Judgement(
        judge(1 / 4),
        r"On every path the largest part must be a quarter of the error, and the second must vanish if $\tau > N$.",
    )
    return study.evidence().judged(
        judgement,
        twins=[Twin("One part holds the whole error.", judge(1), study.figure, "parts can add up.")],
        sharpness=f"slack: {study.least_share:.2f} in place of 1/4 would do on these paths",
    )


@claim(
    "proof.truncation-event",
    r"""If $P(\sup_n \|\phi(t_n)\|_k \ge L) \le \epsilon/4$, then
    $iv = P(\|\phi_L(t_n) - \phi(t_n)\|_k \ge C \delta t^a / 4) \le \epsilon/4$.""",
    place=PLACE,
    label="term iv of thm:conv_proba",
    erratum=Erratum(
        "typo",
        printed=r"$P(\sup_{n \le N} \|\phi(t_n)\|_k \ge L)$",
        meant=r"$P(\sup_{t \le T} \|\phi(t)\|_k^2 \ge L)$, since eq:f_L truncates on the squared norm, at all times",
        effect="None. That probability too tends to zero as $L$ grows, because the paths are continuous.",
    ),
    expect=REFUTED,
)
def printed_event(run: Run) -> Finding:
    study = truncation_event(run)
    return study.evidence(lambda L: L**2).judged(Judgement(covers(study, lambda L: L**2), COVERS))


@claim(
    "proof.truncation-event.corrected",
    r"$iv \le P(\sup_{t \le T} \|\phi(t)\|_k^2 \ge L)$, which is small for a large $L$.",
    place=PLACE,
    label="term iv of thm:conv_proba",
    rests_on=("proposition-1",),
    expect=SUPPORTED,
)
def corrected_event(run: Run) -> Finding:
    study = truncation_event(run)
    doubled = covers(study, lambda L: 2 * L), study.figure(lambda L: 2 * L)
    twin = Twin("It holds with $2L$ in the event.", *doubled, r"$\theta_L$ starts to fall at $L$.")
    sharpness = "sharp: 2L in place of L fails" if twin.verdict == REFUTED else ""
    return study.evidence(float).judged(Judgement(covers(study, float), COVERS), twins=[twin], sharpness=sharpness)


@claim(
    "proof.markov-step",
    MARKOV % 1 + ".",
    place=PLACE,
    label="terms i and iii of thm:conv_proba",
    erratum=Erratum(
        "typo",
        printed=r"the factor $1 / (C^2 \delta t^{2a})$",
        meant=r"$16 / (C^2 \delta t^{2a})$, since each term has a quarter of the threshold",
        effect=r"None. Sixteen times the bound still tends to zero like $\delta t^{2(1-a)}$.",
    ),
    expect=REFUTED,
)
def printed_markov_step(run: Run) -> Finding:
    study = markov_step(run)
    return study.evidence().judged(Judgement(suffices(study, 1), SUFFICES))


@claim(
    "proof.markov-step.corrected",
    MARKOV % 16 + r", and so falls like $\delta t^{2(1-a)}$.",
    place=PLACE,
    label="terms i and iii of thm:conv_proba",
    rests_on=("proposition-3", "proposition-4"),
    expect=SUPPORTED,
)
def corrected_markov_step(run: Run) -> Finding:
    study = markov_step(run)
    figure = study.evidence().key_figure
    judgement = Judgement(
        all_of([suffices(study, 16), study.order.verdict(1, margin=0.4)]),
        f"{SUFFICES} The root of the mean squares must also have order one, with a margin of 0.4. {ORDER_RULE}",
    )
    return study.evidence().judged(
        judgement,
        twins=[Twin(f"A factor {factor} is enough.", suffices(study, factor), figure) for factor in (8, 1)],
        sharpness=f"slack: {figure}, not 16",
    )
