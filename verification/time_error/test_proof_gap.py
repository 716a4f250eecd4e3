"""A gap in the proof of Proposition 3: it needs more of g than Lemma 3.3 gives."""

from dataclasses import dataclass, replace

import numpy as np

from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import Finding, Gap, Table
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import coherent_state

from .constants import Constants, Line, Refinement
from .setting import TRUNCATIONS, gaussian, scaled

MODES = (64, 128, 256, 512)
NUDGE = 1e-3  # of the central differences


@claim(
    "proof.tame-bounds",
    r"""For $j \ge k > d/2$, the derivatives of $g$ at $u = (u_1, u_2)$ obey
    $\|Dg(u) h\|_j \le C (\|h\|_j + \|u\|_j \|h\|_k)$ and
    $\|D^2 g(u) (h, h)\|_j \le C (\|h\|_j + \|u\|_j \|h\|_k) \|h\|_k$.""",
    place="Lemma 4.4, (4.22) and (4.35), in the proof of Proposition 3",
    label="lem:conv_lem4, eq:naive3, estim_fa",
    role="line",
    ours=True,
    gap=Gap(
        missing=r"The proof of Proposition 3 needs more of the nonlinear term $g$ than Lemma 3.3 gives. Lemma 4.4, "
        r"which lifts the order from 1/2 to 1, needs a second-order expansion of $g$, and no derivative of $g$ is "
        r"bounded anywhere. (4.35) needs Lemma 4.4 at $j = k + 2$ and Lemma 4.5 at $j = k - 2$. The line before (4.22) "
        r"takes $g$ to be Lipschitz in $\Sigma^j$, which it is at $j = k$, but at neither of these.",
        mend=r"Moser's product estimate should give bounds on $Dg$ and $D^2 g$ that are linear in the high norm. At "
        r"$j = k - 2$, bound $a_{3,1}$ in $\Sigma^k$. Those bounds hold as measured, and so do both lemmas at these "
        "indices.",
    ),
)
def tame_bounds(run: Run) -> Finding:
    def tame(d: Derivatives, above: int) -> np.ndarray:
        return (d.norm(d.h, above) + d.norm(d.u, above) * d.norm(d.h)) ** 2

    def lines(above: int) -> list[Line]:
        j = f"$j = k + {above}$"
        return [
            Line(f"$Dg$, {j}", lambda d: d.norm(d.first, above) ** 2, lambda d: tame(d, above)),
            Line(f"$D^2 g$, {j}", lambda d: d.norm(d.second, above) ** 2, lambda d: tame(d, above) * d.norm(d.h) ** 2),
        ]

    def lipschitz(above: int) -> Constants:
        line = Line("the quotient", lambda d: d.norm(d.first, above) ** 2, lambda d: d.norm(d.h, above) ** 2)
        return Constants(run, [ripples], [line])

    ripples = Refinement("d=1", "K", MODES, [_derivatives(run, K) for K in MODES])
    quotients = {above: lipschitz(above) for above in (-2, 0, 2)}
    twins = [
        quotients[2].twin(r"$g$ is Lipschitz in $\Sigma^{k+2}$", r"$L$ does not bound the factor $\|u\|_{k+2}$."),
        quotients[-2].twin(r"$g$ is Lipschitz in $\Sigma^{k-2}$", r"The truncation reads $\|u\|_k$."),
    ]
    rows = [[f"$k{above:+d}$", *np.sqrt(each.curves[0].constants[:, 0])] for above, each in quotients.items()]
    columns = ["$j$", *(f"frequency {np.sqrt(K / 2):.3g}" for K in MODES)]
    finding = Constants(run, [ripples], lines(0) + lines(2)).finding(
        r"A ripple is a Gaussian of frequency $\sqrt{K/2}$. Each of $u$ and $h$ is smooth, or half ripple in "
        r"$\Sigma^k$, or all ripple, and the truncation acts. The derivatives are central differences of $P_K g$. "
        "These few states can refute a bound, and give its constant only from below."
    )
    return replace(
        finding,
        tables=[Table(r"The Lipschitz quotient of $g$ in $\Sigma^j$.", columns, rows), *finding.tables],
        arrays={**finding.arrays, "lipschitz_quotients": np.array([row[1:] for row in rows])},
    ).with_twins(twins, sharp="g is Lipschitz in neither Σᵏ⁺² nor Σᵏ⁻²")


@dataclass(frozen=True)
class Derivatives:
    """The `first` and `second` derivative of g at (u, u), in the direction (h, 2h)."""

    equation: ProjectedEquation
    u: np.ndarray
    h: np.ndarray
    first: np.ndarray
    second: np.ndarray

    def norm(self, state: np.ndarray, above: int = 0) -> np.ndarray:
        return self.equation.norm(state, TRUNCATIONS[1].order + above)


def _derivatives(run: Run, modes: int) -> dict[str, Derivatives]:
    regime = Regime(coupling=1, dim=1, modes=modes, norm=TRUNCATIONS[1].order, truncation=TRUNCATIONS[1])
    run.record(regime)
    equation = regime.equation()
    smooth = scaled(regime, gaussian)
    ripple = scaled(regime, lambda _: coherent_state(modes, modes / 4, angle=np.pi / 2))
    states = {"smooth": smooth, "half ripple": (smooth + ripple) / np.sqrt(2), "ripple": ripple}
    found = {}
    for u_name, u in states.items():
        for h_name, h in states.items():
            down, here, up = (equation.g(u + t * h, u + 2 * t * h) for t in (-NUDGE, 0, NUDGE))
            first = (up - down) / (2 * NUDGE)
            second = (up - 2 * here + down) / NUDGE**2
            found[f"u {u_name}, h {h_name}"] = Derivatives(equation, u, h, first, second)
    return found
