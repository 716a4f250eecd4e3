"""A search says how near it came, shows the simplest counterexample, and lets nothing pass in silence."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers
from runs import result_of

from gpe_numba.testing.properties import for_all
from gpe_numba.testing.strategies import hermite_vectors


def mean_mode(phi):
    return np.arange(len(phi)) @ abs(phi) ** 2


def test_a_true_bound_is_supported_with_the_share_that_was_reached():
    found = for_all(mean_mode, at_most=30, examples=60, phi=hermite_vectors(modes=16))
    assert (found.verdict, found.key_figure) == ("supported", "no counterexample; reached 50% of the constant")
    assert found.arrays["largest"] == pytest.approx([15])


def test_a_false_bound_is_refuted_by_its_simplest_counterexample():
    found = for_all(mean_mode, at_most=9.5, phi=hermite_vectors())
    assert found.verdict == "refuted"
    assert found.key_figure.startswith("10 > 9.5 at phi = e_10 (K=")
    assert np.flatnonzero(found.arrays["counterexample.phi"]).tolist() == [10]


LOWERING = np.diag(np.sqrt(np.arange(1, 6)), 1)
ANGULAR_MOMENTUM = 1j * (np.kron(LOWERING, LOWERING.T) - np.kron(LOWERING.T, LOWERING))


@pytest.mark.parametrize(("share", "verdict"), [(0.95, "refuted"), (1, "supported")])
def test_the_ascent_reaches_a_supremum_that_no_packet_comes_near(share, verdict):
    def rotation(phi):
        return np.vdot(phi, ANGULAR_MOMENTUM @ phi.ravel()).real

    best = np.linalg.eigvalsh(ANGULAR_MOMENTUM)[-1]
    found = for_all(rotation, at_most=share * best, examples=100, phi=hermite_vectors(2, 6))
    assert found.verdict == verdict
    assert found.arrays["largest"][0] > 0.95 * best


def test_rounding_refutes_nothing():
    found = for_all(lambda phi: np.linalg.norm(phi), at_most=1, examples=40, phi=hermite_vectors(modes=5))
    assert found.verdict == "supported"


@pytest.mark.parametrize("smoothness", [1, st.just(1)])
def test_the_ascent_keeps_to_the_ball_and_to_its_calls(smoothness):
    calls = []
    vectors = hermite_vectors(modes=24, smoothness=smoothness)
    found = for_all(lambda phi: calls.append(1) or 2 * mean_mode(phi) + 1, at_most=18, examples=30, phi=vectors)
    assert found.verdict == "supported"
    assert len(calls) <= 21 * 30


def test_the_ascent_keeps_to_a_filter_and_to_an_assumption():
    def is_low(phi):
        return mean_mode(phi) < 2

    def assuming(phi):
        assume(is_low(phi))
        return mean_mode(phi)

    vectors = hermite_vectors(modes=6)
    assert for_all(mean_mode, at_most=2, examples=20, phi=vectors.filter(is_low)).verdict == "supported"
    assert for_all(assuming, at_most=2, examples=20, phi=vectors).verdict == "supported"


def test_a_function_may_overwrite_its_arguments():
    def spoils(phi):
        value = mean_mode(phi)
        phi[:] = 0
        return value

    assert "e_1 (K=2)" in for_all(spoils, at_most=0.9, phi=hermite_vectors()).key_figure


@pytest.mark.parametrize(("value", "verdict"), [(np.nan, "inconclusive"), (np.inf, "refuted")])
def test_a_value_that_is_not_finite_does_not_pass(value, verdict):
    found = for_all(lambda n: value if n == 3 else -1.0, at_most=0, n=st.integers(0, 5))
    assert found.verdict == verdict
    assert "n = 3" in found.key_figure


def test_the_seed_fixes_the_search_and_the_global_generator_is_left_alone():
    def tried(seed):
        values = []
        for_all(lambda x: values.append(x) or 0.0, at_most=1, examples=20, seed=seed, x=st.floats(0, 1))
        return values

    before = random.getstate()
    assert tried(1) == tried(1) != tried(2)
    assert random.getstate() == before


def test_an_earlier_test_does_not_change_the_examples():
    numbers = st.integers(123, 45678)

    def tried():
        values = []
        for_all(lambda n: values.append(n) or 0.0, at_most=1, examples=100, n=numbers)
        return values

    before = tried()
    providers.CONSTANTS_CACHE.cache.clear()
    settings(max_examples=100)(given(numbers)(lambda n: None))()
    assert tried() == before


def test_a_function_with_a_memory_is_refused():
    calls = itertools.count()
    with pytest.raises(ValueError, match="gave different results"):
        for_all(lambda phi: float(next(calls) == 0), at_most=0.5, phi=hermite_vectors())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"at_most": "1"}, "at_most='1'"),
        ({"examples": 0}, "examples=0"),
        ({"seed": -1}, "seed=-1"),
        ({"phi": [1, 0]}, r"phi=\[1, 0\]: pass a Hypothesis strategy"),
        ({"quantity": 3}, "quantity=3 is not callable"),
        ({"quantity": lambda phi: phi}, "return one real number"),
        ({"quantity": lambda phi: True}, "quantity returned True"),
    ],
)
def test_bad_arguments_are_refused_by_name(changes, message):
    arguments = {"quantity": mean_mode, "at_most": 1, "phi": hermite_vectors()} | changes
    with pytest.raises((TypeError, ValueError), match=message):
        for_all(arguments.pop("quantity"), **arguments)


def test_hypothesis_loads_only_with_a_search_which_leaves_no_files(tmp_path):
    source = """
        import json, sys
        import gpe_numba, gpe_numba.testing
        loaded = "hypothesis" in sys.modules
        from gpe_numba.testing.properties import for_all
        from gpe_numba.testing.strategies import hermite_vectors
        print(json.dumps([loaded, for_all(lambda phi: len(phi), at_most=5, phi=hermite_vectors()).verdict]))
    """
    assert result_of(source, tmp_path) == [False, "refuted"]
    assert list(tmp_path.iterdir()) == []
