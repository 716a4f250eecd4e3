"""Lemma 4.4: the mean of the defect is half an order smaller. This lifts the scheme's order from 1/2 to 1."""

from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.run import Run

from .bounds import DatumBound
from .chosen_steps import STEP_METHOD, first_steps
from .constants import Constants
from .paired_step import given_past
from .pathwise import Pathwise, mean_against_f2


@claim(
    "lemma-4.4",
    r"""$f = f_1 + f_2$, with $(E\|f_1\|_j^4)^{1/2} \le C \delta t^4 \|\phi_0\|_{j+8}^2$,
    $(E\|f_2\|_j^4)^{1/2} \le C \delta t^3 \|\phi_0\|_{j+8}^2$ and $E \langle f_2, A^k e^n \rangle = 0$.""",
    place="Lemma 4.4",
    label="lem:conv_lem4",
    role="result",
    rests_on=("lemma-4.2", "lemma-4.3", "proof.remainder", "assumption-1.bounded", "lemma-3.3", "proof.tame-bounds"),
    varies={"operator"},
)
def conditional_mean(run: Run) -> Finding:
    even = DatumBound(
        {"$f_1$": lambda s: s.f1, "the solver's $f_1$": lambda s: given_past(s.solvers_f)},
        power=4,
        index=8,
        leading=r"The mean of $f$ given $\mathcal{F}_n$ holds a multiple of $\delta t^2 B_K^4 \phi$",
        costs=8,
        above=(0, 2),
    )
    odd = DatumBound({"$f_2$": lambda s: s.f2}, power=3, index=8, above=(0, 2))
    sizes = Constants(run, first_steps(run), even.lines() + odd.lines())
    mean = Pathwise(run, {"the mean": lambda s: mean_against_f2(s, s.before)}).judgement
    both = sizes.judgement & mean
    finding = sizes.finding(
        "The part $f_1$ is even in the step's noise, and $f_2$ is odd, so of conditional mean zero. Here $j = k$, and "
        f"$j = k + 2$, which (4.35) uses. {STEP_METHOD}"
    ).judged(both, key_figure=both.reason, notes=[rf"$E \langle f_2, A^k e^n \rangle = 0$ {mean.reason}."])
    twins = even.twins(run) + odd.twins(run)
    return finding.with_twins(twins, slack="k+6 will do for f₂", sharp="no other index or power can change")
