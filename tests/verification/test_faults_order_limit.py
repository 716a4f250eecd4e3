"""The claim that the order is exactly one loses its verdict when the order is lower, and when it could be higher."""

import numpy as np
import pytest
from faults import order_one_half, plant
from paper import evaluate

from gpe_numba.testing.analysis.order import coarsen
from verification.theorem import order_limit


def test_a_mirrored_path_shares_the_coarse_increments_and_no_finer_ones():
    fine = np.random.default_rng(0).standard_normal((3, 32))
    mirrored = order_limit.mirrored(fine, 4)
    np.testing.assert_allclose(coarsen(mirrored, 4), coarsen(fine, 4))
    np.testing.assert_allclose(coarsen(mirrored, 8)[:, ::2], coarsen(fine, 8)[:, 1::2])


@pytest.mark.slow
def test_a_scheme_of_order_one_half_is_refuted(monkeypatch):
    plant(monkeypatch, order_one_half)
    assert evaluate("order.exactly-one").verdict == "refuted"


@pytest.mark.slow
def test_a_lower_bound_that_falls_faster_is_refuted(monkeypatch):
    mirrored = order_limit.mirrored
    monkeypatch.setattr(order_limit, "mirrored", lambda fine, n: fine + (mirrored(fine, n) - fine) / np.sqrt(n))
    assert evaluate("order.exactly-one").verdict == "refuted"
