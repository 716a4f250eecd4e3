"""How much a run of the linear scheme can raise ‖φ‖ⱼ², from any state and without sampling.

One step's rates bound the supremum from above. The exact second moment bounds it from below.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import expm

import gpe_numba as gpe
from gpe_numba.testing.analysis import stability
from gpe_numba.testing.evidence import Panel, Plot, Series
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run

from .linear_scheme import LinearScheme


def rates_along(
    scheme: LinearScheme, sizes: np.ndarray, orders: Sequence[int], c: float, power: int, stop: float | None = None
) -> np.ndarray:
    """The rates a and b on all states, and on the high modes, as (orders, 4, sizes), along δt = c/Kᵖ."""
    rates = np.zeros((len(orders), 4, len(sizes)))
    for n, modes in enumerate(sizes.tolist()):
        step_size = c / scheme.spread(modes) ** power / scheme.strength**2
        for block in scheme.blocks(modes, step_size, orders, stop):
            rises = block.rises()
            high = block.modes >= min(modes // 4, block.modes[-1])
            moments = [block.mean(rises), block.mean(rises @ rises)]
            moments += [moment[high][:, high] for moment in moments]
            found = rates[orders.index(block.j), :, n]
            np.maximum(found, [stability.top_eigenvalue(moment) / step_size for moment in moments], out=found)
    return rates


def outgrows_the_equation(scheme: LinearScheme, j: int) -> bool:
    """Whether at K⁴δt = 1 the worst mean growth keeps rising with K, to twice a bound on the equation's."""
    horizon = scheme.regime.need("horizon")
    steps = {modes: math.ceil(horizon * scheme.spread(modes) ** 4 * scheme.strength**2) for modes in (8, 16, 32)}
    growth = np.array([worst_growth(scheme, j, *size) for size in steps.items()])
    if j == 1:
        allowed = np.log(equation_growth(scheme.regime))
    else:
        equation = LinearScheme(scheme.regime.but(operator=gpe.sharp_cutoff, step=None))
        allowed = rates_along(equation, np.array([64]), [j], 1, 4)[0, 0, 0] * horizon
    return bool(np.all(growth[1:] >= 1.5 * growth[:-1]) and np.log(growth[-1] / 2 + 1e-300) > allowed)


def log_constant(a: float, b: float, horizon: float) -> float:
    """The logarithm of a constant of Lemma 3.2, from the rates of one step, by Doob's inequality."""
    return a * horizon + np.logaddexp(0, np.log(2) + b * horizon / 2)


def worst_growth(scheme: LinearScheme, j: int, modes: int, steps: int) -> float:
    """The largest E‖φᴺ‖ⱼ²/‖φ⁰‖ⱼ² over all states, without stopping."""
    blocks = scheme.blocks(modes, scheme.regime.need("horizon") / steps, [j])
    return max(stability.top_eigenvalue(stability.moment_form(each.matrices, each.weights, steps)) for each in blocks)


def growth_against_restriction(run: Run, scheme: LinearScheme, j: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sizes K and N, and the worst growth as (N, K). A user's step may need many steps to be stable at all."""
    pace = math.ceil(scheme.regime.need("horizon") * scheme.strength**2)
    modes = [4, 8, 16, 32] if scheme.regime.step or pace > 4 else [4, 8, 16, 32, 64]
    if run.chosen.modes:
        modes = [size for size in modes if size <= max(4, *run.chosen.modes)]
    steps = [pace * count for count in ([16, 256, 4096, 65536] if scheme.regime.step else [4, 16, 64, 256])]
    run.record(*(scheme.regime.but(modes=K, steps=N, norm=j, paths=None) for K in modes for N in steps))
    return np.array(modes), np.array(steps), np.array([[worst_growth(scheme, j, K, N) for K in modes] for N in steps])


def equation_growth(regime: Regime) -> float:
    """The equation's worst E‖φ(T)‖₁²/‖φ₀‖₁², from the closed equations for the means of x², xp and p² far from 0."""
    generator = np.array([[0, 4, 0], [-2, 0, 2], [4 * regime.need("noise_strength") ** 2, -4, 0]])
    with np.errstate(over="ignore", invalid="ignore"):
        xx, xp, pp = [1, 0, 1] @ expm(generator * regime.need("horizon"))
    return stability.top_eigenvalue(np.array([[xx, xp / 2], [xp / 2, pp]]))


def growth_plot(regime: Regime, j: int, modes: np.ndarray, restrictions: np.ndarray, growth: np.ndarray) -> Plot:
    shown = np.where(growth < 1e30, growth, np.nan)
    curves = [Series(f"$K={K}$ modes", restrictions[:, n], shown[:, n]) for n, K in enumerate(modes)]
    if j == 1:
        ends = [restrictions.min(), restrictions.max()]
        curves.append(Series("the equation", ends, [equation_growth(regime)] * 2, style="guide"))
    y_label = rf"growth of $E\Vert\phi\Vert_{{{j}}}^2$, worst state"
    return Plot(
        rf"How much the linear scheme can multiply the mean of $\|\phi\|_{{{j}}}^2$ by time $T$, from the worst "
        r"initial state. Along each curve the step $\delta t$ grows to the right.",
        [Panel(r"$K^4\delta t$", y_label, curves, log="xy" if growth.max() > 100 else "x")],
    )
