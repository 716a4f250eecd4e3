"""The verdicts on steps from the literature are those of theory."""

import pytest
from steps import LIBRARY

import gpe_numba as gpe

pytestmark = pytest.mark.slow


def verdict(holds):
    return "supported" if holds else "refuted"


@pytest.mark.parametrize("name", LIBRARY)
def test_a_step_is_judged_as_theory_says(name):
    theory = LIBRARY[name]
    expected = {"scheme.mass": theory.mass, "lemma-3.2": theory.stable, "lemma-3.4": theory.moments}
    expected["theorem-1"] = theory.order == 1
    found = gpe.verify(list(expected), step=theory.step)
    assert found.verdicts == {id: verdict(holds) for id, holds in expected.items()}, theory.why
