"""The instruments behind the claims on stability, against other ways to the same numbers; and the claims' rules."""

import numpy as np
import pytest
from paper import all_claims
from steps import LIBRARY, midpoint

import gpe_numba as gpe
from gpe_numba.exact.lens import trace_lens
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import stability
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import coherent_state
from verification.stability.commutator import Commutator
from verification.stability.linear_scheme import LinearScheme
from verification.stability.run_growth import equation_growth, rates_along, worst_growth
from verification.stability.step_moments import Constant, paper_terms
from verification.stability.suprema import equation_squares, within

SIZES = 2.0 ** np.arange(2, 8)
PAPER = Regime(noise_strength=1, horizon=1, dim=1, operator=gpe.smooth_cutoff)


@pytest.mark.parametrize(("dim", "j"), [(1, 0), (1, 1), (1, 2), (1, 5), (2, 3)])
def test_the_equations_norms_are_those_of_the_comoving_scheme(dim, j):
    state, noise = coherent_state(8, 2, dim=dim), gpe.Brownian(4, 64)
    problem = gpe.Problem(state, dim, coupling=0)
    expected = gpe.solve(problem, gpe.Comoving(16, 64), noise, saves=8).sigma_norm(j) ** 2
    assert equation_squares(trace_lens(problem, noise, 8), state, j) == pytest.approx(expected, rel=1e-9)


def test_the_equations_worst_growth_is_that_of_the_best_far_wave_packet():
    def growth(angle):
        problem = gpe.Problem(coherent_state(400, 250, angle), horizon=0.7, noise_strength=0.8, coupling=0)
        first, last = gpe.exact.mean_energy(problem, [0, 0.7])
        return last / first

    reached = max(map(growth, np.linspace(0, np.pi, 60)))
    assert reached == pytest.approx(equation_growth(PAPER.but(horizon=0.7, noise_strength=0.8)), rel=2e-3)


def test_the_moments_over_all_states_are_nearly_reached_by_the_solver_and_never_passed():
    scheme = LinearScheme(PAPER)
    modes, j, step_size, stop = 4, 2, 1 / 256, scheme.threshold(2)
    increments = stop * (np.arange(-100, 100)[:, None] + 0.5) / 100
    weights = stop / 100 * np.exp(-(increments[:, 0] ** 2) / (2 * step_size)) / np.sqrt(2 * np.pi * step_size)
    noise = scheme.noise(modes).toarray()
    commutator = Commutator(PAPER.but(modes=modes).equation(), j)
    worst = dict.fromkeys(["I", "II", "III", "i", "ii"], 0)
    rng = np.random.default_rng(0)
    for trial in range(100):
        state = rng.normal(size=(modes, 2)) @ [1, 1j] * (np.arange(modes) % 2 == trial % 2) / np.arange(1, 8, 2)
        states = Run().solve(PAPER.but(initial=state, horizon=step_size, modes=modes), increments).states
        terms = commutator.terms(states, increments) | commutator.inner_terms(states, increments, step_size)
        size = hermite.sigma_norm(state[None], j, 1)[0] ** 2
        for name in worst:
            worst[name] = max(worst[name], np.sqrt(weights @ terms[name][:, 0] ** 2) / size)
    moments = [paper_terms(block, noise, step_size) for block in scheme.blocks(modes, step_size, [j], stop)]
    for name, reached in worst.items():
        upper, lower = np.max([each[name] for each in moments], axis=0)
        assert 0.9 * lower < reached < 1.001 * upper
        assert 0.8 * upper < lower < 1.001 * upper


def test_the_matrices_read_off_the_midpoint_rule_are_the_papers():
    read, known = (LinearScheme(PAPER.but(step=step)).blocks(12, 0.01, [1, 13]) for step in (midpoint, None))
    for first, second in zip(read, known, strict=True):
        assert first.matrices == pytest.approx(second.matrices, rel=1e-6, abs=1e-7)


def test_milsteins_rate_of_mass_is_three_quarters_of_the_restriction():
    rates = rates_along(LinearScheme(PAPER.but(step=LIBRARY["milstein"].step)), np.array([128]), [0], 16, 4)
    assert rates[0, 0, 0] == pytest.approx(0.75 * 16, rel=0.01)


def test_squaring_the_map_of_the_second_moment_is_iterating_it():
    (block, _), steps = LinearScheme(PAPER).blocks(4, 1 / 4096, [2], stop=0.06), 4096
    moment = np.eye(2)
    for _ in range(steps):
        moment = block.mean(stability.adjoint(block.matrices) @ moment @ block.matrices)
        moment += (1 - block.weights.sum()) * np.eye(2)
    assert stability.moment_form(block.matrices, block.weights, steps) == pytest.approx(moment, rel=1e-9)


def test_growth_that_overflows_is_infinite():
    assert worst_growth(LinearScheme(PAPER.but(step=LIBRARY["heun"].step, horizon=64)), 1, 16, 256) == np.inf


def test_a_step_that_is_not_linear_without_interaction_is_refused():
    def rescaled(states, *others):
        after = LIBRARY["heun"].step(states, *others)
        return after * np.linalg.norm(states, axis=1, keepdims=True) / np.linalg.norm(after, axis=1, keepdims=True)

    with pytest.raises(Unsuitable, match="step=rescaled departs from a linear map"):
        gpe.verify("lemma-3.4", step=rescaled)


@pytest.mark.parametrize(
    ("families", "verdict"),
    [
        ([30 - 1 / SIZES, 1 / SIZES], "supported"),
        ([SIZES**0.25, 1 / SIZES], "refuted"),
        ([30 - 1 / SIZES, SIZES**0.5], "inconclusive"),
    ],
)
def test_growth_under_a_plateau_takes_the_support_away(families, verdict):
    constant = Constant("", [(1, 4), (1, 2)], SIZES, np.array(families), np.array(families), [0, 1])
    assert constant.judge().verdict == verdict


@pytest.mark.parametrize(
    ("curve", "verdict"),
    [([0.5, 1], "supported"), ([1, 1.5], "inconclusive"), ([9, 9.5], "supported"), ([1, 3], "refuted")],
)
def test_only_a_curve_that_rises_refutes(curve, verdict):
    assert within([np.array(curve), np.zeros(2)]) == verdict
    assert within([np.array([*curve, np.nan])]) == "inconclusive"


def test_every_line_of_these_proofs_leads_to_proposition_2():
    claims, used = all_claims(), ["proposition-2"]
    for id in used:
        used.extend(claims[id].statement.rests_on)
    lines = {id for id, claim in claims.items() if ".stability." in claim.measure.__module__}
    assert {id.removesuffix(".corrected") for id in lines} - set(used) == {"ito.continuous"}  # a remark
