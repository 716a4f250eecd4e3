"""Several observables from the same paths, those that are known by name, and their export."""

from functools import partial

import numpy as np
import pytest
import xarray
from intervals import half_width

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.model.problem import displaced_gaussian

estimate = partial(gpe.estimate, threads=1)
PROBLEM = gpe.Problem(displaced_gaussian(), horizon=1.0, noise_strength=0.4, coupling=0.0)
X = np.linspace(-4, 4, 9)


def plain_means(problem, paths=8192, saves=2):
    """The fidelity and the condensate fraction, by another scheme and by their definitions."""
    with pytest.warns(gpe.ResolutionWarning):  # a few hot paths, which hardly count in either
        states = gpe.solve(problem, gpe.SplitHermite(32, True), gpe.Brownian(paths, 64), saves).states
    matrices = np.einsum("psi,psj->sij", states, states.conj(), optimize=True) / paths
    first = states[0, 0]
    return (first.conj() @ matrices @ first).real, np.linalg.eigvalsh(matrices)[:, -1], matrices


@pytest.fixture(scope="module")
def found():
    names = ["energy_gain", "density", "fidelity", "condensate_fraction"]
    observables = {name: name for name in names} | {"hot": lambda s: s.energy()[:, -1] > 3}
    rtol = dict.fromkeys([*names[1:], "hot"], 0.1) | {"energy_gain": 1e-4}
    return estimate(PROBLEM, observables, rtol, saves=2, atol={"hot": 0.1}, axes=[X])


def test_each_observable_has_its_own_tolerance(found):
    gain = found["energy_gain"]
    assert found.reached
    assert (abs(gain.mean - (exact.mean_energy(PROBLEM, gain.times) - 2)) <= half_width(gain) + 1e-12).all()
    assert (half_width(gain) <= 1e-4 * gain.mean).all()
    assert 1e-2 < half_width(found["hot"]) <= 0.1
    assert len({each.paths for each in found.values()}) == 1
    assert "fidelity: Mean and 95% interval" in str(found)


def test_the_density_the_fidelity_and_the_condensate_fraction_agree_with_plain_sampling(found):
    fidelity, fraction, matrices = plain_means(PROBLEM)
    basis = np.array([gpe.Problem(mode).initial_values(X) for mode in np.eye(32)])
    density = np.einsum("ix,sij,jx->sx", basis, matrices, basis).real
    for name, plain in ("fidelity", fidelity), ("condensate_fraction", fraction), ("density", density):
        assert (abs(found[name].mean - plain) < half_width(found[name]) + 0.005).all()
    assert fidelity[-1] + 0.3 < fraction[-1] < 0.9
    assert found["condensate_fraction"].parts["condensate mode"][-1] > 0


@pytest.mark.slow
def test_the_interval_covers_the_condensate_fraction():
    problem = gpe.Problem([1.0], horizon=1.0, noise_strength=0.7, coupling=3.0)
    truth = plain_means(problem, 2**15, saves=1)[1][-1]
    runs = [estimate(problem, "condensate_fraction", 0.1, seed=seed) for seed in range(10)]
    assert sum(run.low[-1] < truth < run.high[-1] for run in runs) >= 9


def test_a_lost_cause_does_not_hold_up_the_others():
    with pytest.warns(gpe.ToleranceWarning, match="for centre_of_mass, the tolerance was not reached"):
        both = estimate(PROBLEM, ["centre_of_mass", "mean_x2"], {"centre_of_mass": 1e-6}, max_work=5)
    assert (both.reached, both["mean_x2"].reached) == (False, True)


def test_the_export_holds_the_means_and_what_made_them(found, tmp_path):
    found.to_xarray().to_netcdf(tmp_path / "means.nc", engine="scipy")
    with xarray.open_dataset(tmp_path / "means.nc", engine="scipy") as read:
        assert np.array_equal(read.density.sel(x=1.0), found["density"].mean[:, 5])
        assert np.array_equal(read.fidelity_high.sel(time=1.0), found["fidelity"].high[-1])
        np.testing.assert_allclose(read.hot_parts.sum("cause"), half_width(found["hot"]))
        assert (read.energy_gain.rtol, read.hot.atol, read.hot.reached) == (1e-4, 0.1, 1)
        assert (read.noise_strength, read.seed, read.paths) == (0.4, 0, found["hot"].paths)
    assert np.array_equal(found["fidelity"].to_xarray().fidelity, found["fidelity"].mean)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"observable": []}, "list of names"),
        ({"observable": ["energy", len]}, "gives each function a name"),
        ({"observable": ["energy"], "rtol": {"enregy": 0.1}}, "rtol names 'enregy'"),
        ({"observable": {"a": "energy"}, "atol": {"a": -1}}, r"atol\['a'\]=-1"),
        ({"observable": "density"}, r"pass axes=\[x\]"),
        ({"observable": "density", "axes": [X, X]}, "got 2 for dim=1"),
        ({"axes": [X]}, "'density' alone"),
    ],
)
def test_bad_arguments_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        estimate(PROBLEM, **change)
