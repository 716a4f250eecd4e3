"""The proof of Proposition 3, first part: how one step of the error is split."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement
from gpe_numba.testing.run import Run

from .error_splits import MESH_RULE, SplitResiduals

PLACE = "Proof of Proposition 3"


def judged(run: Run, shown: dict[str, str]) -> Finding:
    study = SplitResiduals(run, shown)
    return study.evidence().judged(Judgement(study.verdict, MESH_RULE))


@claim(
    "proof.splits",
    r"""On $\tau > n + 1$, $e^{n+1} - e^n = a_1 + a_2 + a_3 = a_{1,1} + a_{2,1} + a_{3,1} + f$, and elsewhere zero.
    Here $a_1 = a_{1,1} + a_{1,2} + a_{1,3}$, $a_3 = a_{3,1} + a_{3,2} + a_{3,3}$, and $a_2$ has three terms in
    Stratonovich's form.""",
    place=PLACE,
    label="eq:decomp_e, eq:decomp_e2",
    rests_on=("proof.remainder",),
    expect=SUPPORTED,
)
def splits(run: Run) -> Finding:
    lines = {"decomp_e": "eq:decomp_e", "decomp_e2": "eq:decomp_e2, with $R$ corrected"}
    return judged(run, lines | {"a1": "$a_1$", "a2": "$a_2$", "a3": "$a_3$"})


@claim(
    "proof.ito-form",
    r"""With $D(s) = \phi(s) - \phi(t_n)$, $a_2 = a_{2,1} + \frac12 \int B_K^2 D(s)\, ds
    - \frac{i}{2} \Delta W B_K D(t_{n+1}) + i \int B_K D(s)\, dW_s$.""",
    place=PLACE,
    label="after eq:Rts",
    erratum=Erratum(
        "typo",
        r"$\frac12 \int B_K^2 (\phi(s) - \phi(t_n))\, ds$",
        r"$\frac12 \int B_K^2 \phi(s)\, ds$",
        r"None: the next split needs the missing $\frac12 \delta t B_K^2 \phi(t_n)$, which cancels against the double "
        r"Itô integral of $\phi(t_n)$, so its $a_{2,2}$ and $a_{2,3}$ are right.",
    ),
    expect=REFUTED,
)
def ito_form(run: Run) -> Finding:
    return judged(run, {"Ito printed": "the Itô form of $a_2$"})


@claim(
    "proof.ito-form.corrected",
    r"The same, with $\frac12 \int B_K^2 \phi(s)\, ds$.",
    place=PLACE,
    label="after eq:Rts",
    expect=SUPPORTED,
)
def ito_form_corrected(run: Run) -> Finding:
    return judged(run, {"Ito corrected": "the Itô form of $a_2$"})


@claim(
    "proof.remainder",
    r"""$a_2 = a_{2,1} + a_{2,2} + a_{2,3} + a_{2,4}$, where $a_{2,4}$ is made of
    $R(t, s) = \int_s^t (A_K \phi + \frac12 B_K^2 \phi + P_K f(\phi))\, dr$.""",
    place=PLACE,
    label="eq:Rts",
    rests_on=("proof.ito-form",),
    erratum=Erratum(
        "typo",
        r"$\frac12 \int B_K^2 \phi\, dr$ in $R$",
        r"$-\frac{i}{2} \int B_K^2 \phi\, dr$",
        "None: only the size of $R$ is used, and Lemma 4.3 holds for both forms.",
    ),
    expect=REFUTED,
)
def remainder(run: Run) -> Finding:
    return judged(run, {"R printed": "the four parts of $a_2$"})


@claim(
    "proof.remainder.corrected",
    r"The same, with $-\frac{i}{2} B_K^2 \phi$ in $R$.",
    place=PLACE,
    label="eq:Rts",
    rests_on=("proof.ito-form",),
    expect=SUPPORTED,
)
def remainder_corrected(run: Run) -> Finding:
    return judged(run, {"R corrected": "the four parts of $a_2$"})
