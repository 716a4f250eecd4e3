"""The instruments behind the claims on Proposition 3 and its lemmas, on problems whose answers are known."""

from functools import reduce

import numpy as np
import pytest
from paper import all_claims, evaluate
from scipy.integrate import solve_ivp

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.reference import ProjectedEquation
from gpe_numba.testing.run import Run
from verification.time_error import setting as states
from verification.time_error.chosen_steps import ERROR_SHARE
from verification.time_error.constants import Constants, Line, Refinement
from verification.time_error.paired_step import paired_noise
from verification.time_error.run_errors import coupled_noise
from verification.time_error.setting import TRUNCATIONS, scaled, setting
from verification.time_error.test_lemma_4_2 import fastest_growing
from verification.time_error.test_proof_4_recursion import end_of_recursion


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_reference_tends_to_a_dense_solution_on_a_straight_path(dim):
    regime, horizon, slope = setting(Run(), dim, 4), 0.1, 2.0
    equation, start, x = regime.equation(), scaled(regime, states.gaussian), np.linspace(-5, 5, 25)
    basis = reduce(np.kron, [hermite.functions(4, x)] * dim)
    factors = [[equation.matrix if axis == place else np.eye(4) for axis in range(dim)] for place in range(dim)]
    levels = hermite.levels(4, dim).ravel()
    linear = np.diag(levels) + slope * sum(reduce(np.kron, row) for row in factors)

    def rate(_, state):
        values = state.real @ basis + 1j * (state.imag @ basis)
        cubic = np.abs(values) ** 2 * values * (x[1] - x[0]) ** dim
        theta = TRUNCATIONS[dim].factor(levels**regime.norm @ np.abs(state) ** 2)
        return -1j * (linear @ state + theta**2 * (basis @ cubic.real + 1j * (basis @ cubic.imag)))

    exact = solve_ivp(rate, (0, horizon), start.ravel(), rtol=1e-8, atol=1e-10).y[:, -1]
    errors = []
    for steps in (32, 256):
        *_, end = equation.flow(start, horizon / steps, np.full((1, steps), slope * horizon / steps))
        errors.append(np.linalg.norm(end.ravel() - exact))
    assert errors[1] < min(1e-4, errors[0] / 6)


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("datum", [states.gaussian, states.rough, states.packet, states.top_mode, states.tightest])
def test_the_truncation_acts_on_every_datum_and_leaves_the_nonlinearity_alive(dim, datum):
    regime = setting(Run(), dim, 8)
    start = scaled(regime, datum)
    assert 0.5 < regime.equation().theta(start).item() < 0.9
    assert regime.equation().theta(start + ERROR_SHARE * start).item() > 0.05


def test_the_tightest_state_finds_the_edge_of_the_sharp_cutoff():
    state = states.tightest(setting(Run(), 1, 64).but(operator=gpe.sharp_cutoff))
    assert np.linalg.norm(state[-4:]) > 0.99 * np.linalg.norm(state)


@pytest.mark.parametrize(("dim", "modes"), [(1, 128), (2, 16), (3, 6)])
def test_lemma_3_1_stops_none_of_the_increments_on_which_lemma_4_6_is_judged(dim, modes):
    regime = setting(Run(), dim, modes)
    equation = regime.equation()
    root = equation.levels ** (regime.norm / 2)
    basis = np.eye(modes**dim).reshape(-1, *root.shape)
    commutator = root * equation.noise(basis / root) - equation.noise(root * basis) / root
    constant = np.linalg.norm(commutator.reshape(len(basis), -1), 2) / 2  # C(k) of (3.2)
    largest_increment = 2**-5.5 * np.abs(paired_noise(0, 192).sum(axis=-1)).max()
    assert largest_increment * constant < 1 / 3


def test_paired_noise_is_white_and_opposite_only_in_its_last_step():
    path, mirror = paired_noise(0, 2000, n=1)
    assert np.array_equal(np.hstack([path[:, :8], -path[:, 8:]]), mirror)
    assert np.abs(8 * np.cov(np.vstack([path, mirror]).T) - np.eye(16)).max() < 0.15


def test_coupled_noise_is_white_and_alike_at_every_step_size():
    coarse, fine = coupled_noise(1, 1000, 4, 2), coupled_noise(1, 1000, 16, 2)
    assert np.abs(2 * np.cov(coarse.T) - np.eye(8)).max() < 0.15
    assert np.allclose(coarse.sum(axis=1) / 2, fine.sum(axis=1) / 4)
    areas = [noise @ np.linspace(-1, 1, noise.shape[1]) for noise in (coarse, fine)]
    assert np.corrcoef(areas)[0, 1] > 0.95
    cubes = [np.sum(noise.reshape(1000, -1, 2).sum(axis=-1) ** 3, axis=1) for noise in (coarse, fine)]
    assert np.corrcoef(cubes)[0, 1] > 0.8
    assert np.mean(cubes[1] ** 2) == pytest.approx(15 * 16, rel=0.2)


