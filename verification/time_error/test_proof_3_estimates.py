"""The proof of Proposition 3, from (4.26) to (4.37): each inner product is bounded by norms, and then for Gronwall."""

from collections.abc import Callable

import numpy as np

from gpe_numba.testing.analysis.tails import log_stopping_probability
from gpe_numba.testing.claims import claim, corrected
from gpe_numba.testing.evidence import Erratum, Finding
from gpe_numba.testing.run import Run

from ..lines import proof_line
from .bounds import GIVEN_PAST, GronwallBound, Side
from .chosen_steps import STEP_METHOD, product_steps
from .constants import EXACT_STEPS, Constants, ExactConstant, Line
from .paired_step import PairedStep, given_past
from .pathwise import Pathwise, mean_against_f2

ODD_PART = "$f_2$ is that of Lemma 4.4, the part of $f$ that is odd in the step's noise."


@proof_line(
    "proof.product-sizes",
    r"""Each inner product is bounded by $\Sigma^k$ norms of the error and of $f$. For instance
    $E(i + ii) \le C \delta t\, E (\chi^2 + \sqrt{\delta t} K |\chi|) \|e^{n+1/2}\|_k^2$ and
    $E \beta \le C \delta t^{3/2} K^2 E |\chi|^3 \|e^n\|_k \|e^{n+1/2}\|_k$.""",
    place="before (4.23), (4.26), (4.28), (4.32) and (4.33), in the proof of Proposition 3",
    label="before eq:estim_I, eq:ii, eq:estim_a3 and estim_fi",
    rests_on=("assumption-1.growth", "assumption-1.commutator", "assumption-1.double-commutator", "lemma-3.3"),
)
def product_sizes(run: Run) -> Finding:
    steps = product_steps(run)
    [beta] = [line for line in products() if line.name == r"$\beta$"]
    form = r"$ii$ is $\Delta W^2$ times a quadratic form of the order of $A^k$."
    one_less = Constants(run, steps, [beta._replace(right=lambda s: beta.right(s) / s.K)])
    lower = Constants(run, steps, products(above=-1))
    twins = [
        one_less.twin(r"$\beta$ with $K$ for $K^2$", "$B_K^2$ has the size $K^2$ on a packet at mode $K/2$."),
        lower.twin("The same with $k - 1$ on the right", form),
    ]
    finding = Constants(run, steps, products()).finding(
        "In $iv$ and $(i)$ the two terms of Young's inequality are replaced by their geometric mean, which is no "
        f"larger, and so tests the line at every size of the error. {STEP_METHOD}"
    )
    return finding.with_twins(twins, sharp="it fails with K for K², or with k−1")


def products(above: int = 0) -> list[Line]:
    """The lines in the order of the paper. The norms on the right have the index k + `above`."""

    def norms(s: PairedStep, term: np.ndarray) -> np.ndarray:
        """‖e^(n+1/2)‖·‖term‖."""
        return s.norm(s.middle, above) * s.norm(term, above)

    def both_errors(s: PairedStep) -> np.ndarray:
        return s.square(s.before, above) + s.square(s.after, above)

    old_part = "the part of $ii$ with $B_K e^n$"
    return [
        Line("$a_{2,1}$", lambda s: abs(s.product(s.a21)), lambda s: abs(s.dW) * norms(s, s.middle)),
        Line("$i$", lambda s: abs(s.part(s.middle, s.a11)), lambda s: s.dt * abs(s.dW) * s.K * norms(s, s.middle)),
        Line("$ii$", lambda s: abs(s.part(s.middle, s.a21)), lambda s: s.dW**2 * norms(s, s.middle)),
        Line("$iii$", lambda s: abs(s.part(s.middle, s.a31)), lambda s: s.dt * abs(s.dW) * norms(s, s.before)),
        Line("$iv$", lambda s: abs(s.part(s.middle, s.f)), lambda s: abs(s.dW) * norms(s, s.f)),
        Line(old_part, lambda s: 2 * _part_of_ii(s, s.before), lambda s: s.dt * s.square(s.before, above)),
        Line(r"$\beta$", lambda s: _part_of_ii(s, s.a21), lambda s: abs(s.dW) ** 3 * s.K**2 * norms(s, s.before)),
        Line("$a_{3,1}$", lambda s: abs(s.product(s.a31)), lambda s: s.dt * both_errors(s)),
        Line("$(i)$", lambda s: abs(s.product(s.f1)), lambda s: norms(s, s.f1)),
    ]


