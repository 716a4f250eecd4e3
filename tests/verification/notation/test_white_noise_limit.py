"""The coloured noise of the claim on the white-noise limit, and faults that must refute that claim."""

import numpy as np
import pytest
from faults import SOLVE, with_problem
from paper import evaluate
from scipy.integrate import solve_ivp

import gpe_numba as gpe
from gpe_numba.testing import solving
from verification.notation import test_white_noise as white_noise

INCREMENTS = gpe.Brownian(1, 16, seed=3).increments(0.5)


def test_coloured_increments_integrate_the_ornstein_uhlenbeck_equation():
    step, time, eta, expected = 1 / 8 / 2048, 3 * 1 / 8 / 2048, 0.0, []

    def slope(_, y, increment):
        return [(increment / step - y[0]) / time, y[0]]

    for increment in INCREMENTS[0]:
        eta, integral = solve_ivp(slope, (0, step), [eta, 0], args=(increment,), rtol=1e-10, atol=1e-13).y[:, -1]
        expected.append(integral)
    np.testing.assert_allclose(white_noise.coloured(INCREMENTS, step / time)[0], expected, atol=1e-9)


@pytest.mark.slow
def test_noise_whose_memory_does_not_shrink_has_another_limit(monkeypatch):
    coloured = white_noise.coloured
    monkeypatch.setattr(white_noise, "coloured", lambda increments, _: coloured(increments, 1 / 256))
    assert evaluate("white-noise-limit").verdict == "refuted"


@pytest.mark.slow
def test_stronger_coloured_noise_has_another_limit(monkeypatch):
    def solve(problem, scheme, noise, saves):
        solver = with_problem(noise_strength=1.3) if isinstance(scheme, gpe.SplitHermite) else SOLVE
        return solver(problem, scheme, noise, saves)

    monkeypatch.setattr(solving, "solve_quietly", solve)
    assert evaluate("white-noise-limit").verdict == "refuted"
