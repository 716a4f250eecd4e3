"""The paper's claims, for tests that evaluate them outside the runner."""

from gpe_numba.testing.run import Run
from verification.catalogue import paper


def all_claims():
    return paper().claims


def evaluate(id, *, seed=0, profile="quick"):
    return all_claims()[id].evaluate(Run(profile, seed))
