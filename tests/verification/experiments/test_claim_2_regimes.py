"""Claim 2 on a user's problem and sizes."""

import pytest

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian


def problem(noise_strength, horizon, dim=1):
    return gpe.Problem(displaced_gaussian(1.0), dim, horizon, noise_strength, 1.0)


@pytest.mark.slow
def test_it_holds_under_a_weaker_noise_and_names_that_regime():
    finding = gpe.verify("claim-2", problem(0.3, 1 / 2), steps=1024, paths=48).findings["claim-2"]
    assert finding.verdict == "supported"
    assert finding.regime.startswith("α=0.3; λ=1; T=1/2")
    assert finding.arrays["errors"].shape == (2, 4, 48)


@pytest.mark.slow
def test_too_few_modes_leave_it_open():
    finding = gpe.verify("claim-2", problem(1, 1), steps=256, modes=12, paths=32).findings["claim-2"]
    assert finding.verdict == "inconclusive"
    assert finding.key_figure.endswith("raise modes")


@pytest.mark.parametrize(
    "choice",
    [{"problem": problem(1, 1, dim=2)}, {"steps": 100}, {"steps": [16, 48, 96]}, {"modes": [60, 64]}, {"paths": 1}],
)
def test_what_it_cannot_take_is_refused_by_name(choice):
    with pytest.raises(ValueError, match=f"{next(iter(choice))}.*(pass|end with)"):
        gpe.verify("claim-2", **choice)
