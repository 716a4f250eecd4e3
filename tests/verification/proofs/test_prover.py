"""The prover: its closed forms are the solver's, no computed constant passes it, and it refuses what is false."""

import math
import subprocess
import sys
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import stability, weighted
from gpe_numba.testing.operator_check import assumptions
from verification.cutoff.test_projection import TAIL_X2
from verification.proofs import families, prover, search, upper
from verification.proofs.blocks import AllSizes, Level, OneSize
from verification.proofs.cutoff import SHARP, Case, Cutoff
from verification.proofs.lower import ratio
from verification.proofs.prover import midpoint_increment, safe_increment

CUTOFFS = [Cutoff(Fraction(n, 4)) for n in (1, 2, 3)]
HALF = CUTOFFS[1]
ASSUMPTION_1 = {
    "bounded": assumptions.BOUNDED,
    "growth": assumptions.GROWTH,
    "commutator": assumptions.COMMUTATOR,
    "double-commutator": assumptions.DOUBLE_COMMUTATOR,
}
INEQUALITIES = {**ASSUMPTION_1, "approximation": assumptions.APPROXIMATION}
THETAS = st.fractions(Fraction(1, 20), Fraction(19, 20), max_denominator=100)
enclose = cache(prover.enclose)


def proves(case, constant):
    """Whether the inequality is proved for every K with this constant."""
    return arb(constant).is_finite() and upper.upper_bound(case, search.schur_weights) <= arb(constant)


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True, database=None)


def best(case, K):
    B, order = gpe.smooth_cutoff(K, float(case.cutoff.theta)), (case.k, case.p)[: 1 + (case.bound == "approximation")]
    return INEQUALITIES[case.bound].best(B, K, 0, case.dim, *order)


@st.composite
def cases_and_sizes(draw, largest):
    bound, dim = draw(st.sampled_from(list(INEQUALITIES))), draw(st.integers(1, 3))
    dim = min(dim, 2) if bound == "approximation" else dim
    p = draw(st.integers(0, 8)) * (bound == "approximation")
    case = Case(bound, draw(st.sampled_from(CUTOFFS)), draw(st.integers(0, 3) | st.integers(0, 14)), dim, p)
    return case, draw(st.integers(1, min(12, largest[dim])) | st.integers(1, largest[dim]))


@examples(150)
@given(st.integers(1, 70) | st.integers(1, 5000), THETAS, st.data())
def test_the_closed_forms_are_the_solvers_entries(K, theta, data):
    for cutoff, B in ((Cutoff(theta), gpe.smooth_cutoff(K, float(theta))), (SHARP, gpe.sharp_cutoff(K))):
        assert set(abs(B.tocoo().row - B.tocoo().col)) <= {0, 2}
        B.resize(K + 6, K + 6)
        n = cutoff.knee(K)
        for m in {0, 1, data.draw(st.integers(0, K)), *range(max(n - 3, 0), n + 3), *range(max(K - 3, 0), K + 3)}:
            for row, column in ((m, m), (m, m + 2), (m + 2, m)):
                assert float(cutoff.entry(K, row, column)) == pytest.approx(B[row, column], rel=1e-14, abs=0)


@examples(100)
@given(cases_and_sizes({1: 600, 2: 14, 3: 6}))
def test_no_computed_constant_passes_a_proved_bound(drawn):
    case, K = drawn
    assert best(case, K).value <= enclose(case).upper


@examples(40)
@given(cases_and_sizes({1: 40, 2: 8, 3: 4}))
def test_the_ratio_in_balls_is_the_one_in_floats(drawn):
    case, K = drawn
    value, vector = best(case, K)
    phi = {mode: arb(float(each)) for mode, each in np.ndenumerate(vector)}
    assert float(ratio(case, K, phi)) == pytest.approx(value, rel=1e-7, abs=1e-7)


def weighted_matrix(bound, B, K, k, dim):
    a, B = hermite.levels(K, dim).ravel(), weighted.kronecker_sum(B, dim).toarray()
    commutator = np.subtract.outer(a**k, a**k) * B
    matrix, target, source = {
        "bounded": (B, k, k + 2),
        "growth": (B / K, k, k),
        "commutator": (commutator, 0, 2 * k),
        "commutator-form": (commutator, -k, k),
        "double-commutator": ((B @ commutator - commutator @ B) / 2, -k, k),
    }[bound]
    return a[:, None] ** (target / 2) * matrix * a ** (-source / 2), (a.astype(int) - dim) // 2


