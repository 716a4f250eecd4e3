"""Proposition 4 on a user's problem, sizes and cutoff."""

import numpy as np
import pytest

import gpe_numba as gpe

ID = "proposition-4"
SMALL = {"modes": (32, 48, 64), "paths": 16}


def problem(**changes):
    return gpe.Problem(**{"initial": np.ones(1), "dim": 1, "horizon": 1 / 64, "noise_strength": 0.5} | changes)


def test_it_runs_in_the_regime_that_was_chosen():
    found = gpe.verify(ID, problem(), **SMALL)
    assert found.verdicts == {ID: "supported"}
    assert found.arrays[ID]["errors"].shape == (3, 16)
    assert list(found.arrays[ID]["modes"]) == [32, 48, 64]


def test_an_error_at_rounding_has_no_order_and_is_supported():
    assert gpe.verify(ID, problem(noise_strength=0, coupling=0), **SMALL).verdicts == {ID: "supported"}


def test_a_cutoff_that_does_not_tend_to_x2_is_refuted():
    assert gpe.verify(ID, problem(), operator=lambda K: 2 * gpe.smooth_cutoff(K), **SMALL).verdicts == {ID: "refuted"}


def test_a_solution_that_outgrows_the_modes_is_inconclusive():
    assert gpe.verify(ID, problem(horizon=1, noise_strength=2), steps=16, **SMALL).verdicts == {ID: "inconclusive"}


def test_too_few_sizes_are_refused_by_name():
    with pytest.raises(ValueError, match=r"modes=.* too few"):
        gpe.verify(ID, problem(), modes=(16, 32))
