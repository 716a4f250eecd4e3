"""Proposition 4: the projected equation converges to the unprojected one like K⁻⁴, which is order one in δt."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.figures import order_panel, orders
from gpe_numba.testing.analysis.order import FLOOR_SHARE, OrderEstimate, strong_order
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import INCONCLUSIVE, SUPPORTED, Finding, Judgement, Plot
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import rough_state

from ..time_error.constants import twin
from ..time_error.setting import FEWEST_PATHS, TRUNCATIONS, chosen_setting, modes_holding
from .both_equations import HORIZON, SAMPLING, WidePaths, evolve, on_a_line, unprojected

MODES = {1: (48, 64, 96, 128, 192), 2: (16, 24, 32, 48), 3: (8, 10, 12, 16)}
WIDER = {1: 3, 2: 2, 3: 2}  # the unprojected equation has this many times the largest K
PATHS = {1: 96, 2: 32, 3: 16}
MOST_STEPS = {1: 256, 2: 64, 3: 32}  # unless the user asks for more
MARGIN = 0.125
ROUNDING = 1e-9  # of the solution's norm
DROPPED = r"$P_K$ alone then drops too much of the initial state."
PATIENCE = (
    f"It is also supported if the last error is under {ROUNDING:g} of the solution's norm. Support is withheld if the "
    "unprojected solution is not resolved, to a quarter of that error. A shortfall is inconclusive unless that "
    "solution has less than a quarter of that error beyond mode $K/8$."
)


@claim(
    "proposition-4",
    r"""For $K \ge K_1 \delta t^{-1/4}$, the projected and the unprojected truncated equations have
    $\sup_n E\|\phi_{K,L}(t_n) - \phi_L(t_n)\|_k^2 \le C \delta t^2 \|\phi_0\|_{k+12}^2$.""",
    place="Proposition 4",
    label="prop:conv_ms2",
    role="result",
    rests_on=("proof.truncated-moments", "proof.projection-gronwall", "proof.modes-to-step"),
    varies={"problem", "operator", "steps", "modes", "paths", "norm", "truncation"},
)
def cost_of_projecting(run: Run) -> Finding:
    main = _measure(run, 12)
    fits = {"the error": main.fit}
    method = (
        "Solve both equations by splitting, on the same paths and steps, the unprojected one with $x^2$ itself and "
        rf"{WIDER[main.dim]} times the most modes. Each $K$ stands for $\delta t = K^{{-4}}$. {SAMPLING}"
    )
    twins = []
    if not run.chosen.problem:
        method += r" The data lie in $\Sigma^s$ but not in $\Sigma^{s+0.1}$, where $s = k + 12$ unless a twin says."
        by_index = {12: main.fit, 8: _measure(run, 8).fit, 6: _measure(run, 6).fit}
        fits = {rf"$\Sigma^{{k+{index}}}$": fit for index, fit in by_index.items()}
        for power, index, because in [(3, 12, ""), (4, 12, DROPPED), (2, 8, ""), (2, 6, DROPPED)]:
            stronger = HasOrder(power / 2, MARGIN).judge("error", by_index[index])
            text = rf"The bound is $C \delta t^{power} \|\phi_0\|_{{k+{index}}}^2$."
            twins.append(twin(run, text, stronger, because))
    finding = main.judge().finding(
        method=method,
        numbers=orders(fits),
        plots=[Plot("The cost of projecting.", [order_panel(r"rms error in $\Sigma^k$", fits, 1)])],
        arrays={"modes": np.array(main.modes), "errors": main.errors, "weights": main.weights},
    )
    return finding.with_twins(twins, slack="δt³ holds, or k+8 in place of k+12", sharp="δt⁴ and k+6 fail")


@dataclass(frozen=True)
class ProjectionErrors:
    """‖φ_{K,L} − φ_L‖ₖ as (modes, paths), at the worst time. The other norms are root mean squares of φ_L."""

    dim: int
    modes: list[int]
    errors: np.ndarray
    weights: np.ndarray  # the likelihood ratio of each path
    fit: OrderEstimate
    size: float  # at t = 0
    beyond_low_modes: float  # from K/8 on, for the largest K
    unresolved: float  # in the top third of its own modes

    def judge(self) -> Judgement:
        found = HasOrder(1, MARGIN).judge("root mean square error", self.fit)
        found = replace(found, rule=f"{found.rule} {PATIENCE}")
        last = self.fit.errors[-1].value
        if len(self.weights) < FEWEST_PATHS:
            doubt = f"too few paths for an interval: raise paths to {FEWEST_PATHS}"
        elif not np.isfinite(self.errors).all():
            doubt = "the splitting blows up: raise steps"
        elif last < ROUNDING * self.size:
            return replace(found, verdict=SUPPORTED, reason=f"the error has fallen to {last:.1g} at K={self.modes[-1]}")
        elif found.verdict == SUPPORTED and self.unresolved < FLOOR_SHARE * last:
            return replace(found, reason=f"the mean square falls like δt^{2 * self.fit.order.value:.2f}")
        elif found.verdict != SUPPORTED and self.beyond_low_modes < FLOOR_SHARE * last:
            return found
        else:
            doubt = f"the solution reaches the edge of K={self.modes[-1]}: raise modes"
        return replace(found, verdict=INCONCLUSIVE, reason=doubt)


def _measure(run: Run, index: int) -> ProjectionErrors:
    """Measure on the user's problem, or else on data that are only just in the Σ of index k + `index`."""
    regime, modes = _plan(run, index)
    dim = regime.need("dim")
    most = WIDER[dim] * modes[-1]
    regimes = [regime.but(modes=K) for K in modes]
    run.afford([*regimes, unprojected(regime, most)], factor=6)
    run.record(*regimes)
    paths = WidePaths(regime, run.seed)
    saves = math.gcd(regime.need("steps"), 8 if run.chosen.problem else 4)

    def weighted_norms(states: np.ndarray) -> np.ndarray:
        return np.sqrt(paths.at_worst_time(hermite.sigma_norm(states, regime.need("norm"), dim) ** 2))

    def beyond(K: int) -> float:
        tail = whole - hermite.resize(hermite.resize(whole, K, dim), most, dim)
        return float(np.sqrt(np.mean(weighted_norms(tail) ** 2)))

    with np.errstate(over="ignore", invalid="ignore"):  # under a strong coupling, long steps blow up
        whole = evolve(unprojected(regime, most), paths.increments, saves)
        errors = np.array([weighted_norms(evolve(each, paths.increments, saves, most) - whole) for each in regimes])
        tails = beyond(modes[-1] // 8), beyond(2 * most // 3)
    size = float(hermite.sigma_norm(whole[0, 0], regime.need("norm"), dim))
    if not size > 0:
        raise Unsuitable(f"modes={modes[-1]} holds nothing of the problem's initial state: raise modes")
    fit = strong_order(np.array(modes) ** -4.0, errors, run.seed)
    return ProjectionErrors(dim, modes, errors / np.sqrt(paths.weights), paths.weights, fit, size, *tails)


def _plan(run: Run, index: int) -> tuple[Regime, list[int]]:
    """The regime, and the K to try in it."""
    chosen = run.chosen
    dim = chosen.problem.dim if chosen.problem else 1
    k = chosen.norm or (chosen.truncation or TRUNCATIONS[dim]).order
    initial = rough_state(WIDER[1] * run.sizes("modes", MODES[1])[-1], k + index + 0.1)
    initial[:4] = initial[min(4, len(initial) - 1)]  # so that the far modes stand above rounding
    sizes = {"horizon": HORIZON, "steps": run.pick(quick=8, full=16), "paths": PATHS[dim] * run.pick(quick=1, full=4)}
    [regime] = chosen_setting(run, on_a_line(run, initial / np.linalg.norm(initial), MODES[dim][-1], k, **sizes))
    modes = MODES[dim]
    if chosen.problem:
        modes = tuple(round(K * max(1, 2 * modes_holding(regime) / modes[0])) for K in modes)
        rate = 64 * max(1, regime.need("noise_strength") ** 2, abs(regime.need("coupling")) / 4)
        steps = 8 * math.ceil(min(rate * regime.need("horizon"), MOST_STEPS[dim]) / 8)
        regime = regime if chosen.steps else regime.but(steps=steps)
    distinct = sorted(set(run.sizes("modes", modes)))
    if len(distinct) < 3:
        raise Unsuitable(f"modes={chosen.modes} gives too few sizes: pass three or more, or one of 8 or more")
    return regime, distinct
