"""The corrected gauge loses its verdict under a planted fault."""

import pytest
from faults import with_problem
from paper import evaluate

from gpe_numba.testing import solving


@pytest.mark.slow
def test_stronger_noise_in_the_solver_refutes_the_gauge(monkeypatch):
    monkeypatch.setattr(solving, "solve_quietly", with_problem(noise_strength=1.5))
    assert evaluate("gauge.corrected").verdict == "refuted"
