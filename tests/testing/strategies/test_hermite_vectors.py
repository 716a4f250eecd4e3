"""The vectors are plain arrays that break bounds set a little too low, and a failure can be read."""

import re
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import Phase, find, given, seed, settings
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

import gpe_numba as gpe
from gpe_numba.spaces.hermite import sigma_norm
from gpe_numba.testing.strategies import hermite_vectors
from gpe_numba.testing.strategies.printing import formula

SEARCH = settings(max_examples=500, database=None, derandomize=True, phases=[Phase.generate, Phase.shrink])


def examples(strategy, count, chosen_seed=0):
    drawn = []

    @seed(chosen_seed)
    @settings(max_examples=count, suppress_health_check=[])
    @given(strategy)
    def keep(value):
        drawn.append(value)

    keep()
    return drawn


@pytest.fixture(scope="module")
def defaults():
    return examples(hermite_vectors(), 500)


@cache
def sides(bound, cutoff, k, K):
    """Dense H and weights w, with which the bound reads |⟨Hφ, φ⟩| ≤ c·⟨wφ, φ⟩."""
    B, a = cutoff(K).toarray(), 2.0 * np.arange(K) + 1
    commutator = np.subtract.outer(a**k, a**k) * B
    if bound == "double commutator":
        return (B @ commutator + commutator.T @ B) / 2, a**k
    if bound == "commutator":
        return commutator.T @ commutator, a ** (2 * k)
    return B @ (a[:, None] ** k * B), a ** (k + 2) if bound == "bounded" else K**2 * a**k


def ratio(bound, cutoff, k, phi):
    H, weights = sides(bound, cutoff, k, len(phi))
    form = abs(phi.real @ H @ phi.real + phi.imag @ H @ phi.imag) / (weights @ abs(phi) ** 2)
    return form if bound == "double commutator" else np.sqrt(form)


def best(bound, cutoff, k):
    forms = [sides(bound, cutoff, k, K) for K in (2, 3, 4, 5, 6, 16, 256)]
    largest = max(abs(np.linalg.eigvalsh(H / np.sqrt(np.outer(w, w)))).max() for H, w in forms)
    return largest if bound == "double commutator" else np.sqrt(largest)


@pytest.mark.parametrize("cutoff", [gpe.smooth_cutoff, gpe.sharp_cutoff])
@pytest.mark.parametrize("bound", ["bounded", "growth", "commutator", "double commutator"])
@pytest.mark.parametrize("k", [1, 4])
def test_the_defaults_break_a_bound_at_85_percent_of_its_best_constant(defaults, bound, cutoff, k):
    nearest = max(ratio(bound, cutoff, k, phi) for phi in defaults) / best(bound, cutoff, k)
    sides.cache_clear()
    assert 0.85 < nearest < 1 + 1e-6


def test_the_defaults_are_plain_arrays_of_every_kind(defaults):
    for phi in defaults:
        assert (type(phi), phi.dtype, phi.ndim, phi.flags.writeable) == (np.ndarray, complex, 1, True)
        assert np.linalg.norm(phi) == pytest.approx(1, abs=1e-14)
    assert {1, 2, 3, 256} <= {len(phi) for phi in defaults}
    assert {1, 2, 5, 256} <= {np.count_nonzero(phi) for phi in defaults}
    assert any(phi.imag.any() for phi in defaults)


def test_a_seed_fixes_the_examples():
    first, again, other = (list(map(formula, examples(hermite_vectors(), 20, each))) for each in (1, 1, 2))
    assert first == again != other


def test_the_sharp_cutoffs_failure_is_reported_as_its_top_mode():
    @settings(SEARCH)
    @given(hermite_vectors())
    def assumption_1(phi):
        assert ratio("double commutator", gpe.sharp_cutoff, 1, phi) <= 4.1  # the smooth cutoff's constant is 4

    with pytest.raises(AssertionError) as failure:
        assumption_1()
    assert re.search(r"phi=e_10 \(K=11\)", "\n".join(failure.value.__notes__))


@pytest.mark.parametrize(
    ("strategy", "fails", "smallest"),
    [
        (hermite_vectors(), lambda phi: True, "e_0 (K=1)"),
        (hermite_vectors(modes=48), lambda phi: phi[37] != 0, "e_37 (K=48)"),
        (hermite_vectors(modes=32), lambda phi: phi[3] * phi[17] != 0, "0.981 e_3 + 0.196 e_17 (K=32)"),
        (hermite_vectors(dim=2, modes=8), lambda phi: phi[0, 5] != 0, "e_(0,5) (K=8)"),
    ],
)
def test_a_failure_shrinks_to_the_modes_that_cause_it(strategy, fails, smallest):
    assert formula(find(strategy, fails, settings=SEARCH)) == smallest


def test_a_bound_that_needs_two_modes_to_break_shrinks_to_two():
    phi = find(hermite_vectors(), lambda phi: ratio("bounded", gpe.smooth_cutoff, 0, phi) > 0.915, settings=SEARCH)
    assert np.flatnonzero(phi).tolist() == [0, 2]


def test_a_true_bound_has_no_counterexample():
    exceeds = partial(np.less, 1.08)  # the constant is 1.077
    with pytest.raises(NoSuchExample):
        find(
            hermite_vectors(modes=32),
            lambda phi: exceeds(ratio("bounded", gpe.smooth_cutoff, 0, phi)),
            settings=settings(SEARCH, max_examples=100),
        )


def test_arguments_can_be_strategies():
    drawn = examples(hermite_vectors(st.sampled_from([2, 3]), st.sampled_from([1, 5]), st.floats(0, 4)), 60)
    assert {phi.shape for phi in drawn} == {(1, 1), (5, 5), (1, 1, 1), (5, 5, 5)}
    assert [np.linalg.norm(phi) for phi in drawn] == pytest.approx([1] * len(drawn))


@pytest.mark.parametrize(("dim", "k"), [(1, 1), (1, 13), (3, 2.5)])
def test_smooth_vectors_stay_in_one_ball(dim, k):
    squares = [sigma_norm(phi, k, dim) ** 2 / (8 + dim) ** k for phi in examples(hermite_vectors(dim, None, k), 80)]
    assert 0.9 < max(squares) <= 2


@pytest.mark.parametrize(
    ("vector", "text"),
    [
        ([0, -1], "-e_1 (K=2)"),
        ([0.6, 0, -0.8j], "0.6 e_0 - 0.8i e_2 (K=3)"),
        ([0.6 - 0.8j], "(0.6-0.8i) e_0 (K=1)"),
        ([0.1, 5, 4, 0, 3, 2], "5 e_1 + 4 e_2 + 3 e_4 + 2 e_5 + ... 5 modes in all (K=6)"),
        ([0, 0], "0 (K=2)"),
    ],
)
def test_a_vector_as_a_formula(vector, text):
    assert formula(np.array(vector, complex)) == text