def test_the_fastest_growing_state_grows_more_than_any_mode():
    regime = setting(Run(), 1, 8, horizon=0.25, steps=8).but(coupling=0)
    equation = regime.equation()
    increments = np.random.default_rng(0).normal(scale=regime.step_size**0.5, size=(2000, 8))

    def growth(start):
        *_, end = equation.flow(start, regime.step_size, increments)
        return np.mean(equation.norm(end, 3) ** 2) / equation.norm(start, 3) ** 2

    assert growth(fastest_growing(regime)) > max(map(growth, np.eye(8)))


def test_the_closed_form_sums_the_recursion():
    assert end_of_recursion(0.1, 2.0, 7) == pytest.approx(reduce(lambda u, _: 1.1 * u + 2, range(7), 0))


SAMPLE = np.random.default_rng(0).exponential(size=32)
STEP_SIZES = 4.0 ** -np.arange(4, 8)
FALLING = Refinement("n=0", "δt", STEP_SIZES, [{"smooth": (size, 8)} for size in STEP_SIZES])
RISING = Refinement("n=0", "K", [16, 32, 64], [{"rough": (1e-6, K)} for K in (16, 32, 64)])


def line(constant):
    return Line("line", lambda sizes: constant(*sizes) * SAMPLE, lambda sizes: 1)


def verdict(*constants, profile="quick"):
    return Constants(Run(profile), [FALLING, RISING], map(line, constants)).judgement.verdict


@pytest.mark.parametrize(
    ("constant", "expected"),
    [
        (lambda size, K: 3.0, "supported"),
        (lambda size, K: size / K, "supported"),
        (lambda size, K: 0.0, "supported"),
        (lambda size, K: 1 / size, "refuted"),
        (lambda size, K: K, "refuted"),
        (lambda size, K: np.nan, "inconclusive"),
        (lambda size, K: 1 + 2e-8 / size**2, "refuted"),  # an error that stalls at the last size
        (lambda size, K: 1 / (1 + 1e3 * size) ** 2, "inconclusive"),  # steps that are too long
    ],
)
def test_the_growth_rule(constant, expected):
    assert verdict(constant) == expected


def test_a_right_side_of_zero_is_refuted():
    false = line(lambda size, K: 1)._replace(right=lambda sizes: 0)
    assert Constants(Run(), [RISING], [false]).judgement.verdict == "refuted"


def test_a_large_line_does_not_hide_a_small_false_one():
    assert verdict(lambda size, K: 1e3, lambda size, K: 1e-6 * K) == "refuted"


def test_the_full_profile_does_not_support_order_0_84():
    assert verdict(lambda size, K: size**-0.32, profile="full") == "refuted"


def test_a_nonlinearity_that_loses_one_index_is_not_tame(monkeypatch):
    g = ProjectedEquation.g
    monkeypatch.setattr(ProjectedEquation, "g", lambda self, u, v: np.sqrt(self.levels) * g(self, u, v))
    assert evaluate("proof.tame-bounds").verdict == "refuted"


@pytest.mark.parametrize(
    ("id", "factor", "expected"),
    [("proof.noise-term", lambda K: 1 / 2, "supported"), ("proof.noise-term.corrected", lambda K: K / 128, "refuted")],
)
def test_both_forms_of_the_noise_term_lose_their_verdict_under_a_wrong_cutoff(id, factor, expected, monkeypatch):
    right = gpe.smooth_cutoff
    monkeypatch.setattr(gpe, "smooth_cutoff", lambda K: factor(K) * right(K))
    monkeypatch.setattr(states, "DIMENSIONS", (1,))
    assert evaluate(id).verdict == expected


def test_proposition_3_rests_on_every_line_of_its_proof():
    claims, reached, pending = all_claims(), set(), ["proposition-3"]
    while pending:
        reached.add(id := pending.pop())
        pending += set(claims[id].statement.rests_on) - reached
    places = ("proof of Proposition 3", "Lemma 4.")
    lines = {id for id, claim in claims.items() if any(place in claim.statement.place for place in places)}
    assert len(lines) > 20
    assert {id.removesuffix(".corrected") for id in lines} <= reached