def _part_of_ii(s: PairedStep, term: np.ndarray) -> np.ndarray:
    """α, β, γ and δ, for the terms a₁₁, a₂₁, a₃₁ and f."""
    return abs(s.dW**2 / 8 * s.commuted(s.before, s.B(term)).real)


ESTIMATES: dict[str, Side] = {
    "(4.26), $I$": lambda s: abs(s.part(s.middle, s.change)),
    "(4.27), $i$": lambda s: abs(s.part(s.before, s.a11)),
    "(4.27), $iii$": lambda s: abs(s.part(s.before, s.a31)),
    "(4.27), $iv$": lambda s: abs(s.part(s.before, s.f)),
    r"$\alpha$, left to the reader": lambda s: _part_of_ii(s, s.a11),
    r"(4.28), $\beta$": lambda s: _part_of_ii(s, s.a21),
    r"$\gamma$, left to the reader": lambda s: _part_of_ii(s, s.a31),
    r"$\delta$, left to the reader": lambda s: _part_of_ii(s, s.f),
    "(4.29), $II$": lambda s: abs(s.part(s.before, s.change)),
    "(4.31), $a_{2,1}$": lambda s: abs(given_past(s.product(s.a21))),
    "(4.32), $a_{3,1}$": lambda s: abs(s.product(s.a31)),
    "(4.33), $f_1$": lambda s: abs(s.product(s.f1)),
    "(4.37), $f$": lambda s: abs(given_past(s.product(s.f))),
}


@proof_line(
    "proof.estimates",
    r"""$E|I|$, $E|II|$ and their parts, and the means of $\mathrm{Re} \langle u, A^k e^{n+1/2} \rangle$
    for $u = a_{2,1}$, $a_{3,1}$, $f_1$ and $f$, are at most
    $C (\delta t\, E\|e^n\|_k^2 + \delta t^3 \|\phi_0\|_{k+8}^2)$.""",
    place="(4.26) to (4.37), in the proof of Proposition 3",
    label="eq:estim_I to eq:proved_ggoal2",
    rests_on=(
        *("proof.inner-products", "proof.nonlinear-term", "proof.second-split", "proof.product-sizes"),
        *("proof.cross-term", "proof.young-step", "proof.stopped-term"),
        *("lemma-4.1", "lemma-4.4", "lemma-4.6", "lemma-3.3"),
        *("assumption-1.growth", "assumption-1.commutator", "assumption-1.double-commutator"),
    ),
)
def estimates(run: Run) -> Finding:
    note = (
        "(4.37) is judged as printed, with $k + 8$. The paper's proof gives it only with the $k + 12$ of (4.35), which "
        "is all that (4.7) needs."
    )
    return GronwallBound(ESTIMATES, index=8).finding(run, GIVEN_PAST, notes=[note])


@proof_line(
    "proof.cross-term",
    r"By Lemma 4.4, $(b) = |E \langle f_2, A^k e^{n+1/2} \rangle| = 0$.",
    place="(4.34), in the proof of Proposition 3",
    label="estim_fb",
    rests_on=("lemma-4.4",),
    erratum=Erratum(
        "typo",
        "$e^{n+1/2}$ in $(b)$",
        "$e^n$",
        "None: Lemma 4.4 is about $e^n$, and $(a)$ already holds the difference $(e^{n+1} - e^n) / 2$.",
    ),
)
def cross_term(run: Run) -> Finding:
    note = (
        r"At $n = 0$, $(b)$ is $\frac12 E\|f\|_k^2$ to leading order, for any split that Lemma 4.4 allows. $(c)$ is "
        "right as printed, because $e^{n+1/2} = e^n$ on a path that stops."
    )
    return Pathwise(run, {"$(b) = 0$": lambda s: mean_against_f2(s, s.middle)}).finding(ODD_PART, notes=[note])


