"""The files that the commands read and write, and a solution as NetCDF."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from runs import OBSERVABLES, PROBLEM, SCHEMES, label

import gpe_numba as gpe
from gpe_numba.cli import main

X = np.linspace(-8, 8, 64)
CACHES = os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache"))  # of the real home folder
SMALL = "--horizon 0.1 --modes 24 --paths 2 --steps 16 --saves 1 --error-paths 0"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """It runs in an empty folder, beside a home folder."""
    for name in ("home", "work"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "work")

    def call(line, statuses=(0,)):
        assert main(shlex.split(line)) in statuses
        return capsys.readouterr()

    return call


@pytest.mark.parametrize("dim", [1, 2])
def test_run_starts_from_values_on_a_grid(command, dim):
    values = gpe.Problem(PROBLEM.initial, dim).initial_values(*[X] * dim)
    np.save("psi.npy", values[..., None])
    np.save("x.npy", X[None])
    printed = command(f"run --initial psi.npy --grid x.npy {SMALL}")
    assert printed.err == ""
    assert printed.out.splitlines()[:3] == [
        f"Equation: dim {dim}, horizon 0.1, noise strength 1, coupling 1, sigma 1",
        "Initial state: psi.npy, as values on " + " x ".join(["64 points from -8 to 8"] * dim),
        "Noise: 2 paths of 16 steps, seed 0",
    ]
    np.testing.assert_allclose(gpe.load("run.zarr").values(*[X] * dim, save=0)[0], values, atol=1e-9)


def test_run_questions_what_it_may_have_misread(command):
    np.save("psi.npy", PROBLEM.initial_values(X))
    said = command(f"run --initial psi.npy {SMALL} --error-paths 1 --out a.zarr").err
    assert said.count("looks like a sampled cloud") == 1
    assert "pass its points with --grid" in said
    np.save("c.npy", [[0.6], [0.8]])
    np.save("dW.npy", gpe.Brownian(1, 64).increments(0.01).T)
    printed = command("run --initial c.npy --increments dW.npy --horizon 0.01 --error-paths 0 --out b.zarr")
    assert "shape (2, 1), and is read in 1 dimension" in printed.err
    assert "shape (64, 1)" in printed.err
    assert "Noise: 64 paths of 1 step," in printed.out
    assert gpe.load("b.zarr").problem.dim == 1
    assert "Equation: dim 2" in command(f"run --initial c.npy --dim 2 {SMALL} --out c.zarr").out
    assert "--grid is not for" in command("run --grid psi.npy", [2]).err


def test_run_goes_on_from_a_store(command):
    command(f"run {SMALL} --coupling 2 --noise-strength 0.2 --paths 3")
    printed = command("run --initial run.zarr --horizon 0.2 --steps 32 --saves 2 --out later.zarr")
    assert printed.err == ""
    assert "horizon 0.2, noise strength 0.2, coupling 2" in printed.out
    assert "3 paths of 32 steps, seed 1" in printed.out
    np.testing.assert_allclose(gpe.load("later.zarr").energy()[:, 0], gpe.load("run.zarr").energy()[:, -1])
    assert "Drawn" in command("plot later.zarr").out


def test_a_tilde_is_the_home_folder_for_runs_and_plots(command):
    np.save(Path.home() / "psi.npy", PROBLEM.initial_values(X))
    np.save(Path.home() / "x.npy", X)
    np.save(Path.home() / "dW.npy", np.zeros(4))
    command("run --initial=~/psi.npy --grid=~/x.npy --increments=~/dW.npy --horizon 0.1 --out=~/run.zarr")
    command("plot ~/run.zarr --out=~/figure.svg")
    assert gpe.load("~/run.zarr").finished.all()
    assert (Path.home() / "figure.svg").exists()
    assert not os.listdir()


@pytest.mark.slow
@pytest.mark.parametrize("line", ["check-solver ~/mine.py:broken", "check-operator ~/mine.py:cutoff", "verify"])
def test_a_tilde_is_the_home_folder_for_reports(command, line):
    source = "from gpe_numba import sharp_cutoff as cutoff\ndef broken(*arguments):\n    raise RuntimeError\n"
    (Path.home() / "mine.py").write_text(source)
    if line == "verify":
        claims = Path(__file__).parents[2] / "verification"
        arguments = [sys.executable, "-m", "pytest", claims, "-k", "hermite.spectrum", "--out=~/report"]
        subprocess.run(arguments, check=True, capture_output=True, env=os.environ | {"XDG_CACHE_HOME": CACHES})
    else:
        command(f"{line} --out=~/report", [0, 1])
    assert (Path.home() / "report" / "index.html").exists()
    assert "~" not in os.listdir()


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
