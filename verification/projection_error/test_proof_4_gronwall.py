"""The end of the proof of Proposition 4: the terms are collected for Gronwall's lemma, and K is turned into δt."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.claims import claim, corrected
from gpe_numba.testing.evidence import Erratum, Finding, Table, Twin
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import AtMost, judge
from gpe_numba.testing.run import Run

from ..lines import proof_line
from ..time_error.constants import Constants, Line, Refinement
from ..time_error.setting import State, packet, rising_modes, scaled, tightest, top_mode
from .both_equations import evolve, ground_state_and_mode, on_a_line, unprojected

PLACE = "the end of the proof of Proposition 4"
LABEL = "end of the proof of prop:conv_ms2"
MODES = (32, 64, 128)
STEPS = 8


@dataclass(frozen=True)
class ShortRun:
    """Both equations, as (2, pairs, times, modes). The two paths of a pair have opposite noise."""

    regime: Regime
    whole: np.ndarray
    gap: np.ndarray  # Φ

    def integral(self, states: np.ndarray, above: int = 0) -> np.ndarray:
        return np.trapezoid(hermite.sigma_norm(states, 1 + above, 1) ** 2, dx=self.regime.step_size)

    def rise(self) -> np.ndarray:
        """|‖Φ(t)‖ₖ² − ‖Φ(0)‖ₖ²| in the mean of each pair, in which the martingale cancels."""
        squares = hermite.sigma_norm(self.gap, 1, 1) ** 2
        return np.abs(np.mean(squares[..., -1] - squares[..., 0], axis=0))


@proof_line(
    "proof.projection-gronwall",
    r"""Collected, the terms give $E\|\Phi(t)\|_k^2 \le \|\Phi(0)\|_k^2 + C \int_0^t E\|\Phi\|_k^2\,ds
    + C K^{-8} \int_0^t E\|\phi_L\|_{k+12}^2\,ds$, to which Gronwall's lemma is applied.""",
    place=PLACE,
    label=LABEL,
    rests_on=("proof.projection-ito", "proof.projection-terms", "proof.projection-nonlinear-terms"),
)
def collected(run: Run) -> Finding:
    from_zero = [{f"mode {m}": _run(run, ground_state_and_mode(K, m)) for m in (8, 3 * K // 4, K - 1)} for K in MODES]
    modes = rising_modes(run, 1)
    gaps = {"Φ(0) packet": packet, "Φ(0) top mode": top_mode, "Φ(0) tightest in (2.14)": tightest}
    with_gap = [{name: _run(run, np.eye(K)[0], gap) for name, gap in gaps.items()} for K in modes]
    refinements = [Refinement("from zero", "K", MODES, from_zero), Refinement("with a gap", "K", modes, with_gap)]

    def constants(index: int = 12, gronwall_term: float = 1) -> Constants:
        def right(s: ShortRun) -> np.ndarray:
            return gronwall_term * s.integral(s.gap) + s.regime.need("modes") ** -8.0 * s.integral(s.whole, index)

        return Constants(run, refinements, [Line("the line", ShortRun.rise, right)])

    twins = [
        constants(10).twin("It holds with $k + 10$."),
        constants(9).twin("It holds with $k + 9$.", "The tenth term alone needs $k + 10$."),
        constants(gronwall_term=0).twin(r"It holds without $\int E\|\Phi\|_k^2$.", "The noise heats a large $\\Phi$."),
    ]
    finding = constants().finding(
        r"Solve both equations by splitting, and compare the sides at $t = (4K)^{-2}$, while the distance grows at its "
        r"fastest. The last term is tested from $\Phi(0) = 0$, with the ground state plus $10^{-2}$ of a higher mode. "
        r"The term in $\Phi$ is tested by putting in a $\Phi(0)$ of order one, at the cutoff's edge. The mean on the "
        "left is replaced by its mean modulus over pairs of opposite noise, which is no smaller."
    )
    return finding.with_twins(twins, slack="on these data k+10 holds", sharp="k+9 fails, and the term in Φ is needed")


def _run(run: Run, start: np.ndarray, gap: State | None = None) -> ShortRun:
    K = len(start)
    pairs = run.pick(quick=8, full=32)  # few will do, as every K has the same noise
    regime = on_a_line(run, start, K, horizon=(4 * K) ** -2.0, steps=STEPS, paths=2 * pairs)
    run.record(regime)
    half = gpe.Brownian(pairs, STEPS, run.seed).increments(regime.need("horizon"))
    increments = np.vstack([half, -half])
    whole = evolve(unprojected(regime, 2 * K), increments, STEPS)
    if gap is not None:
        regime = regime.but(initial=start + scaled(regime, gap) / 5)
    states = np.array([whole, whole - evolve(regime, increments, STEPS, 2 * K)])
    states[0, np.abs(states[0]) < 1e-14] = 0  # rounding, which the norm of index k + 12 would blow up
    return ShortRun(regime, *states.reshape(2, 2, pairs, STEPS + 1, -1))


@claim(
    "proof.modes-to-step",
    r"The choice $K \ge K_1 \delta t^{-1/4}$ gives $K^{-8} \le K_1^{-4} \delta t^2$.",
    place=PLACE,
    label=LABEL,
    role="line",
    erratum=Erratum(
        "typo",
        r"$K^{-8} \le K_1^{-4} \delta t^2$",
        r"$K^{-8} \le K_1^{-8} \delta t^2$",
        "None. It matters only for $K_1 < 1$, and the proposition's constant may depend on $K_1$ in any way.",
        weight="constant",
    ),
)
def printed_power(run: Run) -> Finding:
    return _modes_to_step(4)


@corrected(
    printed_power, r"The choice $K \ge K_1 \delta t^{-1/4}$ gives $K^{-8} \le K_1^{-8} \delta t^2$.", role="trivial"
)
def corrected_power(run: Run) -> Finding:
    stronger = _modes_to_step(9)
    twins = [Twin("It holds with $K_1^{-9}$.", stronger.verdict, stronger.key_figure, "$K$ may equal its bound.")]
    return _modes_to_step(8).with_twins(twins, sharp="equality is reached")


def _modes_to_step(power: int) -> Finding:
    """K⁻⁸ over K₁^(−power)·δt², for the least K that Proposition 4 allows."""
    rows = []
    for k1 in (Fraction(1, 4), Fraction(1, 2), Fraction(1), Fraction(3)):
        for root in (6, 16):  # δt^(−1/4)
            step = Fraction(1, root**4)
            modes = ceil(k1 * root)
            rows.append([float(k1), float(step), modes, float(Fraction(modes) ** -8 / (k1**-power * step**2))])
    return judge(
        "largest ratio of the sides",
        max(ratio for *_, ratio in rows),
        AtMost(1),
        method=r"Take the least whole $K \ge K_1 \delta t^{-1/4}$, and compare the sides in exact fractions.",
        regime="K₁=1/4 to 3",
        tables=[Table("The two sides.", ["$K_1$", r"$\delta t$", "$K$", "left over right"], rows)],
        arrays={"K1_step_modes_ratio": np.array(rows)},
    )
