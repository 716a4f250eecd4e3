"""A solution as NetCDF."""

import numpy as np
import pytest
import xarray as xr
from runs import OBSERVABLES, PROBLEM, SCHEMES, label

import gpe_numba as gpe

X = np.linspace(-8, 8, 64)


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize("scheme", [SCHEMES[0], SCHEMES[2], SCHEMES[-1]], ids=label)
def test_a_solution_goes_through_netcdf_unchanged(scheme, stored, tmp_path):
    noise = gpe.Brownian(3, 16, seed=2**63)
    solution = gpe.solve(PROBLEM, scheme, noise, saves=2, store=tmp_path / "run.zarr" if stored else None)
    solution.to_xarray().to_netcdf(tmp_path / "run.nc", engine="scipy")
    found = xr.load_dataset(tmp_path / "run.nc", engine="scipy")
    assert np.array_equal(found.states_real + 1j * found.states_imag, solution.states)
    assert np.array_equal(found.time, solution.times)
    for name in OBSERVABLES:
        assert np.array_equal(found[name], getattr(solution, name)())
    assert (found.noise_strength, int(found.seed), found.scheme) == (0.3, 2**63, repr(scheme))
    assert ("frames" in found) == ("psi" in found.states_real.long_name) == isinstance(scheme, gpe.Comoving)
    on_grid = solution.to_xarray(X).sel(time=0.125)
    assert on_grid.states_imag.dims == ("path", "x")
    assert np.array_equal(on_grid.states_imag, solution.values(X, save=1).imag)


def test_a_run_without_states_has_its_observables():
    found = gpe.solve(PROBLEM, SCHEMES[0], np.zeros(4), observables_only=True).to_xarray()
    assert "states_real" not in found
    assert found.mass.values == pytest.approx(1)
