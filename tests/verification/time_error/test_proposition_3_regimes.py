"""Proposition 3 on a user's problem, sizes and step."""

import numpy as np
import pytest
from steps import LIBRARY

import gpe_numba as gpe

ID = "proposition-3"


def problem(**changes):
    return gpe.Problem(**{"initial": np.ones(1), "dim": 1, "horizon": 1 / 16, "noise_strength": 0.5} | changes)


def test_it_runs_in_the_regime_that_was_chosen():
    found = gpe.verify(ID, problem(), steps=(16, 64, 256), modes=(24, 24, 24), paths=32, norm=2)
    assert found.verdicts == {ID: "supported"}
    assert found.arrays[ID]["errors"].shape == (3, 32)
    assert list(found.arrays[ID]["step_sizes"]) == [2**-8, 2**-10, 2**-12]
    assert found.arrays[ID]["modes"].tolist() == [24, 24, 24]


def test_without_noise_the_order_is_two_and_that_is_no_fault_of_the_rule():
    found = gpe.verify(ID, problem(noise_strength=0, coupling=0), steps=64, paths=16)
    errors = found.arrays[ID]["errors"][:, 0]
    assert found.verdicts == {ID: "supported"}
    assert errors[:-1] / errors[1:] == pytest.approx(16, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "sizes"),
    [
        ({"horizon": 1, "noise_strength": 2}, {}),
        ({"coupling": 1e4}, {}),
        ({}, {"max_increment": 0.05}),
        ({}, {"paths": 1}),
    ],
    ids=["strong noise", "strong coupling", "paths that stop", "one path"],
)
def test_a_run_that_cannot_resolve_its_regime_is_inconclusive(changes, sizes):
    assert gpe.verify(ID, problem(**changes), **{"steps": 64, "paths": 16} | sizes).verdicts == {ID: "inconclusive"}


def test_the_error_is_frozen_on_paths_that_stop():
    errors = gpe.verify(ID, problem(), steps=64, paths=16, max_increment=1e-9).arrays[ID]["errors"]
    assert not errors.any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "verdict"), [("lie-cayley", "supported"), ("euler-maruyama", "refuted"), ("strong-noise", "refuted")]
)
def test_it_judges_a_step(name, verdict):
    assert gpe.verify(ID, step=LIBRARY[name].step).verdicts == {ID: verdict}


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"steps": 2}, "steps=.* too few"),
        ({"steps": (16, 64, 256), "modes": (8, 16)}, "modes=.* does not match"),
        ({"norm": 0}, "norm=0 is not above d/2"),
        ({"steps": 10**8}, "lower steps"),
        ({"operator": lambda K: np.triu(np.ones((K, K)))}, "operator.* not symmetric"),
    ],
)
def test_what_it_cannot_take_is_refused_by_name(sizes, message):
    with pytest.raises(ValueError, match=message):
        gpe.verify(ID, problem(), **sizes)


@pytest.mark.parametrize(("initial", "modes"), [([0.8, 0.6j], 4), ([0.8, 0.6j], 5), ([0.8, 0.6j], 7), ([0, 0, 1], 7)])
def test_too_few_modes_do_not_refute_it(initial, modes):
    mild = problem(initial=initial, horizon=0.2, noise_strength=0.4, coupling=2)
    found = gpe.verify(ID, mild, steps=256, modes=modes, paths=16).findings[ID]
    assert found.verdict == "inconclusive"
    assert found.key_figure.endswith("raise modes")
