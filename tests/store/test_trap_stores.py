"""Stores and exports of general traps, and of the frame that feels the interaction."""

import json
import shutil
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal

import gpe_numba as gpe
from gpe_numba.store import root

FIXTURES = Path(__file__).parents[1] / "fixtures"
TRAP = gpe.Trap((1, 2), [[1, 0], [0, 2]], [[0.5, 0], [0, 0]], lambda t: 0.3 * np.sin(3 * t))
PROBLEM = gpe.Problem([[1]], 2, 0.25, 0.1, 2.0, trap=TRAP)
COMOVING = gpe.Comoving((16, 14), 16, frame="interacting")
NOISE = gpe.Brownian(2, 16)
GRID = np.linspace(-3, 3, 7), np.linspace(-2, 2, 5)


def interrupt(folder):
    """Leave the store as it was before its last block."""
    attributes = root.read_root(folder)
    max(folder.glob("checksums/c.*")).unlink()
    root.write_root(folder, attributes | {"status": root.UNFINISHED}, {})


@pytest.mark.parametrize(
    "initial",
    [[[1]], lambda x, y: np.exp(-x * x / 2 - y * y) * 0.6, gpe.ground_state(2, 2.0, 16, trap=gpe.Trap((1.1, 1.8)))],
    ids=["array", "function", "quench"],
)
@pytest.mark.parametrize("scheme", [COMOVING, gpe.SplitFourier((32, 24), (7, 4.5))], ids=repr)
def test_a_trap_comes_back_from_a_store_and_resumes(tmp_path, scheme, initial):
    problem, folder = replace(PROBLEM, initial=initial), tmp_path / "run.zarr"
    expected = gpe.solve(problem, scheme, NOISE, saves=3)
    gpe.solve(problem, scheme, NOISE, saves=3, store=folder)
    interrupt(folder)
    gpe.solve(problem, scheme, NOISE, saves=3, store=folder)
    loaded = gpe.load(folder)
    assert vars(loaded.scheme) == vars(scheme)
    assert replace(loaded.problem.trap, modulation=None) == replace(TRAP, modulation=None)
    assert_array_equal(loaded.values(*GRID), expected.values(*GRID))
    for name in ("energy", "widths", "centre_of_mass"):
        assert_allclose(getattr(loaded, name)(), getattr(expected, name)(), rtol=1e-13, atol=1e-15)
    assert_allclose(gpe.solve(loaded.problem, scheme, NOISE, saves=3).final, expected.final, atol=1e-13)
    with xarray.open_zarr(folder) as stored:
        assert stored.widths.dims == ("path", "time", "axis")
        assert stored.states.shape[2:] == expected.final.shape[1:]


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"modulation": lambda t: 0.3 * np.sin(3.001 * t)}, "another modulation"), ({"frequencies": (1, 2.1)}, "trap=")],
)
def test_another_trap_does_not_resume_a_store(tmp_path, changes, message):
    gpe.solve(PROBLEM, COMOVING, NOISE, store=tmp_path / "run.zarr", observables_only=True)
    with pytest.raises(ValueError, match=message):
        gpe.solve(
            replace(PROBLEM, trap=replace(TRAP, **changes)),
            COMOVING,
            NOISE,
            store=tmp_path / "run.zarr",
            observables_only=True,
        )


def test_the_round_traps_record_is_as_released_and_a_lens_store_resumes_in_the_lens_frame(tmp_path):
    problem, folder = gpe.Problem(gpe.ground_state(1, 20.0, 32), 1, 0.25, 0.1, 20.0), tmp_path / "run.zarr"
    assert gpe.solve(problem, gpe.Comoving(32), NOISE).scheme.frame == "interacting"
    begun = gpe.solve(problem, gpe.Comoving(32, frame="lens"), NOISE, store=folder).frames[:]
    new, released = (
        json.loads((each / "zarr.json").read_text())["attributes"] for each in (folder, FIXTURES / "format-1.zarr")
    )
    for group in ("problem", "scheme"):
        assert new[group].keys() == released[group].keys()
    assert new["layout"]["arrays"] == released["layout"]["arrays"]
    interrupt(folder)
    with pytest.raises(ValueError, match="frame=lens, not interacting"):
        gpe.solve(problem, gpe.Comoving(32, frame="interacting"), NOISE, store=folder)
    resumed = gpe.solve(problem, gpe.Comoving(32), NOISE, store=folder)
    assert resumed.scheme.frame == gpe.load(folder).scheme.frame == "lens"
    assert_array_equal(resumed.frames[:], begun)


def test_the_first_store_with_a_trap_opens_and_resumes(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-1-trap.zarr", tmp_path / "run.zarr")
    expected = gpe.solve(PROBLEM, COMOVING, NOISE, saves=2)
    assert_allclose(gpe.load(folder).values(*GRID), expected.values(*GRID), atol=1e-9)
    interrupt(folder)
    assert_allclose(gpe.solve(PROBLEM, COMOVING, NOISE, saves=2, store=folder).energy(), expected.energy(), rtol=1e-9)


def test_the_export_names_the_trap(tmp_path):
    solution = gpe.solve(PROBLEM, COMOVING, NOISE, saves=2)
    solution.to_xarray().to_netcdf(tmp_path / "run.nc")
    with xarray.open_dataset(tmp_path / "run.nc") as exported:
        assert exported.frames.dims == ("path", "time", "axis", "frame")
        assert_array_equal(exported.widths, solution.widths())
        assert_array_equal(exported.pointing_noise, TRAP.pointing_noise)
        assert_allclose(exported.modulation[:, 1], 0.3 * np.sin(3 * solution.times))


@pytest.mark.slow
def test_workers_need_no_modulation_function(tmp_path):
    from clusters import local_client

    expected = gpe.solve(PROBLEM, COMOVING, NOISE, observables_only=True).energy()
    with ProcessPoolExecutor(1, get_context("spawn")) as pool, local_client(tmp_path, workers=1) as client:
        for executor in (pool, client.get_executor()):
            found = gpe.solve(PROBLEM, COMOVING, NOISE, executor=executor, observables_only=True)
            assert_array_equal(found.energy(), expected)
