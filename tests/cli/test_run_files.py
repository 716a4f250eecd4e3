"""The files that the commands read and write."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from runs import PROBLEM

import gpe_numba as gpe

pytestmark = pytest.mark.filterwarnings("always::gpe_numba.NoiseWarning")

X = np.linspace(-8, 8, 64)
CACHES = os.environ.get("XDG_CACHE_HOME", os.path.expanduser("~/.cache"))  # of the real home folder
SMALL = "--horizon 0.1 --modes 24 --paths 2 --steps 16 --saves 1 --error-paths 0"


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path_factory.mktemp("home")))


@pytest.mark.parametrize("dim", [1, 2])
def test_run_starts_from_values_on_a_grid(command, dim):
    values = gpe.Problem(PROBLEM.initial, dim).initial_values(*[X] * dim)
    np.save("psi.npy", values[..., None])
    np.save("x.npy", X[None])
    printed = command(f"run --initial psi.npy --grid x.npy {SMALL}")
    assert printed.err == ""
    assert printed.out.splitlines()[:4] == [
        f"Equation: dim {dim}, horizon 0.1, noise strength 1, coupling 1, sigma 1",
        "Initial state: psi.npy, as values on " + " x ".join(["64 points from -8 to 8"] * dim),
        "Scheme: comoving, modes 24",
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
    assert "--grid is not for" in command("run --grid psi.npy", status=2).err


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
        command(f"{line} --out=~/report", status=(0, 1))
    assert (Path.home() / "report" / "index.html").exists()
    assert "~" not in os.listdir()


def test_each_run_of_a_chain_has_a_new_seed(command):
    command(f"run {SMALL} --noise-strength 0.2 --out 0.zarr")
    for leg in 1, 2, 3, 3:  # the last one resumes
        printed = command(f"run --initial {leg - 1}.zarr --out {leg}.zarr --saves 1 --error-paths 0")
        assert (f"seed {leg}\n" in printed.out, printed.err) == (True, "")
    assert "--seed=0 also drove" in command("run --initial 3.zarr --seed 0 --saves 1 --error-paths 0").err


@pytest.mark.parametrize(
    ("first", "then", "scheme", "noise"),
    [
        ("--areas --comoving-steps 9", "", "comoving, modes 24, comoving steps 18", "32 steps, seed 1, with areas"),
        ("--areas --fourth-order", "--no-areas --coupling 2", "comoving, modes 24, fourth order", "32 steps, seed 1"),
        ("--scheme split-hermite --strang", "--modes 32", "split-hermite, modes 32, strang", "32 steps, seed 1"),
        ("--fourth-order", "--scheme split-hermite --steps 20", "split-hermite, modes 24", "20 steps, seed 1"),
    ],
)
def test_a_store_sets_the_defaults_of_the_scheme_and_the_noise(command, first, then, scheme, noise):
    command(f"run {SMALL} --noise-strength 0.1 {first}")
    printed = command(f"run --initial run.zarr --horizon 0.2 --saves 1 --error-paths 0 --out later.zarr {then}")
    assert printed.out.splitlines()[2:4] == [f"Scheme: {scheme}", f"Noise: 2 paths of {noise}"]


def test_a_warning_about_the_noise_names_options(command):
    np.save("dW.npy", gpe.Brownian(2, 128).increments(0.4))
    assert "to --noise-strength" in command("run --increments dW.npy --horizon 0.1 --saves 1 --error-paths 0").err
