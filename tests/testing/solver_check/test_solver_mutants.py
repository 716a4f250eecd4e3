"""A seeded sample of the mutants that `mutants.py` tabulates."""

import random

import pytest
from mutants import KINDS, SMALL, UNSEEN, Mutant, mutants
from plain_solvers import bases

pytestmark = pytest.mark.slow


def sample():
    """Faults of every kind, above the sizes at which the table has misses."""
    rng = random.Random(0)
    large = [m for m in mutants() if m.size not in (SMALL[1:] if m.kind in UNSEEN or "single" in m.base else SMALL[2:])]
    return [rng.choice([m for m in large if m.kind == kind]) for kind in KINDS]


def test_there_are_enough_mutants():
    assert len({mutant for mutant in mutants() if mutant.kind}) >= 200


@pytest.mark.parametrize("base", bases())
def test_a_right_solver_is_supported(base):
    result = Mutant(base).check()
    assert (result.verdict, result.diagnosis) == ("supported", "")


@pytest.mark.parametrize("mutant", sample(), ids=str)
def test_a_mutant_is_caught(mutant):
    assert mutant.check().verdict == "refuted"


@pytest.mark.parametrize("kind", [kind for kind in KINDS if "scaled" in kind or kind.startswith("√δt in the trap")])
def test_a_fault_of_one_in_ten_thousand_is_named(kind):
    mutant = Mutant("semi-implicit, Fourier", kind, SMALL[-1])
    result = mutant.check()
    assert result.verdict == "refuted"
    assert mutant.is_named_by(result.diagnosis)
