"""The proof of Proposition 3, second part: the inner products of the error with the terms a₁₁, a₂₁ and a₃₁."""

from __future__ import annotations

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import REFUTED, SUPPORTED, Erratum, Finding, Judgement
from gpe_numba.testing.run import Run

from .ladder_constants import GROWTH_RULE, LadderConstants
from .pathwise_lines import PATHWISE_RULE, PathwiseLines, sharpness
from .step_bounds import product_sizes, summed
from .step_ladders import first_steps, levelled_off
from .step_lines import IDENTITIES, nonlinear_part, second_split

PLACE = "Proof of Proposition 3"
FROM_SOLVER = "One side takes $a_{3,1}$ as what the solver's step leaves for it in eq:decomp_e2."
WITH_G = r"Here $\gamma$ has $g$, as in proof.nonlinear-term.corrected."


@claim(
    "proof.inner-products",
    r"""$\|e^{n+1}\|_k^2 - \|e^n\|_k^2
    = \mathrm{Re} \langle A^k (e^{n+1} + e^n), a_{1,1} + a_{2,1} + a_{3,1} + f \rangle$.
    The part of $a_{1,1}$ is zero. $\mathrm{Re} \langle a_{2,1}, A^k e^{n+1/2} \rangle
    = \frac12 \Delta W\, \mathrm{Im} \langle [A^k, B_K] e^{n+1/2}, e^{n+1/2} \rangle \le I + II + III$, where $I$ and
    $II$ have four parts each, $ii$ has two, and $III$ has mean zero on $\tau > n + 1$.""",
    place="Proofs of Lemma 4.6 and Proposition 3",
    label="eq:estim_a1, eq:estim_a21_1, eq:estim_III",
    rests_on=("proof.splits", "assumption-1.symmetric"),
    expect=SUPPORTED,
)
def inner_products(run: Run) -> Finding:
    study = PathwiseLines(first_steps(run), IDENTITIES)
    method = (
        "Where the paper splits a term by the triangle inequality, the parts are summed with their signs and must give "
        r"it exactly, which implies the line and leaves it no twin. The mean of $III$ is taken on $|\chi| < 1$."
    )
    return study.evidence(method).judged(Judgement(study.verdict, PATHWISE_RULE))


@claim(
    "proof.nonlinear-term",
    r"""With $a_{3,1}$ replaced by its definition, the part $iii$ of $I$ is $|\frac14 \delta t^{3/2} \chi^{n+1}
    \mathrm{Re} \langle [A^k, B_K] e^{n+1/2}, f(\phi^n) - f(\phi(t_n)) \rangle|$, and likewise in $II$.""",
    place=PLACE,
    label="after eq:estim_a21_1",
    erratum=Erratum(
        "typo",
        r"$f(\phi^n) - f(\phi(t_n))$ in $iii$, twice, and in $\gamma$",
        r"$P_K (g(\phi^{n+1}, \phi^n) - g(\phi(t_{n+1}), \phi(t_n)))$",
        r"None: $g$ is Lipschitz too, and Lemma 4.6 absorbs the $\|e^{n+1}\|_k$ that it adds, as in eq:estim_a3.",
    ),
    expect=REFUTED,
)
def nonlinear_term(run: Run) -> Finding:
    study = PathwiseLines(first_steps(run), nonlinear_part("explicit a31"))
    judgement = Judgement(study.verdict, PATHWISE_RULE)
    return study.evidence(f"{FROM_SOLVER} At $n = 0$ the printed side is zero.").judged(judgement)


@claim(
    "proof.nonlinear-term.corrected",
    r"The same, with $P_K (g(\phi^{n+1}, \phi^n) - g(\phi(t_{n+1}), \phi(t_n)))$.",
    place=PLACE,
    label="after eq:estim_a21_1",
    expect=SUPPORTED,
)
def nonlinear_term_corrected(run: Run) -> Finding:
    study = PathwiseLines(first_steps(run), nonlinear_part("a31"))
    return study.evidence(FROM_SOLVER).judged(Judgement(study.verdict, PATHWISE_RULE))


