"""The proof of Proposition 4, (4.38): the high moments of both equations."""

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.run import Run

from ..lines import proof_line
from ..time_error.constants import Constants, Line, Refinement
from .both_equations import HORIZON, SAMPLING, WidePaths, evolve, ground_state_and_mode, on_a_line, unprojected

MODES = (32, 64, 128)
Sample = tuple[np.ndarray, np.ndarray]
"""The initial state, and the weighted ‖φ(t)‖² of index k + 12 on each path, at the worst time."""


@proof_line(
    "proof.truncated-moments",
    r"""$\sup_t E\|\phi_L(t)\|_{k+12}^2 + \sup_t E\|\phi_{K,L}(t)\|_{k+12}^2 \le C(k, L, T) \|\phi_0\|_{k+12}^2$.""",
    place="(4.38), in the proof of Proposition 4",
    label="eq:maj_trunc",
    rests_on=("lemma-3.3", "assumption-1.double-commutator", "x2.assumption-1"),
)
def moments_stay_bounded(run: Run) -> Finding:
    projected = [{"mode K/2": _sample(run, K, K // 2), "top mode": _sample(run, K, K - 1)} for K in MODES]
    whole = [{"mode K/2": _sample(run, K, K // 2, projected=False)} for K in MODES]
    refinements = [Refinement("projected", "K", MODES, projected), Refinement("unprojected", "K", MODES, whole)]

    def constants(index: int) -> Constants:
        line = Line("each moment", lambda s: s[1], lambda s: hermite.sigma_norm(s[0], 1 + index, 1) ** 2)
        return Constants(run, refinements, [line])

    twins = [constants(11).twin(r"It holds with $\|\phi_0\|_{k+11}$ on the right.", "It fails at $t=0$.")]
    finding = constants(12).finding(
        r"Solve both equations by splitting, from the ground state plus $10^{-2}$ of mode $K/2$, or of the top mode. "
        f"The unprojected equation has $4K$ modes. {SAMPLING}"
    )
    return finding.with_twins(twins, sharp="k+11 on the right fails")


def _sample(run: Run, K: int, mode: int, projected: bool = True) -> Sample:
    sizes = {"steps": run.pick(quick=8, full=16), "paths": run.pick(quick=256, full=1024)}
    regime = on_a_line(run, ground_state_and_mode(K, mode), K, horizon=HORIZON, **sizes)
    run.record(regime)
    paths = WidePaths(regime, run.seed)
    states = evolve(regime if projected else unprojected(regime, 4 * K), paths.increments, saves=4)
    return regime.initial, paths.at_worst_time(hermite.sigma_norm(states, 13, 1) ** 2)
