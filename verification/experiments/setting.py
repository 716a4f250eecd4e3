"""What the experiments share: the problem, the true solution, and the runs of both Hermite schemes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import density
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run
from gpe_numba.testing.solving import solve
from gpe_numba.testing.truth import Truth

GAUSSIAN = "from a unit Gaussian displaced by 1 (our choice)"
PAPER_ALPHAS = (0.2, 0.4, 0.6, 1.0)
PAPER_STEP = 5 * 2.0**-18  # of Figure 4
PAPER_SIZE = 200
LITTLE = 0.1  # a share of the error that is not significant
TRUE_SCHEME = gpe.Comoving(64, steps=2048)
TRUTH = "The true solution is the co-moving scheme's, on finer increments of the same paths."
CRANK_NICOLSON, SPLITTING = range(2)
SCHEME_NAMES = ("Crank-Nicolson", "splitting")


def experiment(horizon: float, noise_strength: float, coupling: float = 1.0) -> Regime:
    initial = displaced_gaussian(1.0)
    return Regime(noise_strength=noise_strength, coupling=coupling, horizon=horizon, dim=1, initial=initial)


def run_scheme(run: Run, regime: Regime, scheme: Any, noise: gpe.Brownian | np.ndarray, saves: int = 1) -> gpe.Solution:
    """Solve the regime's problem by one of the schemes of section 5, and record the sizes."""
    paths, steps = noise.shape if isinstance(noise, np.ndarray) else (noise.paths, noise.steps)
    modes = getattr(scheme, "modes", None)
    run.record(regime.but(paths=paths, steps=steps, modes=modes, operator=getattr(scheme, "operator", None)))
    return solve(regime.problem(), scheme, noise, saves)


def truth_of(regime: Regime, noise: gpe.Brownian | np.ndarray, modes: int) -> Truth:
    return Truth.at(solve(regime.problem(), TRUE_SCHEME, noise), modes)


def grid_norms(values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The L² norms of values on a uniform axis."""
    return np.sqrt((x[1] - x[0]) * density(values).sum(-1))


def stiffness(step_size: float, modes: int) -> float:
    """√δt·K/2, which the paper would like to be much smaller than one."""
    return step_size**0.5 * modes / 2


@dataclass(frozen=True)
class BothSchemes:
    """Squared Σʲ norms at the horizon. The axes are, of those that apply: scheme, K, step, path."""

    modes: Sequence[int]
    step_sizes: np.ndarray
    changes: np.ndarray  # from each step to the next finer one
    between: np.ndarray  # the two schemes
    errors: np.ndarray  # against the true solution
    outside: np.ndarray  # the part of the true solution beyond K modes
    whole: np.ndarray  # the true solution


def run_both_schemes(
    run: Run, regime: Regime, modes: Sequence[int], steps: np.ndarray, paths: int, j: int
) -> BothSchemes:
    """Run Crank-Nicolson and splitting on the same paths, at every size."""

    def refined(scheme: Any) -> list[np.ndarray]:
        return [run_scheme(run, regime, scheme, gpe.Brownian(paths, count, run.seed)).final for count in steps]

    def squared_norm(states: np.ndarray) -> np.ndarray:
        return hermite.sigma_norm(states, j, 1) ** 2

    truth = truth_of(regime, gpe.Brownian(paths, 8 * steps[-1], run.seed), max(modes))
    finals = [np.array([refined(gpe.CrankNicolsonHermite(size)), refined(gpe.SplitHermite(size))]) for size in modes]
    return BothSchemes(
        modes=modes,
        step_sizes=regime.need("horizon") / steps,
        changes=np.stack([squared_norm(np.diff(final, axis=1)) for final in finals], axis=1),
        between=np.array([squared_norm(final[CRANK_NICOLSON] - final[SPLITTING]) for final in finals]),
        errors=np.stack([truth.squared_distance(final, j) for final in finals], axis=1),
        outside=np.array([truth.outside(size, j) for size in modes]),
        whole=truth.squared_norms[j],
    )
