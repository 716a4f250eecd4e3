"""Whether the paper's "at least one" could be more."""

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import density
from gpe_numba.testing.analysis.figures import order_panel, orders
from gpe_numba.testing.analysis.order import MARGIN, OrderEstimate, strong_order
from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import SUPPORTED, Finding, Judgement, Plot, opposite
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve

from .refinement import PAPER

STEPS = np.array([128, 512, 2048])  # past the onset of order one
FINER = 16
REFERENCE = gpe.Comoving(40, 16, fourth_order=True)
X = np.linspace(-9, 9, 128, endpoint=False)


@claim(
    "order.exactly-one",
    """The scheme's order, which the paper gives as "at least one", is exactly one. No scheme that reads only the
    increments of $W$ at equal steps has a higher one.""",
    place="Abstract and Theorem 1",
    label="thm:conv_proba",
    ours=True,
    varies={"operator"},
)
def exactly_one(run: Run) -> Finding:
    regime = PAPER.but(horizon=1 / 8, initial=displaced_gaussian(1), modes=128, norm=None).with_choices(run.chosen)
    regime = regime.but(paths=run.pick(quick=384, full=768))
    errors = three_errors(run, regime)
    step_sizes = regime.need("horizon") / STEPS
    scheme, least, with_areas = (strong_order(step_sizes, each, run.seed) for each in errors.values())
    judgement = HasOrder(1).judge("scheme's error", scheme) & at_most_one(scheme) & at_most_one(least)
    because = "the areas determine the commutator term, which is the whole error of order one."
    areas = at_most_one(with_areas).twin("Nor has a scheme that also reads the space-time areas.", because)
    found = {"the paper's scheme": scheme, "the lower bound": least, "Comoving with areas": with_areas}
    slopes = [f"{estimate.order.value:.2f}" for estimate in found.values()]
    excess = scheme.errors[-1].value / least.errors[-1].value
    headline = (
        "At α=1, T=1/8, d=1, a lower bound on the error of every scheme that reads only the increments at equal steps "
        f"falls at a measured order of {slopes[1]}. The paper's scheme has order {slopes[0]}, and "
        f"{excess:.2g} times that error. Space-time areas give order {slopes[2]}."
    )
    return judgement.finding(
        key_figure="order {}; lower bound {}; with areas {}".format(*slopes),
        method="Reflect each path in its chords between the grid's times. The result is a Brownian path with the same "
        "increments, so any scheme that reads only those gives both paths one answer, and its root-mean-square "
        "error is at least half that of the distance between the two true solutions. True solutions are the "
        f"co-moving scheme's, on at least {FINER} times the steps. Errors are in $L^2$ at the horizon, from a unit "
        "Gaussian displaced by 1.",
        numbers=orders(found),
        plots=[Plot("The paper's scheme, and the least error.", [order_panel("$L^2$ error", found, 1)])],
        headline=headline if judgement.verdict == SUPPORTED else "",
        arrays={"step_sizes": step_sizes, **errors},
    ).with_twins([areas], sharp="areas pass order one")


def at_most_one(estimate: OrderEstimate) -> Judgement:
    rule = f"An order of {1 + MARGIN} must be refuted, with no margin, for the scheme and for the lower bound."
    return Judgement(opposite(estimate.verdict(1 + MARGIN, margin=0)), rule, f"order {estimate.order}")


def mirrored(fine: np.ndarray, steps: int) -> np.ndarray:
    """The path reflected in its own chords over `steps` steps. It is Brownian too, with the same increments there."""
    within = fine.reshape(len(fine), steps, -1)
    return (2 * within.mean(-1, keepdims=True) - within).reshape(fine.shape)


def three_errors(run: Run, regime: Regime) -> dict[str, np.ndarray]:
    """The scheme's error, the lower bound, and the error of a scheme that reads areas, each as (levels, paths)."""
    problem = regime.problem()
    paths = regime.need("paths")

    def true_values(noise: gpe.Brownian | np.ndarray) -> np.ndarray:
        return solve(problem, REFERENCE, noise).values(X)

    def scheme_values(noise: gpe.Brownian) -> np.ndarray:
        scheme = gpe.CrankNicolsonHermite(regime.need("modes"), regime.need("operator"))
        run.record(regime.but(steps=noise.steps))
        return hermite.evaluate(solve(problem, scheme, noise).final, X)

    def norms(differences: list[np.ndarray]) -> np.ndarray:
        return np.sqrt((X[1] - X[0]) * density(np.array(differences)).sum(-1))

    finest = gpe.BrownianWithAreas(paths, FINER * STEPS[-1], run.seed)
    fine = finest.increments(problem.horizon)
    truth = true_values(finest)
    unmirrored = true_values(fine)
    noises = [gpe.BrownianWithAreas(paths, steps, run.seed) for steps in STEPS]
    return {
        "errors": norms([scheme_values(noise) - truth for noise in noises]),
        "lower_bound": norms([true_values(mirrored(fine, steps)) - unmirrored for steps in STEPS]) / 2,
        "with_areas": norms([true_values(noise) - truth for noise in noises]),
    }
