"""The proof of Proposition 3, from (4.26) to (4.37): each inner product is bounded by norms, and then for Gronwall."""

import numpy as np

from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.run import Run

from ..lines import proof_line
from .bounds import GIVEN_PAST, GronwallBound, Side
from .chosen_steps import STEP_METHOD, product_steps
from .constants import Constants, Line
from .paired_step import PairedStep, given_past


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
    twins = [
        Constants(run, steps, [beta._replace(right=lambda s: beta.right(s) / s.equation.modes)]).twin(
            r"$\beta$ with $K$ for $K^2$", "$B_K^2$ has the size $K^2$ on a packet at mode $K/2$."
        ),
        Constants(run, steps, products(above=-1)).twin(
            "The same with $k - 1$ on the right", r"$ii$ is $\Delta W^2$ times a quadratic form of the order of $A^k$."
        ),
    ]
    finding = Constants(run, steps, products()).finding(
        "In $iv$ and $(i)$ the two terms of Young's inequality are replaced by their geometric mean, which is no "
        f"larger, and so tests the line at every size of the error. {STEP_METHOD}"
    )
    return finding.with_twins(twins, sharp="it fails with K for K², or with k−1")


def products(above: int = 0) -> list[Line]:
    """The lines in the order of the paper. The norms on the right have the index k + `above`."""

    def norms(s: PairedStep, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return s.norm(first, above) * s.norm(second, above)

    return [
        Line("$a_{2,1}$", lambda s: abs(s.product(s.a21)), lambda s: abs(s.dW) * norms(s, s.middle, s.middle)),
        Line(
            "$i$",
            lambda s: abs(s.part(s.middle, s.a11)),
            lambda s: s.dt * abs(s.dW) * s.equation.modes * norms(s, s.middle, s.middle),
        ),
        Line("$ii$", lambda s: abs(s.part(s.middle, s.a21)), lambda s: s.dW**2 * norms(s, s.middle, s.middle)),
        Line(
            "$iii$", lambda s: abs(s.part(s.middle, s.a31)), lambda s: s.dt * abs(s.dW) * norms(s, s.middle, s.before)
        ),
        Line("$iv$", lambda s: abs(s.part(s.middle, s.f)), lambda s: abs(s.dW) * norms(s, s.middle, s.f)),
        Line("the part of $ii$ with $B_K e^n$", _part_with_old_error, lambda s: s.dt * norms(s, s.before, s.before)),
        Line(
            r"$\beta$",
            lambda s: _part_of_ii(s, s.a21),
            lambda s: abs(s.dW) ** 3 * s.equation.modes**2 * norms(s, s.before, s.middle),
        ),
        Line(
            "$a_{3,1}$",
            lambda s: abs(s.product(s.a31)),
            lambda s: s.dt * (s.square(s.before, above) + s.square(s.after, above)),
        ),
        Line("$(i)$", lambda s: abs(s.product(s.f1)), lambda s: norms(s, s.middle, s.f1)),
    ]


def _part_of_ii(s: PairedStep, term: np.ndarray) -> np.ndarray:
    """α, β, γ and δ, for the terms a₁₁, a₂₁, a₃₁ and f."""
    return abs(s.dW**2 / 8 * s.commuted(s.before, s.B(term)).real)


def _part_with_old_error(s: PairedStep) -> np.ndarray:
    return 2 * _part_of_ii(s, s.before)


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