@examples(120)
@given(st.sampled_from([*ASSUMPTION_1, "commutator-form"]), THETAS, st.integers(0, 14), st.integers(1, 3), st.data())
def test_every_block_lies_under_its_entry_of_the_band(bound, theta, k, dim, data):
    """Low modes set most constants, and would hide a mistake at the knee or the edge. So go block by block."""
    K = data.draw(st.integers(1, {1: 100, 2: 14, 3: 6}[dim]))
    first, far = data.draw(st.integers(1, K)), data.draw(st.integers(6, 64))
    case = Case(bound, Cutoff(theta), k, dim)
    levels = [Level(min(N, far), dim, far=far <= N) for N in range(dim * K)]
    band = upper.band(case, AllSizes(case.cutoff, first), levels)
    exact = upper.band(case, OneSize(case.cutoff, K), [Level(N, 1) for N in range(K)])
    M, degrees = weighted_matrix(bound, gpe.smooth_cutoff(K, float(theta)), K, k, dim)
    for N, other in {(degrees[m], degrees[n]) for m, n in np.argwhere(abs(M) > 1e-9)}:
        norm = np.linalg.norm(M[np.ix_(degrees == N, degrees == other)], 2)
        assert norm <= float(band[N, other]) * (1 + 1e-9) + 1e-9
        assert dim > 1 or norm == pytest.approx(float(exact[N, other]), rel=1e-7, abs=1e-9)


@examples(40)
@given(THETAS | st.just(Fraction(1)), st.integers(0, 4), st.integers(0, 8), st.integers(1, 2), st.data())
def test_every_block_of_the_error_lies_under_its_entry_of_the_band(theta, k, p, dim, data):
    K, far = data.draw(st.integers(1, {1: 100, 2: 10}[dim])), data.draw(st.integers(2, 64))
    case, size = Case("approximation", Cutoff(theta), k, dim, p), K + 5
    B = gpe.sharp_cutoff(K) if theta == 1 else gpe.smooth_cutoff(K, float(theta))
    error = (weighted.kronecker_sum(weighted.x_squared(size), dim) - weighted.padded(B, size, dim)).toarray()
    a = hermite.levels(size, dim).ravel()
    M, degrees = K ** (p / 2) * a[:, None] ** (k / 2) * error * a ** (-(k + p + 2) / 2), (a.astype(int) - dim) // 2
    band = upper.band(case, AllSizes(case.cutoff, 1), [Level(min(N, far), dim, far <= N) for N in range(dim * size)])
    for N, other in {(degrees[m], degrees[n]) for m, n in np.argwhere(abs(error) > 1e-9)}:
        assert np.linalg.norm(M[np.ix_(degrees == N, degrees == other)], 2) <= float(band[N, other]) * (1 + 1e-9)


@pytest.mark.parametrize("bound", ASSUMPTION_1)
def test_in_one_dimension_the_enclosures_are_within_a_quarter(bound):
    for cutoff in CUTOFFS:
        for k in range(15):
            found = enclose(Case(bound, cutoff, k))
            assert found.lower <= found.upper <= 1.25 * found.lower
            assert (found.upper == 0) == (k == 0 and "commutator" in bound)


@pytest.mark.parametrize("cutoff", [SHARP, Cutoff(Fraction(1, 2), Fraction(1, 1000))], ids=["sharp", "jump"])
def test_a_cutoff_with_a_jump_is_refused_and_rightly(cutoff):
    case = Case("double-commutator", cutoff, 1)
    assert not proves(case, 1e300)
    assert enclose(case).upper == math.inf
    assert ratio(case, 10**9, {(cutoff.knee(10**9),): arb(1)}) > 10**5
    assert proves(Case("commutator", cutoff, 1), 3)


@pytest.mark.parametrize("bound", INEQUALITIES)
@pytest.mark.parametrize("k", [1, 2, 13])
def test_a_bound_just_under_the_true_constant_is_refused(bound, k):
    case = Case(bound, HALF, k, p=8 * (bound == "approximation"))
    true = max(best(case, K).value for K in (3, 4, 2048))
    assert not proves(case, 0.99 * true)
    assert proves(case, 1.25 * true)
    assert not any(proves(case, constant) for constant in (math.inf, math.nan))


def test_poor_suggestions_cannot_make_an_enclosure_false(monkeypatch):
    case, generator = Case("double-commutator", HALF, 2), np.random.default_rng(0)
    good = enclose(case)
    monkeypatch.setattr(search, "schur_weights", lambda entries, free: generator.uniform(0.1, 9, free).tolist())
    monkeypatch.setattr(search, "witness", lambda case, enough: (9, {(3,): arb(1)}))
    poor = prover.enclose(case)
    assert poor.lower < good.lower < good.upper < poor.upper < math.inf
    monkeypatch.setattr(search, "schur_weights", lambda entries, free: [-1.0] * free)
    with pytest.raises(ValueError, match="positive"):
        prover.enclose(case)