@claim(
    "proof.second-split",
    r"""$|\frac18 \delta t \chi^2\, \mathrm{Im} \langle [A^k, B_K] e^n, B_K (e^{n+1} - e^n) \rangle|
    \le \alpha + \beta + \gamma + \delta$, where
    $\delta = |\frac18 \delta t^{3/2} \chi^3\, \mathrm{Re} \langle [A^k, B_K] e^n, B_K f \rangle|$.""",
    place=PLACE,
    label="before eq:ii",
    rests_on=("proof.splits", "proof.nonlinear-term"),
    erratum=Erratum(
        "typo",
        r"$\mathrm{Im}$ on the left, and $\delta t^{3/2} \chi^3$ in $\delta$",
        r"$\mathrm{Re}$, as in the line before, and $\delta t \chi^2$",
        r"None: the larger $\delta$ is at most $C \delta t \chi^2 K \|e^n\|_k \|f\|_k$, so eq:estim_II still follows.",
    ),
    expect=REFUTED,
)
def split_of_ii(run: Run) -> Finding:
    lines = {
        "as printed": second_split(imaginary=True, extra_increment=True),
        "with only Re mended": second_split(imaginary=False, extra_increment=True),
        r"with only $\delta$ mended": second_split(imaginary=True, extra_increment=False),
    }
    study = PathwiseLines(first_steps(run), lines)
    return study.evidence(WITH_G).judged(Judgement(study.verdict, PATHWISE_RULE))


@claim(
    "proof.second-split.corrected",
    r"The same, with $\mathrm{Re}$ on the left and $\delta t \chi^2$ in $\delta$.",
    place=PLACE,
    label="before eq:ii",
    rests_on=("proof.splits", "proof.nonlinear-term"),
    expect=SUPPORTED,
)
def split_of_ii_corrected(run: Run) -> Finding:
    def lines(parts: int) -> PathwiseLines:
        line = second_split(imaginary=False, extra_increment=False, parts=parts)
        return PathwiseLines(first_steps(run), {"the split": line})

    twins = {"without δ": lines(3).twin(r"The same without $\delta$", "At $n = 1$, $f$ leads $e^{n+1} - e^n$.")}
    evidence = lines(4).evidence(WITH_G)
    judgement = Judgement(lines(4).verdict, PATHWISE_RULE)
    return evidence.judged(judgement, twins=[*twins.values()], sharpness=sharpness(twins))


@claim(
    "proof.product-sizes",
    r"""Each inner product is bounded by $\Sigma^k$ norms of the error and of $f$. For instance
    $E(i + ii) \le C \delta t\, E (\chi^2 + \sqrt{\delta t} K |\chi|) \|e^{n+1/2}\|_k^2$ and
    $E \beta \le C \delta t^{3/2} K^2 E |\chi|^3 \|e^n\|_k \|e^{n+1/2}\|_k$.""",
    place="Proofs of Lemma 4.6 and Proposition 3",
    label="before eq:estim_I, eq:ii, eq:estim_a3 and estim_fi",
    rests_on=("assumption-1.growth", "assumption-1.commutator", "assumption-1.double-commutator", "lemma-3.3"),
    expect=SUPPORTED,
)
def sizes_of_products(run: Run) -> Finding:
    def constants(gain: int = 0, above: int = 0) -> LadderConstants:
        return LadderConstants(run, levelled_off(run), {"the sum of the lines": summed(product_sizes(gain, above))})

    study, because = constants(), r"$ii$ is $\Delta W^2$ times a quadratic form of the order of $A^k$."
    twins = {
        "with another δt": constants(gain=1).twin(r"The same with one more power of $\delta t$", because),
        "with k−1": constants(above=-1).twin("The same with $k - 1$ on the right", because),
    }
    method = (
        "The sum of the constants is judged, since some products nearly vanish on these data. $K$ rises only on the "
        "short runs in $d = 1, 2$. In $d = 3$ it stays so small that the commutators' constants are still climbing to "
        "their bounds, and the long run has too few paths."
    )
    evidence = study.evidence(method, tables=[study.shares(product_sizes())])
    return evidence.judged(Judgement(study.verdict, GROWTH_RULE), twins=[*twins.values()], sharpness=sharpness(twins))
