from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import gpe_numba as gpe
from verification.proofs import identities
from verification.proofs.identities import Identity, Operator

TRUE = [
    Identity("rise", ("pairing",)),
    Identity("rise", ("noise",), Fraction(-1, 2)),
    Identity("rise", ("whole",), Fraction(1, 4)),
    Identity("whole", ("I", "II", "III")),
    Identity("rise", ("I", "II", "III"), Fraction(1, 4)),
    Identity("II", ("i", "ii")),
]
FALSE = [
    Identity("rise", ("I", "II", "III")),
    Identity("rise", ("noise",), Fraction(1, 2)),
    Identity("rise", ("whole",), Fraction(-1, 4)),
    Identity("rise", ("whole",), Fraction(1, 4) + Fraction(1, 10**9)),
    Identity("whole", ("II", "III")),
    Identity("whole", ("I", "I", "II", "III")),
    Identity("II", ("i",)),
    Identity("whole", ()),
]


@pytest.mark.parametrize("power", range(5))
def test_only_squares_give_the_cubic_form(power):
    assert bool(identities.prove_cubic_form(power)) == (power == 2)
    assert bool(identities.disprove_cubic_form(power)) == (power != 2)


def test_the_counterexample_to_the_printed_cubic_form():
    assert identities.disprove_cubic_form(1) == {"u": 2, "v": 1, "quotient": "15/4", "short form": "9/4"}


@pytest.mark.parametrize("identity", TRUE, ids=str)
def test_a_true_identity_is_proved_and_is_not_zero_equals_zero(identity):
    assert identity.prove()["both sides"]
    assert identity.disprove() is None


@pytest.mark.parametrize("identity", FALSE, ids=str)
def test_a_wrong_variant_is_refused_and_disproved(identity):
    assert identity.prove() is None
    assert identity.disprove()


def test_a_factor_wrong_below_rounding_is_refused():
    assert Identity("rise", ("whole",), Fraction(1, 4) + Fraction(1, 10**40)).prove() is None


def test_only_a_and_its_power_commute():
    letters = {name: Operator.of([(name, 1)]) for name in "AMB"}
    for (first, u), (second, v) in product(letters.items(), repeat=2):
        assert bool((u @ v - v @ u).words) == ((first == "B") != (second == "B"))


def test_the_example_is_a_step_of_the_solver():
    levels, s = np.array([1, 3, 5, 7]), np.array([2, 0, 1j, 0])
    old = s / 2 + 0.25j * (levels * s / 16 + gpe.smooth_cutoff(4) @ s / 4)
    with pytest.warns(gpe.ResolutionWarning):
        solution = gpe.solve(
            gpe.Problem(old, horizon=1 / 16, coupling=0), gpe.CrankNicolsonHermite(4, gpe.smooth_cutoff), [0.25]
        )
    assert solution.final[0] == pytest.approx(s - old)
    rise = np.diff(solution.sigma_norm(1)[0] ** 2).item()
    assert float(identities.on_example(FALSE[0].residual())) == pytest.approx(rise - 4 * rise)
