"""The distance to the truth counts what lies beyond a scheme's modes, as `sigma_distance` does."""

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.testing import sigma_distance
from gpe_numba.testing.solving import solve
from gpe_numba.testing.truth import Truth


@pytest.mark.parametrize(("dim", "norm"), [(1, 0), (1, 1), (2, 2)])
def test_it_agrees_with_the_distance_between_two_solutions(dim, norm):
    problem, noise = gpe.Problem(np.ones((1,) * dim), dim, horizon=0.25), gpe.Brownian(3, 64)
    reference = solve(problem, gpe.Comoving(16, 8), noise, saves=2)
    coarse = solve(problem, gpe.CrankNicolsonHermite(6), noise, saves=2)
    expected = sigma_distance(coarse, reference, norm)

    truth = Truth.over_time(reference, 8, [norm])
    assert (truth.outside(6, norm)[:, -1] > 0.01 * expected[:, -1] ** 2).any()
    np.testing.assert_allclose(truth.distance(coarse.states, norm), expected, rtol=0.01, atol=1e-6)
    np.testing.assert_allclose(Truth.at(reference, 6, norms=[norm]).distance(coarse.final, norm), expected[:, -1], 0.01)


def test_states_with_more_modes_than_it_holds_are_refused():
    with pytest.raises(ValueError, match="modes=5 exceeds the 4"):
        Truth(np.ones((1, 4)), {0: np.ones(1)}, 1).distance(np.ones((1, 5)))
