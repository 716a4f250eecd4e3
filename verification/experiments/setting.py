"""What the experiments share: the problem, the paper's sizes and the true solution."""

from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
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
