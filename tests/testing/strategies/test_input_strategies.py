"""What the strategies draw can be solved, and bad arguments are refused by name."""

import numpy as np
import pytest
from hypothesis import find, given, settings
from hypothesis import strategies as st

import gpe_numba as gpe
from gpe_numba.testing.strategies import cutoffs, hermite_vectors, increments, problems, schemes

dims = st.shared(st.integers(1, 3))
modes = st.shared(st.integers(1, 6))


@pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning", "ignore::gpe_numba.InputWarning")
@given(problems(dims, modes), schemes(dims, modes), increments(largest=0.1))
def test_any_scheme_solves_any_problem(problem, scheme, dW):
    mass = gpe.solve(problem, scheme, dW).mass()
    assert mass.shape == (len(dW), 2)
    assert mass == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "kind", [gpe.Comoving, gpe.CrankNicolsonHermite, gpe.CrankNicolsonFiniteDifference, gpe.SplitFourier]
)
def test_every_scheme_is_drawn(kind):
    assert isinstance(find(schemes(modes=4), lambda scheme: isinstance(scheme, kind)), kind)


@given(increments(paths=64, steps=st.sampled_from([1, 1024]), largest=0.25))
def test_increments_keep_to_their_shape_and_size(dW):
    assert dW.shape in [(64, 1), (64, 1024)]
    assert abs(dW).max() <= 0.25


def test_increments_shrink_to_one_kick():
    assert find(increments(paths=1, steps=3, largest=2), lambda dW: dW[0, 2] < -1).tolist() == [[0, 0, -2]]


@given(cutoffs(theta=0.75))
def test_a_given_theta_is_used(cutoff):
    assert np.array_equal(cutoff(16).toarray(), gpe.smooth_cutoff(16, 0.75).toarray())


def test_a_failure_shows_the_problem_and_the_cutoff_in_short():
    @settings(report_multiple_bugs=False)
    @given(problems(modes=2), cutoffs())
    def false(problem, cutoff):
        assert problem.coupling == 0 or cutoff is gpe.sharp_cutoff

    with pytest.raises(AssertionError) as failure:
        false()
    report = "\n".join(failure.value.__notes__)
    assert "Problem(e_0 (K=2), dim=1, horizon=0.02, noise_strength=0.0, coupling=1.0, sigma=1.0)" in report
    assert "partial(smooth_cutoff, theta=0.5)" in report


BAD = [
    (hermite_vectors, "dim", 4),
    (hermite_vectors, "modes", 0),
    (hermite_vectors, "modes", 2.5),
    (hermite_vectors, "modes", 10**13),
    (hermite_vectors, "smoothness", -1),
    (hermite_vectors, "smoothness", "high"),
    (increments, "paths", 0),
    (increments, "steps", True),
    (increments, "largest", float("nan")),
    (cutoffs, "theta", 1),
    (problems, "horizon", 0),
    (problems, "coupling", 1j),
    (schemes, "dim", 0),
    (schemes, "modes", -1),
]


@pytest.mark.parametrize(("strategy", "name", "value"), BAD)
def test_a_bad_argument_is_refused_by_name(strategy, name, value):
    with pytest.raises((TypeError, ValueError), match=f"{name}={value!r}.*pass "):
        strategy(**{name: value})
    drawn_later = strategy(**{name: st.just(value)})
    with pytest.raises((TypeError, ValueError), match=f"{name}={value!r}.*pass "):
        find(drawn_later, lambda _: False)


@given(increments(largest=0))
def test_the_largest_increment_may_be_zero(dW):
    assert not dW.any()
