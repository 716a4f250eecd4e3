"""Lemma 4.3: the increments of the projected equation, and the remainder R of (4.14)."""

import numpy as np

from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.run import Run

from .bounds import DatumBound
from .chosen_steps import STEP_METHOD, first_steps
from .constants import Constants
from .paired_step import PairedStep


@claim(
    "lemma-4.3",
    r"""The projected equation has $(E\|\phi(t) - \phi(s)\|_j^4)^{1/2} \le C (t - s) \|\phi_0\|_{j+4}^2$ and
    $(E\|R(t, s)\|_j^4)^{1/2} \le C (t - s)^2 \|\phi_0\|_{j+4}^2$.""",
    place="Lemma 4.3",
    label="lem:conv_lem2",
    role="result",
    rests_on=("lemma-4.2", "assumption-1.bounded", "lemma-3.3"),
    varies={"operator"},
)
def increments(run: Run) -> Finding:
    increment = DatumBound(
        {"the increment": lambda s: s.exact[1] - s.exact[0]},
        power=1,
        index=4,
        leading=r"The increment's leading term is $-i \Delta W B_K \phi$",
        costs=2,
    )
    remainder = DatumBound(
        {"$R$ as printed": lambda s: _remainder(s, 0.5), "$R$ as corrected": lambda s: _remainder(s, -0.5j)},
        power=2,
        index=4,
        leading=r"$R$ holds a multiple of $\delta t B_K^2 \phi$",
        costs=4,
    )
    twins = increment.twins(run) + remainder.twins(run)
    finding = Constants(run, first_steps(run), increment.lines() + remainder.lines()).finding(
        rf"Here $s = 0$, $t = \delta t$ and $j = k$. For the two forms of $R$, see proof.remainder. {STEP_METHOD}"
    )
    return finding.with_twins(twins, slack="k+2 will do for the increment", sharp="no other index or power can change")


def _remainder(s: PairedStep, ito_factor: complex) -> np.ndarray:
    """R(tₙ₊₁, tₙ), with this factor of B_K². Its nonlinear part, which is the smallest, is taken at tₙ."""
    return s.dt * (s.A(s.time_mean) + ito_factor * s.B(s.B(s.time_mean)) + s.equation.f(s.exact[0]))
