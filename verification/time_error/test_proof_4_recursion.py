"""The goal of the proof of Proposition 3: the recursion (4.7), its parts (4.16) and (4.17), and Gronwall's lemma."""

import numpy as np

from gpe_numba.testing.claims import claim, corrected
from gpe_numba.testing.evidence import Erratum, Finding
from gpe_numba.testing.run import Run

from ..lines import proof_line
from .bounds import GIVEN_PAST, GronwallBound, Side
from .chosen_steps import STEP_METHOD, first_steps
from .constants import EXACT_STEPS, Constants, ExactConstant
from .paired_step import given_past

# The left side of (4.7), E‖eⁿ⁺¹‖² − E‖eⁿ‖², is twice that of (4.8). That of (4.16) for a₁₁ is zero, by (4.24).
RECURSION: dict[str, Side] = {
    "(4.7) and (4.8)": lambda s: abs(given_past(s.product(s.change))),
    "(4.16), $a_{2,1}$": lambda s: abs(given_past(s.product(s.a21))),
    "(4.16), $a_{3,1}$": lambda s: abs(given_past(s.product(s.a31))),
    "(4.17)": lambda s: abs(given_past(s.product(s.f))),
}


@proof_line(
    "proof.error-recursion",
    r"""$E\|e^{n+1}\|_k^2 \le (1 + C \delta t) E\|e^n\|_k^2 + C \delta t^3 \|\phi_0\|_{k+12}^2$, because
    $|\mathrm{Re}\, E \langle u, A^k e^{n+1/2} \rangle| \le C \delta t (E\|e^n\|_k^2 + \delta t^2 \|\phi_0\|_k^2)$ for
    $u = e^{n+1} - e^n$, and for $u = a_{1,1}$, $a_{2,1}$, $a_{3,1}$ and $f$ on $\tau > n + 1$.""",
    place="(4.7), (4.8), (4.16) and (4.17), in the proof of Proposition 3",
    label="eq:goal_th1, eq:goal_th1bis, eq:ggoal1, eq:ggoal2",
    rests_on=("proof.splits", "proof.inner-products", "proof.estimates"),
    erratum=Erratum(
        "typo",
        r"$\|\phi_0\|_k^2$ in (4.8), (4.16) and (4.17)",
        r"$\|\phi_0\|_{k+12}^2$",
        "None: their proofs have $k + 8$ or $k + 12$, and (4.7), which they serve, has $k + 12$.",
    ),
)
def error_recursion(run: Run) -> Finding:
    return Constants(run, first_steps(run), GronwallBound(RECURSION, index=0).lines()).finding(
        rf"At $n = 0$ the left sides of (4.8) and (4.17) are $E\|e^1\|_k^2 / 2$ to leading order. {STEP_METHOD}"
    )


@corrected(error_recursion, r"The same lines, all with $\|\phi_0\|_{k+12}^2$.")
def error_recursion_corrected(run: Run) -> Finding:
    return GronwallBound(RECURSION, index=12).finding(run, GIVEN_PAST)


@claim(
    "proof.gronwall",
    r"(4.7) gives $E\|e^{n+1}\|_k^2 \le C e^{C n \delta t} \delta t^2 \|\phi_0\|_{k+12}^2$.",
    place="after (4.37), in the proof of Proposition 3",
    label="after eq:proved_ggoal2",
    role="trivial",
)
def gronwall(run: Run) -> Finding:
    def constant(power: int, C: float = 3.0) -> ExactConstant:
        N = EXACT_STEPS.astype(float)
        return ExactConstant(np.log(end_of_recursion(C / N, C / N**3, N) * N**power) - C * (N - 1) / N)

    twins = [constant(3).judgement.twin(r"The same with $\delta t^3$", "The sources of $N$ steps add up.")]
    method = "Sum the recursion with equality, which gives the largest sequence that it allows."
    return constant(2).finding(method, regime="T=1; C=3").with_twins(twins, sharp="it fails with δt³")


def end_of_recursion(growth: np.ndarray, source: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """u_N, where u₀ = 0 and uₙ₊₁ = (1 + growth) uₙ + source."""
    return source * np.expm1(steps * np.log1p(growth)) / growth