@corrected(cross_term, r"$E \langle f_2, A^k e^n \rangle = 0$.", role="trivial")
def cross_term_corrected(run: Run) -> Finding:
    return Pathwise(run, {"$(b) = 0$": lambda s: mean_against_f2(s, s.before)}).finding(
        f"{ODD_PART} So this is true by symmetry, unless the solver's $e^n$ knows the coming noise."
    )


@proof_line(
    "proof.young-step",
    r"""$(a) = \frac12 E|\langle A^2 f_2, A^{k-2} (e^{n+1} - e^n) \rangle|
    \le C (E\|e^n\|_k^2 + \delta t^3 \|\phi_0\|_{k+12}^2)$.""",
    place="(4.35), in the proof of Proposition 3",
    label="estim_fa",
    rests_on=("lemma-4.4", "lemma-4.5", "proof.tame-bounds"),
)
def young_step(run: Run) -> Finding:
    needed = GronwallBound({r"$(a)$, with $\delta t$": lambda s: abs(s.inner(s.f2, s.change)) / 2}, index=12)
    note = (
        r"The printed line is true but too weak: (4.37) needs a factor $\delta t$ before $E\|e^n\|_k^2$, and without "
        "it the proof fails. So the line is judged with that factor, which implies the printed one. Lemma 4.5 at "
        "$j = k - 2$ gives it, with Lemma 4.4 at $j = k + 2$."
    )
    return needed.finding(run, ODD_PART, notes=[note])


@claim(
    "proof.stopped-term",
    r"""$P(\tau \le n + 1)^{1/2} \le C \delta t$, and so the part $(c)$ of the paths that stop is at most
    $\delta t\, E\|e^{n+1}\|_k^2 + C \delta t^3 \|\phi_0\|_{k+8}$.""",
    place="(4.36), in the proof of Proposition 3",
    label="estim_fc",
    role="trivial",
    rests_on=("lemma-2.1", "lemma-4.4"),
    varies={"operator"},
)
def stopped_term(run: Run) -> Finding:
    def chance(power: int, threshold: Callable[[float], float] = lambda dt: 1 / 3) -> ExactConstant:
        logs = [log_stopping_probability(1 / N, N, threshold(1 / N)) for N in EXACT_STEPS.tolist()]
        return ExactConstant(np.array(logs) / 2 + power * np.log(EXACT_STEPS))

    vanishes = Pathwise(run, {"$(c) = 0$": lambda s: mean_against_f2(s, s.before, np.abs(s.chi) >= 1)}).judgement
    often = "Then every step stops a third of the paths."
    twins = [
        chance(8).judgement.twin(r"The first bound with $\delta t^8$"),
        chance(1, np.sqrt).judgement.twin(r"The first bound with $C_0 = \sqrt{\delta t}$", often),
    ]
    method = (
        r"The probability is exact. On a path that stops, $e^{n+1/2} = e^n$, and stopping is even in the noise, so "
        r"$(c)$ vanishes for the odd $f_2$ of Lemma 4.4. That is checked on $|\chi| \ge 1$."
    )
    note = rf"$(c) = 0$ {vanishes.reason}. The paper's argument gives the square of $\|\phi_0\|_{{k+8}}$, as it needs."
    finding = chance(1).finding(method, regime="P for T=1, C₀=1/3", notes=[note]).judged(chance(1).judgement & vanishes)
    return finding.with_twins(twins, slack="it holds with δt⁸", sharp="it fails with C₀ = √δt")