@pytest.mark.parametrize(("bound", "k"), [("bounded", 0), ("commutator", 3), ("double-commutator", 1)])
def test_x2_itself_lies_in_its_enclosure(bound, k):
    found = prover.enclose_x2(Case(bound, CUTOFFS[0], k))
    assert found.lower <= ASSUMPTION_1[bound].best(weighted.x_squared(504), 500, 0, 1, k).value <= found.upper
    with pytest.raises(ValueError, match="bound='growth'"):
        prover.enclose_x2(Case("growth", HALF, k))


@pytest.mark.parametrize(("dim", "k", "p"), [(1, 0, 0), (1, 2, 8), (2, 1, 2)])
def test_the_tail_of_x2_lies_in_its_enclosure(dim, k, p):
    found = enclose(Case("tail-x2", SHARP, k, dim, p))
    largest = max(TAIL_X2.best(weighted.x_squared(K + {1: 60, 2: 12}[dim]), K, 0, dim, k, p).value for K in range(1, 7))
    assert found.lower <= largest <= found.upper


def test_rounding_is_outward():
    third = arb(1) / 3
    assert Fraction(prover.rounded_down(third)) < Fraction(1, 3) < Fraction(prover.rounded_up(third)) < 0.33334
    assert (prover.rounded_down(arb("nan")), prover.rounded_up(arb("nan"))) == (0, math.inf)


@pytest.mark.parametrize(("j", "dim", "K"), [(1, 1, 40), (2, 1, 9), (13, 1, 16), (2, 2, 7), (14, 3, 4)])
def test_the_safe_increment_is_safe_and_near_the_best(j, dim, K):
    a, B = hermite.levels(K, dim).ravel(), weighted.kronecker_sum(gpe.smooth_cutoff(K, 0.75), dim).toarray()

    def growth(increment, midpoint=False):
        implicit = [np.diag(1 + 0.5j * dt * a) + 0.5j * increment * B * np.divide.outer(a, a) ** (j / 2) for dt in dts]
        inverse = np.linalg.inv(implicit)
        return np.linalg.norm(inverse if midpoint else 2 * inverse - np.eye(len(a)), 2, axis=(1, 2)).max() ** 2

    dts = stability.STEP_SIZES
    assert max(growth(sign * safe_increment(j, dim)) for sign in (1, -1)) <= 2
    assert max(growth(sign * 2 * safe_increment(j, dim)) for sign in (1, -1)) > 2
    assert safe_increment(0, dim) == math.inf
    assert max(growth(sign * midpoint_increment(j, dim), midpoint=True) for sign in (1, -1)) <= math.sqrt(2)
    assert midpoint_increment(j, dim) < safe_increment(j, dim)


@pytest.mark.parametrize("k", [1, 2, 14])
def test_the_sharp_cutoffs_edge(k):
    numerator, denominator = families.sharp_edge(k)
    for K in (3, 4, 77):
        exact = arb(numerator(K - 1)) / denominator(K - 1)
        assert ratio(Case("double-commutator", SHARP, k), K, {(K - 1,): arb(1)}).overlaps(exact)
    assert families.proves_sharp_growth(k, Fraction(1, 2))
    assert not families.proves_sharp_growth(k, Fraction(101 * k, 200))
    assert not families.proves_sharp_growth(0, Fraction(1, 2))


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_projection_estimates_hold_with_their_bases_and_no_smaller(dim):
    for check, base in ((families.proves_inverse, Fraction(2 * dim)), (families.proves_tail, Fraction(1, 2))):
        assert check(dim, base)
        assert not check(dim, base * Fraction(99, 100))


def test_a_geometric_counterexample_is_under_the_best_constants():
    growth = families.growth_in_k(Case("approximation", HALF, 0, p=2), 4, 1)
    assert growth.unbounded
    for k in (0, 5, 16):
        assert growth.first * growth.factor**k <= best(Case("approximation", HALF, k, p=2), 4).value
    assert not families.growth_in_k(Case("approximation", HALF, 0, p=2), 64, 1).unbounded  # far below the knee
    assert not families.inverse_growth_in_p(1).unbounded


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Cutoff(0.5), TypeError, "theta=0.5"),
        (lambda: Cutoff(Fraction(3, 2)), ValueError, "theta=3/2"),
        (lambda: Case("size", HALF, 1), ValueError, "bound='size'"),
        (lambda: Case("tail-x2", HALF, 1), ValueError, "SHARP"),
        (lambda: safe_increment(-1), ValueError, "k=-1"),
        (lambda: safe_increment(1, 0), ValueError, "dim=0"),
    ],
)
def test_bad_cases_are_refused(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_importing_the_package_does_not_load_flint():
    subprocess.run([sys.executable, "-c", "import sys, gpe_numba; assert 'flint' not in sys.modules"], check=True)
