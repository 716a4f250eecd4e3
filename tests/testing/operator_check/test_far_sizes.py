"""`check_operator` at its far sizes: small jumps, sound tapers, and families that cannot go that far."""

import time

import numpy as np
import pytest
from scipy import sparse, special

import gpe_numba as gpe
from gpe_numba import validation
from gpe_numba.spaces import hermite
from gpe_numba.testing.operator_check import check as operator
from gpe_numba.testing.operator_check import far_sizes, matrices, row_sums
from gpe_numba.testing.operator_check.assumptions import DOUBLE_COMMUTATOR, INEQUALITIES, ROUNDING
from gpe_numba.testing.operator_check.row_sums import NarrowBand

DOUBLE = "assumption-1.double-commutator"


def tapered(K, taper):
    """x² frozen at mode K/2, times the taper."""
    frozen = np.minimum(np.arange(K), K // 2)
    diagonal, beside = (frozen + 0.5) * taper, (np.sqrt(frozen * (frozen - 1.0)) / 2 * taper)[2:]
    return sparse.diags_array([beside, diagonal, beside], offsets=[-2, 0, 2], format="csr")


def with_jump(size, place):
    def build(K):
        x = np.arange(K) / K
        line = np.minimum(1, 2 - 2 * x)
        return tapered(K, size + (1 - size) * line if place == 1 else line * (1 - size * (x > place)))

    return build


def faded(profile):
    def build(K):
        F = sparse.diags_array(profile(np.arange(K)).astype(float))
        return F @ gpe.sharp_cutoff(K) @ F

    return build


def double_commutator_trend(build, unit):
    bands = (NarrowBand(build(unit * size), [-2, 0, 2], ROUNDING) for size in far_sizes.SIZES)
    return far_sizes.trend([band.bracket(far_sizes.WEIGHTINGS[DOUBLE_COMMUTATOR]) for band in bands])[0]


SOUND = {
    "irrational knee": lambda K: gpe.smooth_cutoff(K, 0.5**0.5),
    "knee just off a power of two": lambda K: gpe.smooth_cutoff(K, 0.5 + 2e-7),
    "drifting knee": lambda K: gpe.smooth_cutoff(K, 0.5 + K**-0.5),
    "steep": lambda K: gpe.smooth_cutoff(K, 0.99),
    "kinks between modes": faded(lambda m: np.interp(m / len(m), [0.3001, 0.61, 0.9337], [1, 0.8, 0])),
    "square root": lambda K: tapered(K, np.sqrt(np.minimum(1, 2 - 2 * np.arange(K) / K))),
    "error function": faded(lambda m: special.erfc(40 * (m / len(m) - 0.7)) / 2),
    "single precision": faded(lambda m: np.clip((1 - np.float32(m / len(m))) / np.float32(0.37), 0, 1)),
    "rounded to integers": lambda K: np.rint(gpe.smooth_cutoff(K, 0.6)),
}


@pytest.fixture
def few_sizes(monkeypatch):
    """The near sizes end at 2¹⁰, and the far ones at 2¹⁸."""
    monkeypatch.setattr(operator, "SIZES", operator.SIZES[:8])


@pytest.mark.parametrize("inequality", INEQUALITIES, ids=lambda each: each.statement.id)
@pytest.mark.parametrize("unit", [0, 1j])
def test_the_brackets_hold_the_best_constant(monkeypatch, inequality, unit):
    monkeypatch.setattr(row_sums, "PIECE", 100)
    K, normal = 333, np.random.default_rng(0).standard_normal
    extra = sparse.diags_array([K * (normal(K - o) + unit * normal(K - o)) for o in (1, 3)], offsets=[1, -3])
    fade = sparse.diags_array(np.arange(K) > K // 2, dtype=float)
    B = sparse.csr_array(gpe.smooth_cutoff(K) + extra @ fade)
    found = NarrowBand(B, [-2, -1, 0, 2, 3], ROUNDING).bracket(far_sizes.WEIGHTINGS[inequality])
    best = inequality.best(B, K, 0, 1, *inequality.orders[0]).value
    assert 0.7 * best <= found.local.value <= best * (1 + 1e-9) <= found.upper <= 4 * best


def test_a_jump_is_refuted_with_its_place_and_a_vector(few_sizes):
    build = with_jump(1e-4, 0.7)
    result = gpe.check_operator(build)
    assert {id for id, verdict in result.verdicts.items() if verdict == "refuted"} == {DOUBLE}
    finding = result.findings[DOUBLE]
    assert finding.verdict == "refuted"
    assert "m/K = 0.700" in finding.key_figure
    witness = finding.data["witness"]
    phi, a, B = np.zeros(witness["K"]), hermite.levels(witness["K"]), build(witness["K"])
    phi[witness["first_mode"] :][: len(witness["real"])] = witness["real"]
    assert abs((a * (B @ phi) - B @ (a * phi)) @ (B @ phi)) / (a @ phi**2) == pytest.approx(witness["value"])
    assert (witness["K"], finding.data["reach"]["obstacle"], finding.notes) == (2**18, "", [])


@pytest.mark.parametrize("name", SOUND)
def test_sound_tapers_pass(name):
    assert double_commutator_trend(SOUND[name], 32).verdict == "supported"


def test_a_taper_too_steep_for_the_near_sizes_is_not_refuted(few_sizes):
    finding = gpe.check_operator(lambda K: gpe.smooth_cutoff(K, 0.999)).findings[DOUBLE]
    assert (finding.verdict, "witness" in finding.data) == ("supported", False)
    assert "levels off late" in finding.key_figure


def test_a_chosen_norm_does_not_change_what_the_far_sizes_show():
    """They are always taken at k = 1, which decides every k."""
    trial = operator.OperatorTrial(lambda K: gpe.smooth_cutoff(K, 0.999), operator.SIZES[:8], go_far=True)
    finding = trial.bound(DOUBLE_COMMUTATOR, orders=[(2,)])
    assert (finding.verdict, finding.data["far"]["order"]) == ("supported", "k=1")


def test_a_taper_that_only_begins_to_level_off_is_inconclusive(few_sizes, monkeypatch):
    monkeypatch.setattr(operator, "INEQUALITIES", [DOUBLE_COMMUTATOR])
    assert gpe.check_operator(lambda K: gpe.smooth_cutoff(K, 1 - 16e-5)).verdicts[DOUBLE] == "inconclusive"


def test_a_taper_of_bounded_width_is_refuted():
    assert double_commutator_trend(lambda K: gpe.smooth_cutoff(K, 1 - min(0.5, 200 / K)), 32).verdict == "refuted"


def failing(K):
    if K > 5000:
        raise MemoryError("no $room\n")
    return gpe.smooth_cutoff(K)


def slow(K):
    time.sleep(0.2 * (K > 1024))
    return gpe.smooth_cutoff(K)


def widening(K):
    return gpe.smooth_cutoff(K) + (K > 5000) * sparse.eye_array(K, k=4)


@pytest.mark.parametrize(
    ("build", "top", "obstacle"),
    [
        (failing, 4288, "build(16064) failed"),
        (lambda K: gpe.smooth_cutoff(K) * (np.nan if K > 1024 else 1), 1024, "build(4288) failed"),
        (slow, 4288, "build(16064) would take about"),
        (widening, 4288, "new diagonals at K=16064"),
        (lambda K: gpe.smooth_cutoff(K).toarray(), 1024, "dense arrays"),
        (lambda K: sparse.csr_array(gpe.smooth_cutoff(K).toarray()), 1024, "GB"),
    ],
    ids=["raises", "nan", "slow", "widens", "dense", "dense inside"],
)
def test_a_family_that_cannot_go_far_says_so(few_sizes, monkeypatch, build, top, obstacle):
    monkeypatch.setattr(matrices, "SECONDS", 0.5 if build is slow else np.inf)
    monkeypatch.setattr(matrices, "BYTES", 1e8)
    monkeypatch.setattr(operator, "INEQUALITIES", [DOUBLE_COMMUTATOR])
    result = gpe.check_operator(build)
    assert set(result.verdicts.values()) == {"supported"}
    assert result.findings[DOUBLE].data["reach"]["K"] == top
    assert f"The sizes end at K={top}, because" in repr(result)
    assert obstacle in repr(result)
    assert ("MemoryError: no $room" in repr(result)) == (build is failing)


def test_the_memory_limit_of_the_process_is_heeded(monkeypatch):
    source = matrices.MatrixSource(gpe.smooth_cutoff)
    source.family([512, 1024])
    assert source.narrow_matrix(2**16, [-2, 0, 2]) is not None
    monkeypatch.setattr(validation, "memory_limit", lambda: 2e8)
    assert source.narrow_matrix(2**22, [-2, 0, 2]) is None
    assert "GB" in source.obstacle


def test_a_failure_at_the_near_sizes_ends_them():
    source = matrices.MatrixSource(failing)
    assert (max(source.family(operator.SIZES)), source.obstacle) == (4096, "build(8192) failed")


@pytest.mark.slow
def test_a_jump_of_a_thousandth_at_the_edge_is_refuted():
    result = gpe.check_operator(with_jump(1e-3, 1))
    assert {id: verdict for id, verdict in result.verdicts.items() if verdict != "supported"} == {DOUBLE: "refuted"}
    assert result.findings[DOUBLE].data["reach"]["K"] == 2**22


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "place", "verdict"),
    [
        (1e-6, 0.5, "refuted"),
        (-1e-5, 0.7, "refuted"),
        (1e-5, 0.2, "refuted"),
        (-1e-4, 0.5, "refuted"),
        (-1e-5, 0.5, "inconclusive"),
        (2e-4, 1, "refuted"),
    ],
)
def test_the_smallest_jumps_that_the_manual_names(size, place, verdict):
    assert double_commutator_trend(with_jump(size, place), 1024).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize("name", ["knee just off a power of two", "kinks between modes", "single precision"])
def test_sound_tapers_pass_at_the_largest_sizes(name):
    assert double_commutator_trend(SOUND[name], 1024).verdict == "supported"
