import math
from fractions import Fraction

import pytest
from flint import arb, arb_poly, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from gpe_numba.testing.analysis import tails
from verification.proofs.stopping import TailBound

C0, QUARTER, ONE = Fraction(3, 10), Fraction(1, 4), Fraction(1)
PRINTED = TailBound(ONE, power=2)
sizes = st.fractions(Fraction(1, 20), 4, max_denominator=100)


@pytest.mark.parametrize("bound", [TailBound(), TailBound(ONE), TailBound(rate=Fraction(1, 3)), TailBound(count=2)])
def test_a_true_bound_is_proved(bound):
    assert bound.prove()
    assert bound.disprove_every_constant(C0, QUARTER) is None


@pytest.mark.parametrize(
    ("bound", "example"),
    [
        (PRINTED, (C0, QUARTER, 64)),
        (TailBound(power=0), (C0, Fraction(4), 1024)),
        (TailBound(rate=Fraction(501, 1000)), (C0, ONE, 10**6)),
        (TailBound(Fraction(99, 100)), (Fraction(1, 1000), ONE, 1)),
        (TailBound(count=0), (C0, ONE, 64)),
    ],
)
def test_a_false_bound_is_refused_and_disproved(bound, example):
    assert bound.prove() is None
    assert bound.disprove(*example)


@pytest.mark.parametrize("horizon", [QUARTER, Fraction(999, 1000), ONE, Fraction(4)])
def test_no_constant_saves_the_printed_bound_exactly_when_the_horizon_is_below_one(horizon):
    assert bool(PRINTED.disprove_every_constant(C0, horizon)) == (horizon < 1)


@settings(deadline=None, max_examples=50)
@given(sizes, sizes, st.integers(1, 4096))
def test_the_balls_hold_the_law_which_obeys_both_proved_bounds(threshold, horizon, steps):
    square = threshold**2 * steps / horizon
    law = tails.log_stopping_probability(float(horizon / steps), steps, float(threshold))
    ratio = TailBound(ONE).ratio(threshold, horizon, steps)
    assert float(ratio.log()) == pytest.approx(law - math.log(steps) + float(square) / 2, abs=1e-6)
    assert ratio < 1
    x = arb(fmpq(square.numerator, square.denominator)).sqrt()
    assert arb_poly(PRINTED.log_ratio_floor(threshold, horizon))(x) < PRINTED.ratio(threshold, horizon, steps).log()
