"""The instruments behind the claims on Proposition 3 and its lemmas, on problems whose answers are known."""

from functools import reduce

import numpy as np
import pytest
from paper import all_claims
from scipy.integrate import solve_ivp

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.run import Run
from verification.time_error import mode_moments
from verification.time_error.closing_steps import end_of_recursion
from verification.time_error.ladder_constants import LadderConstants
from verification.time_error.ladder_slack import Slack, sharpness_of
from verification.time_error.next_error import LARGEST_INCREMENT
from verification.time_error.step_ladders import Ladder, coupled_noise
from verification.time_error.step_records import expectation
from verification.time_error.tensor_equation import DATA, TRUNCATIONS, TensorEquation, gaussian


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_reference_tends_to_a_dense_solution_on_a_straight_path(dim):
    equation, horizon, slope = TensorEquation(dim, 4, gpe.smooth_cutoff), 0.1, 2.0
    start, x = equation.scaled(gaussian(4, dim)), np.linspace(-5, 5, 25)
    basis = reduce(np.kron, [hermite.functions(4, x)] * dim)
    factors = [[equation.matrix if axis == place else np.eye(4) for axis in range(dim)] for place in range(dim)]
    levels = hermite.levels(4, dim).ravel()
    linear = np.diag(levels) + slope * sum(reduce(np.kron, row) for row in factors)

    def rate(_, state):
        values = state.real @ basis + 1j * (state.imag @ basis)
        cubic = np.abs(values) ** 2 * values * (x[1] - x[0]) ** dim
        theta = TRUNCATIONS[dim].factor(levels**equation.k @ np.abs(state) ** 2)
        return -1j * (linear @ state + theta**2 * (basis @ cubic.real + 1j * (basis @ cubic.imag)))

    exact = solve_ivp(rate, (0, horizon), start.ravel(), rtol=1e-8, atol=1e-10).y[:, -1]
    errors = []
    for steps in (32, 256):
        *_, end = equation.flow(start, horizon / steps, np.full((1, steps), slope * horizon / steps))
        errors.append(np.linalg.norm(end.ravel() - exact))
    assert errors[1] < min(1e-4, errors[0] / 6)


@pytest.mark.parametrize("dim", [1, 2, 3])
@pytest.mark.parametrize("datum", DATA)
def test_the_truncation_acts_on_every_datum(dim, datum):
    equation = TensorEquation(dim, 8, gpe.smooth_cutoff)
    assert 0.5 < TRUNCATIONS[dim].factor(equation.norm(equation.scaled(DATA[datum](8, dim))) ** 2) < 0.9


@pytest.mark.parametrize(("dim", "modes"), [(1, 128), (2, 16), (3, 6)])
def test_lemma_3_1_stops_none_of_the_increments_on_which_lemma_4_6_is_judged(dim, modes):
    equation = TensorEquation(dim, modes, gpe.smooth_cutoff)
    weights = equation.levels ** (-equation.k / 2)
    basis = np.eye(modes**dim).reshape(-1, *weights.shape)
    weighted = (weights * equation.commutator(weights * basis)).reshape(len(basis), -1)
    constant = np.linalg.norm(weighted, 2) / 2  # C(k) of eq:trunc_maj
    assert LARGEST_INCREMENT * constant < 1 / 3


def test_coupled_noise_is_white_and_alike_on_every_rung():
    coarse, fine = coupled_noise(1, 1000, 4, 2), coupled_noise(1, 1000, 16, 2)
    assert np.abs(2 * np.cov(coarse.T) - np.eye(8)).max() < 0.15
    assert np.allclose(coarse.sum(axis=1) / 2, fine.sum(axis=1) / 4)
    areas = [noise @ np.linspace(-1, 1, noise.shape[1]) for noise in (coarse, fine)]
    assert np.corrcoef(areas)[0, 1] > 0.95
    cubes = [np.sum(noise.reshape(1000, -1, 2).sum(axis=-1) ** 3, axis=1) for noise in (coarse, fine)]
    assert np.corrcoef(cubes)[0, 1] > 0.8
    assert np.mean(cubes[1] ** 2) == pytest.approx(15 * 16, rel=0.2)


