"""How the Σʲ norm changes along the linear scheme and along the linear equation."""

from dataclasses import replace
from fractions import Fraction

from gpe_numba.testing import claim
from gpe_numba.testing.analysis.order import ORDER_RULE
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement, all_of, holds
from gpe_numba.testing.run import Run

from ..proofs.identities import Identity
from .ito_formula import ito_formula
from .stability_rules import certified, proved
from .step_terms import StepTerms, step_terms, stopped_steps

ROUNDING = 1e-10
ONE_STEP = Identity("rise", ("whole",), Fraction(1, 4))
THREE_TERMS = ("I", "II", "III")


def exact(study: StepTerms, *identities: Identity) -> Finding:
    certificates = [each.prove() for each in identities]
    rule = f"Supported if both sides are the same polynomial, and the solver's residuals stay below {ROUNDING:g}."
    agrees = study.residual(*identities) < ROUNDING
    return proved(study.evidence(identities), all(certificates) and certificates, agrees, rule)


@claim(
    "proof.step-identities",
    r"""For $\psi = S\phi$ and $s = \phi + \psi$, before $\tau$: $\|\psi\|_j^2 - \|\phi\|_j^2
    = \mathrm{Re} \langle A^j s, \psi - \phi \rangle = -\frac12 \Delta W \,\mathrm{Im} \langle A^j s, B_K s \rangle
    = \frac14 \Delta W \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle$; and $II = i + ii$, with
    $i = \delta t \Delta W \,\mathrm{Re} \langle [A^j, B_K] s, A_K s \rangle$ and
    $ii = \Delta W^2 \,\mathrm{Re} \langle [A^j, B_K] s, B_K s \rangle$.""",
    place="Proofs of Lemmas 3.1 and 3.4",
    label="eq:C_0_proof, eq:trunc_maj",
    rests_on=("assumption-1.symmetric",),
    expect=SUPPORTED,
)
def step_identities(run: Run) -> Finding:
    growth = Identity("rise", ("pairing",)), Identity("rise", ("noise",), Fraction(-1, 2)), ONE_STEP
    return exact(step_terms(run), *growth, Identity("II", ("i", "ii")))


@claim(
    "ito.discrete",
    r"""On a step of the linear scheme before $\tau$, with $s = \phi^{n+1} + \phi^n$,
    $\|\phi^{n+1}\|_j^2 - \|\phi^n\|_j^2 = \frac14 \Delta W \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle$,
    and $\Delta W \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle = I + II + III$.""",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq1, eq:ito_discrete_linear, eq:discreteItobis",
    rests_on=("assumption-1.symmetric",),
    expect=SUPPORTED,
)
def discrete(run: Run) -> Finding:
    return exact(step_terms(run), ONE_STEP, Identity("whole", THREE_TERMS))


@claim(
    "proof.stopped-step",
    r"""With $\widetilde\chi^{n+1}$ equal to $\chi^{n+1}$ if $|\Delta W| \le C_0$ and to 0 otherwise, for almost every
    $\omega$, $\|\phi^{n+1}\|_j^2 - \|\phi^n\|_j^2
    = \frac14 \sqrt{\delta t} \widetilde\chi^{n+1} \,\mathrm{Im} \langle [A^j, B_K] s, s \rangle$.""",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq1",
    rests_on=("ito.discrete",),
    erratum=Erratum(
        "quantifier",
        r"for almost every $\omega$",
        r"where $\tau > n$: after $\tau$ the state is frozen, but $\widetilde\chi^{n+1}$ is not zero",
        r"Multiply $\widetilde\chi^{n+1}$ by the indicator of $\tau > n$. That is $\mathcal{F}_n$-measurable and at "
        "most 1, so every conditional bound and the martingale stay as they are.",
    ),
    expect=REFUTED,
)
def stopped(run: Run) -> Finding:
    study = stopped_steps(run, ONE_STEP, zero_after_tau=False)
    rule = (
        r"After $\tau$ the left side is zero. Refuted if, on one frozen state, the ball around the right side excludes "
        r"zero, and the solver's residual after $\tau$ is not zero either."
    )
    certificate = Identity("whole", ()).disprove() if study.after > ROUNDING else None
    evidence = replace(study.evidence(), regime="α=1, K=4, j=1, one frozen step")
    return certified(evidence, certificate, REFUTED, rule)


@claim(
    "proof.stopped-step.corrected",
    r"The one-step identity holds on every path if $\widetilde\chi^{n+1}$ is also set to 0 where $\tau \le n$.",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq1",
    rests_on=("ito.discrete",),
    expect=SUPPORTED,
)
def stopped_corrected(run: Run) -> Finding:
    study = stopped_steps(run, ONE_STEP, zero_after_tau=True)
    rule = (
        r"From step $\tau$ on both sides are zero. Supported if before it they are the same polynomial, and the "
        f"solver's residual stays below {ROUNDING:g} on every step."
    )
    return proved(study.evidence(), ONE_STEP.prove(), study.until < ROUNDING and study.after < ROUNDING, rule)


@claim(
    "ito.summed",
    r"Summing the steps gives $\|\phi^{p+1}\|_j^2 = \|\phi^0\|_j^2 + \sum_{n \le p} (I + II + III)$.",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq2",
    rests_on=("ito.discrete", "proof.stopped-step"),
    erratum=Erratum(
        "typo",
        r"$S_{p+1} + \sum (I + II)$",
        r"$\frac14 (S_{p+1} + \sum (I + II))$",
        "The one-step identity has the quarter. Only the lemma's constant changes, and it shrinks.",
    ),
    expect=REFUTED,
)
def summed(run: Run) -> Finding:
    printed = Identity("rise", THREE_TERMS)
    rule = "Refuted if, on one step, the ball around the difference of the two sides excludes zero."
    return certified(step_terms(run).summed().evidence_against(printed), printed.disprove(), REFUTED, rule)


@claim(
    "ito.summed.corrected",
    r"Summing the steps gives $\|\phi^{p+1}\|_j^2 = \|\phi^0\|_j^2 + \frac14 \sum_{n \le p} (I + II + III)$.",
    place="Proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq2",
    rests_on=("ito.discrete", "proof.stopped-step"),
    expect=SUPPORTED,
)
def summed_corrected(run: Run) -> Finding:
    return exact(step_terms(run).summed(), Identity("rise", THREE_TERMS, Fraction(1, 4)))


@claim(
    "ito.continuous",
    r"""Along the linear equation, $d\|\phi\|_j^2 = \mathrm{Im} \langle [A^j, |x|^2] \phi, \phi \rangle \,dW
    + \mathrm{Re} \langle [A^j, |x|^2] \phi, |x|^2 \phi \rangle \,dt$.""",
    place="Remark after Lemma 3.2",
    label="eq:discreteIto",
    expect=SUPPORTED,
)
def continuous(run: Run) -> Finding:
    study = ito_formula(run)
    verdict = all_of([holds(study.gap < 1e-6), *(each.verdict(1) for each in study.residuals.values())])
    rule = f"The drift must agree to 1e-6, and each residual must have order one. {ORDER_RULE}"
    return study.evidence().judged(Judgement(verdict, rule))
