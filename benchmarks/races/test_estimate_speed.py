"""The mean energy to 1% under strong noise, beside plain sampling."""

from functools import partial

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.accuracy.plain_means import relative_variance
from gpe_numba.exact.oscillators import LinearOscillators

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")

PLAIN_PATHS = 512


def test_estimate(race):
    problem = gpe.Problem(gpe.ground_state(1, 1.0, 64), horizon=4.0)
    ours = partial(gpe.estimate, problem, "energy", rtol=0.01, threads=1)
    sizes = ours()
    linear, at_rest = LinearOscillators.of(problem), np.array([[1, 0.5, 0, 0.5, 0, 0]])
    variance = relative_variance(linear, at_rest, np.array(4.0), linear.energy(linear.at_rest))
    found, _ = race(
        "estimate",
        ours,
        lambda: gpe.solve(problem, sizes.scheme, gpe.Brownian(PLAIN_PATHS, sizes.steps), threads=1).energy(),
        paths=sizes.paths,
        peer_paths=PLAIN_PATHS,
        plain_paths=float(variance * (1.96 / 0.01) ** 2),
    )
    assert found.reached
    assert found.high[-1] - found.mean[-1] <= 0.01 * found.mean[-1]
