"""The verdicts on steps from the literature are those of theory."""

import pytest
from steps import LIBRARY

import gpe_numba as gpe

pytestmark = pytest.mark.slow


def verdict(holds):
    return "supported" if holds else "refuted"


@pytest.mark.parametrize("name", LIBRARY)
def test_mass_stability_and_moments_are_judged_as_theory_says(name):
    theory = LIBRARY[name]
    found = gpe.verify(["scheme.mass", "lemma-3.2", "lemma-3.4"], step=theory.step, modes=64)
    expected = {"scheme.mass": theory.mass, "lemma-3.2": theory.stable, "lemma-3.4": theory.moments}
    assert found.verdicts == {id: verdict(holds) for id, holds in expected.items()}, theory.why
