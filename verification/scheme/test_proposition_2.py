"""Proposition 2: the truncated scheme has one adapted solution, and that solution is stable in Σʲ."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite
from gpe_numba.testing import AtLeast, AtMost, claim
from gpe_numba.testing.evidence import INCONCLUSIVE, Finding, Judgement, Number, Panel, Plot, Series
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve_regime
from gpe_numba.testing.states import rough_state
from gpe_numba.testing.steps import Equation

from ..stability.linear_scheme import LinearScheme, with_twins
from ..stability.suprema import STATES, RefinedPaths, State, arrays_of, index_twin, judge_suprema, share_plot

RESTRICTIONS = {1: 1296, 2: 256, 3: 16}  # K⁴δt in each dimension
ACTS = 1.2  # ‖φ₀‖ₖ²/L, on the slope of the truncation
ITERATIONS = 24


@claim(
    "proposition-2",
    r"""For small $\delta t$ and $K \le K_0 \delta t^{-1/4}$ the scheme has a unique adapted solution, and
    $E \sup_n \|\phi^n\|_j^2 \le C \|\phi_0\|_j^2$.""",
    place="Proposition 2",
    role="result",
    label="prop:exist_scheme",
    rests_on=("proof.fixed-point",),
    varies={"problem", "operator", "norm", "modes", "steps", "paths", "max_increment", "truncation"},
)
def scheme_is_well_posed(run: Run) -> Finding:
    scheme = LinearScheme.of(
        run, coupling=1, horizon=1 / 4, initial=displaced_gaussian(1.0), paths=run.pick(quick=16, full=64)
    )
    regime = scheme.regime
    dim = scheme.regime.need("dim")
    k = regime.truncation.order if regime.truncation else dim // 2 + 1
    if k <= dim / 2:
        raise Unsuitable(f"truncation={regime.truncation} has an order that is not above dim/2: raise the order")
    if regime.norm is not None and regime.norm < k:
        raise Unsuitable(f"norm={regime.norm} is below the truncation's order k={k}: pass norm={k} or more")
    refinement = RefinedPaths(run, regime)
    levels = refinement.levels(RESTRICTIONS[dim])
    orders = [k, k + 1] if regime.norm is None else [regime.norm]
    run.afford(levels, factor=len(orders) * len(STATES))
    size = hermite.sigma_norm(STATES["initial state"](levels[-1])[None], k, dim).item()
    truncation = regime.truncation or gpe.Truncation(size**2 / ACTS, k)
    levels = [each.but(truncation=truncation) for each in levels]

    curves = []
    for j in orders:  # a run that is never stopped has the larger supremum, so a user's is stopped only on request
        stop = regime.max_increment if run.chosen.names else scheme.threshold(j)
        stopped = [each.but(norm=j, max_increment=stop) for each in levels]
        curves += [refinement.curve(label, stopped, of_size(state, size, k)) for label, state in STATES.items()]
    contractions, distances = np.transpose([iterate_first_step(run, each, k) for each in levels])
    past, future = influence_of_the_future(levels[0], run.seed)
    judgement = judge_suprema(run, curves) & unique(contractions, distances / size)
    judgement &= AtMost(1e-12).judge("influence of later noise on earlier states", past)
    if not run.chosen.names:
        judgement &= AtLeast(1e-12, refuted_below=0).judge("influence of an increment on the next state", future)

    step_sizes = np.array([each.step_size for each in levels])
    factors = Panel(r"$\delta t$", "contraction factor", [Series("worst start", step_sizes, contractions)])
    finding = judgement.finding(
        method="Iterate the fixed-point map of the first step in NumPy, from five starts and for four increments. "
        "Change the later increments and compare the earlier states. Take the supremum over every step beside the "
        r"exact linear equation's: from the initial state, and from a state only just in $\Sigma^j$ and a wave packet "
        r"at mode $K/4$ of the same $\Sigma^k$ norm. By default $L$ is such that the truncation acts on them.",
        regime=f"k={k}",
        numbers=[
            Number("contraction factor at the shortest step", contractions[-1]),
            Number("distance there of a limit from the solver's state", distances[-1]),
            Number("influence of later noise on earlier states", past),
            Number("largest supremum, over the linear equation's", np.max([curve.shares for curve in curves])),
        ],
        plots=[share_plot(curves), Plot("The contraction of one step.", [factors])],
        arrays={"step_sizes": step_sizes, "contractions": contractions, **arrays_of(curves)},
    )
    return with_twins(run, finding, [index_twin(curves)], sharp="the index is the best")


def of_size(state: State, size: float, k: int) -> State:
    def scaled(regime: Regime) -> np.ndarray:
        coefficients = state(regime)
        return coefficients * size / hermite.sigma_norm(coefficients[None], k, regime.need("dim")).item()

    return scaled


def unique(contractions: np.ndarray, distances: np.ndarray) -> Judgement:
    """The proposition speaks of short steps, so those on which the map does not contract well are left out."""
    short = contractions < 0.25
    rule = "Steps at which the map does not contract by 1/4 are left out, and the shortest must not be one."
    if not short[-1]:
        return Judgement(INCONCLUSIVE, rule, f"a step contracts only by {contractions[-1]:.2g}: raise steps")
    judgement = AtMost(1e-9).judge("relative distance of any limit from the solver's state", distances[short].max())
    return Judgement(judgement.verdict, f"{judgement.rule} {rule}", judgement.reason)


@np.errstate(over="ignore", invalid="ignore")
def iterate_first_step(run: Run, regime: Regime, k: int) -> tuple[float, float]:
    """Iterate a step's map from several starts: the worst contraction, and the distance left to the solver's step."""
    equation = regime.equation()
    step_size = regime.step_size
    modes = regime.need("modes")
    dim = regime.need("dim")
    matrices = Equation(equation)
    increments = np.sqrt(step_size) * np.array([[-2.5], [-0.5], [1], [2]])
    solved = solve_regime(regime.but(horizon=step_size, max_increment=None), increments, saves=1).states
    other = rough_state(modes, k + 2, dim, run.generator())
    contractions, distances = [], []
    for (increment,), (before, after) in zip(increments, solved, strict=True):
        half = 0.5j * (step_size * matrices.A + increment * matrices.noise_strength * matrices.B)
        factors = splu(sparse.csc_array(sparse.eye_array(before.size) + half))
        explicit = before.ravel() - half @ before.ravel()
        iterates = [np.array([before, -before, 0 * other, other, 10 * other])]
        for _ in range(ITERATIONS):
            right = explicit - 1j * step_size * equation.g(before[None], iterates[-1]).reshape(-1, before.size)
            iterates.append(factors.solve(right.T).T.reshape(iterates[0].shape))
        moves = equation.norm(np.diff(iterates, axis=0), k)
        contractions.append(np.max(moves[1:] / np.maximum(moves[:-1], 1e-10 * moves.max())))
        distances.append(np.max(equation.norm(iterates[-1] - after, k)))
    return float(np.max(contractions)), float(np.max(distances))


def influence_of_the_future(regime: Regime, seed: int) -> tuple[float, float]:
    """How far the states move, up to the middle step and at the next, when the later increments are negated."""
    steps = min(regime.need("steps"), 64)
    regime = regime.but(horizon=steps * regime.step_size)
    increments = gpe.Brownian(4, steps, seed).increments(regime.need("horizon"))
    changed = np.where(np.arange(steps) < steps // 2, 1, -1) * increments
    first, second = (np.nan_to_num(solve_regime(regime, noise, steps).states) for noise in (increments, changed))
    return abs(first - second)[:, : steps // 2 + 1].max(), abs(first - second)[:, steps // 2 + 1].max()
