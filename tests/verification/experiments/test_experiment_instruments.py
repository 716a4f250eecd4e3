"""What the claims of section 5 and of the naive scheme take for granted, against direct calculations."""

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian
from verification.experiments.test_claim_1 import log10_chance
from verification.experiments.test_figures_1_and_2 import WANTED_CHANGE, size_needed
from verification.experiments.test_laplacian_signs import ALPHA, HALF_WIDTH, HORIZON, X, final_values

INCREMENTS = gpe.Brownian(1, 16, seed=3).increments(HORIZON)
STEP_SIZE, SPACING = HORIZON / 16, X[1] - X[0]


def test_the_conjugated_run_is_the_printed_splitting():
    x = X[:-1]
    state, waves = displaced_gaussian(1.0)(x), 2 * np.pi * np.fft.fftfreq(len(x), SPACING)
    for increment in INCREMENTS[0]:
        state = np.fft.ifft(np.exp(1j * STEP_SIZE * waves**2) * np.fft.fft(state))  # dφ = −iΔφ dt
        state *= np.exp(-1j * (x * x * (STEP_SIZE + ALPHA * increment) + abs(state) ** 2 * STEP_SIZE))
    found = final_values(gpe.SplitFourier(len(x), HALF_WIDTH), 1, INCREMENTS, printed=True)
    np.testing.assert_allclose(found[0, :-1], state, atol=1e-8)


def test_the_conjugated_run_is_the_printed_difference_scheme():
    x = X[1:-1]
    state, one = displaced_gaussian(1.0)(x), np.eye(len(x))
    second_difference = (np.eye(len(x), k=1) - 2 * one + np.eye(len(x), k=-1)) / SPACING**2
    for increment in INCREMENTS[0]:
        old = state
        for _ in range(12):
            potential = (STEP_SIZE + ALPHA * increment) * x * x + STEP_SIZE * (abs(old) ** 2 + abs(state) ** 2) / 2
            half = 0.5j * (STEP_SIZE * second_difference + np.diag(potential))
            state = np.linalg.solve(one + half, (one - half) @ old)
    found = final_values(gpe.CrankNicolsonFiniteDifference(len(X), HALF_WIDTH), 1, INCREMENTS, printed=True)
    np.testing.assert_allclose(found[0, 1:-1], state, atol=1e-8)


@pytest.mark.parametrize("j", [1, 2, 4, 13])
@pytest.mark.parametrize("step_size", [1 / 2, 1 / 8, 1 / 512])
def test_the_corrected_claim_1_bounds_the_chance_of_leaving(j, step_size):
    assert log10_chance(j, step_size) * np.log(10) < -1 / (2 * j**4 * step_size**3)


@pytest.mark.parametrize("size", [12, 40, 100])
def test_the_size_needed_is_found_among_the_sizes_and_just_past_them(size):
    changes = WANTED_CHANGE * (size / np.array([[8], [16], [32], [64]])) ** 3
    assert size_needed(changes) == pytest.approx([size])