def test_the_worst_datum_grows_more_than_any_mode(monkeypatch):
    monkeypatch.setattr(TensorEquation, "f", lambda self, states: 0)
    equation, steps = TensorEquation(1, 8, gpe.smooth_cutoff), mode_moments.STEPS
    increments = np.random.default_rng(0).normal(scale=(0.25 / steps) ** 0.5, size=(2000, steps))

    def growth(start):
        *_, end = equation.flow(start, 0.25 / steps, increments)
        return np.mean(equation.norm(end, 2) ** 2) / equation.norm(start, 2) ** 2

    assert growth(mode_moments.worst_datum(equation.matrix, 0.25, 3)) > max(map(growth, np.eye(8)))


def test_the_closed_form_sums_the_recursion():
    assert end_of_recursion(0.1, 2.0, 7) == pytest.approx(reduce(lambda u, _: 1.1 * u + 2, range(7), 0))


SAMPLE = np.random.default_rng(0).exponential(size=32)
FALLING = Ladder(1, "smooth", "n=0", "δt", [8] * 4, 4.0 ** -np.arange(4, 8), 32, [(4.0**-n, 8) for n in range(4, 8)])
RISING = Ladder(1, "rough", "n=1", "K", [16, 32, 64], [1e-6] * 3, 32, [(1e-6, K) for K in (16, 32, 64)])


def constants(constant, profile="quick", **options):
    line = {"line": lambda rung: constant(*rung) * expectation(SAMPLE)}
    return LadderConstants(Run(profile), [FALLING, RISING], line, **options)


@pytest.mark.parametrize(
    ("constant", "verdict"),
    [
        (lambda size, K: 3.0, "supported"),
        (lambda size, K: size / K, "supported"),
        (lambda size, K: 0.0, "supported"),
        (lambda size, K: 1 / size, "refuted"),
        (lambda size, K: K, "refuted"),
        (lambda size, K: np.inf, "refuted"),
        (lambda size, K: 1 + 2e-8 / size**2, "refuted"),  # an error that stalls on the last rung
        (lambda size, K: 1 / (1 + 1e3 * size) ** 2, "inconclusive"),  # steps that are too long
    ],
)
def test_the_growth_rule(constant, verdict):
    assert constants(constant).verdict == verdict


def test_the_full_profile_does_not_support_order_0_84():
    assert constants(lambda size, K: size**-0.32, "full").verdict == "refuted"


def test_a_right_side_of_two_terms_is_refuted_at_the_first_step_only():
    assert constants(lambda size, K: K, two_terms=True).verdict == "inconclusive"
    assert constants(lambda size, K: 1 / size, two_terms=True).verdict == "refuted"


@pytest.mark.parametrize(
    ("index", "line"), [(8, "slack: k+6 will do for k+8, k+5 fails, δt^4 fails"), (6, "sharp: k+5 fails, δt^4 fails")]
)
def test_the_least_index_is_found(index, line):
    def bound(power, above):
        return constants(lambda size, K: size ** (3 - power) * K ** (6.0 - above))

    slack = Slack("f", bound, 3, index, 6, "The cube")
    assert sharpness_of(slack) == line
    assert [twin.verdict for twin in slack.twins if twin.false_because] == ["refuted", "refuted"]


def test_proposition_3_rests_on_every_line_of_its_proof():
    claims, reached, pending = all_claims(), set(), ["proposition-3"]
    while pending:
        reached.add(id := pending.pop())
        pending += set(claims[id].statement.rests_on) - reached
    places = ("Proof of Proposition 3", "Lemma 4.")
    lines = {id for id, claim in claims.items() if any(place in claim.statement.place for place in places)}
    assert len(lines) > 20
    assert {id.removesuffix(".corrected") for id in lines} <= reached
