"""Why the noise is read in Stratonovich's sense: solutions under noise whose correlation time ε shrinks."""

import numpy as np
from scipy import signal

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.testing import claim
from gpe_numba.testing.analysis.figures import band, number, orders
from gpe_numba.testing.analysis.order import strong_order
from gpe_numba.testing.evidence import Finding, Panel, Plot, Series, Twin
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from ..experiments.intervals import median


@claim(
    "white-noise-limit",
    """The equation, with its Stratonovich product, is the limit of equations whose noise has a short correlation
    time.""",
    place="After (1.1)",
    label="eq:GP",
)
def limit_of_coloured_noise(run: Run) -> Finding:
    regime = run.regime(noise_strength=1, coupling=1, horizon=1 / 8, dim=1, initial=displaced_gaussian(1.0))
    regime = regime.but(modes=48, steps=2048, paths=run.pick(quick=32, full=64), operator=gpe.sharp_cutoff)
    run.record(regime)
    problem = regime.problem()
    equation = regime.equation()
    steps = regime.need("steps")
    times = problem.horizon / np.array([4, 16, 64, 256])  # ε, down to eight steps

    white = gpe.Brownian(regime.need("paths"), steps, run.seed).increments(problem.horizon)
    limit = solve(problem, gpe.CrankNicolsonHermite(equation.modes), white, saves=steps).states
    splitting = gpe.SplitHermite(equation.modes, strang=True)
    sizes = np.empty((3, len(times), len(white)))
    corrections = np.empty(sizes.shape[1:])
    for level, time in enumerate(times):
        solution = solve(problem, splitting, coloured(white, regime.step_size / time), saves=steps)
        for path, states in enumerate(solution.states):
            residual, drift = ito_terms(equation, states, regime.step_size, white[path])
            sizes[:, level, path] = size(states - limit[path]), size(residual + drift / 2), size(residual)
            corrections[level, path] = -np.vdot(drift, residual).real / np.vdot(drift, drift).real
    distance, stratonovich, ito = (strong_order(times, each, run.seed) for each in sizes)

    found = {"the distance": distance, "Stratonovich's residual": stratonovich, "Itô's residual": ito}
    guide = Series("slope 1/2", times, 0.7 * distance.errors[-1].value * np.sqrt(times / times[-1]), style="guide")
    curves = [*(band(name, times, estimate.errors) for name, estimate in found.items()), guide]
    panel = Panel(r"correlation time $\epsilon$", "$L^2$ norm", curves)
    correction = median(corrections[-1])
    rule = HasOrder(0.5)
    twin = Twin(
        "The limit solves the equation in Itô's sense.",
        rule.judge("residual", ito).verdict,
        f"its residual falls at order {ito.order}",
        false_because="Every coloured solution keeps its mass, and an Itô solution gains mass.",
    )
    subject = r"distance, and the residual, with $\epsilon$ as the step,"
    judgement = rule.judge(subject, distance) & rule.judge(subject, stratonovich)
    return judgement.finding(
        key_figure=f"order {distance.order.value:.2f} in ε; Itô correction {correction.value:.2f}, against 1/2",
        method=r"Replace $dW$ by $\eta\,dt$, where $\epsilon\,d\eta = -\eta\,dt + dW$, and solve by splitting with "
        r"steps well under $\epsilon$, from a Gaussian displaced by 1. Take the distance to the midpoint scheme on $W$ "
        r"itself. Apart from any scheme, put the solutions in the equation with Itô's sums and a drift $-c|x|^4\phi$: "
        r"$c = 1/2$ is Stratonovich's reading, and $c = 0$ is Itô's. Norms are root mean squares over time and paths.",
        numbers=[*orders(found), number(r"the $c$ that fits best at the shortest $\epsilon$", correction)],
        plots=[Plot("The distance to the Stratonovich solution, and the residuals of both equations.", [panel])],
        arrays={"correlation_times": times, "distances": sizes[0], "stratonovich": sizes[1], "ito": sizes[2]},
        twins=[twin],
    )


def coloured(increments: np.ndarray, rate: float) -> np.ndarray:
    """∫η dt over each step, where ε dη = −η dt + dW, η(0) = 0 and `rate` is δt/ε. It is exact for a broken line W."""
    decay = np.exp(-rate)
    lag = signal.lfilter([(1 - decay) / rate], [1, -decay], increments)  # εη = W − ∫η dt
    return increments - np.diff(lag, prepend=0)


def ito_terms(
    equation: ProjectedEquation, states: np.ndarray, step_size: float, increments: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """φ(t) − φ(0) + i∫(Aφ + f) dt + i∫x²φ dW with Itô's sums, and ∫x⁴φ dt, for one path at every step."""
    before = states[:-1]
    kicked = equation.noise(before)
    pushes = step_size * (equation.levels * before + equation.f(before)) + increments[:, None] * kicked
    return states[1:] - states[0] + 1j * pushes.cumsum(axis=0), step_size * equation.noise(kicked).cumsum(axis=0)


def size(states: np.ndarray) -> float:
    """The root mean square over time of the L² norm."""
    return float(np.linalg.norm(states) / np.sqrt(len(states)))
