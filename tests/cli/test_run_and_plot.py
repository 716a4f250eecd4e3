"""`gpe-numba run` and `gpe-numba plot`."""

import os
import pickle
import socket
import sys
from dataclasses import replace

import dask
import distributed  # noqa: F401 (imported inside dask.config.set, it would lose its defaults on leaving)
import numpy as np
import pytest
from runs import NOISE, PROBLEM, SCHEME, Inline, assert_same_bits

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.accuracy.estimates import with_error
from gpe_numba.cli import run_summary

RUN = "run --horizon 0.25 --noise-strength 0.3"


@pytest.mark.parametrize(
    ("options", "scheme"),
    [
        ("--modes 24 --comoving-steps 9", gpe.Comoving(24, 9)),
        ("--scheme split-hermite --strang", gpe.SplitHermite(64, True)),
        ("--scheme split-fourier --points 64 --half-width 8", gpe.SplitFourier(64, 8.0)),
        ("--scheme finite-difference", gpe.CrankNicolsonFiniteDifference(256, 12.0)),
        (
            "--scheme crank-nicolson --operator smooth --dealias --truncation 9 1 --max-increment 0.25",
            gpe.CrankNicolsonHermite(64, gpe.smooth_cutoff, True, gpe.Truncation(9, 1), 0.25),
        ),
    ],
)
def test_run_is_solve(command, options, scheme):
    printed = command(f"{RUN} {options} --shift 0.5 --coupling -5e-1 --paths 9 --steps 32 --seed 5 --saves 2")
    expected = gpe.solve(replace(PROBLEM, coupling=-0.5), scheme, gpe.Brownian(9, 32, 5), 2)
    assert_same_bits(gpe.load("run.zarr"), expected)
    energy = expected.energy()[:, -1]
    assert with_error(energy.mean(), energy.std(ddof=1) / 3) in next(
        line for line in printed.out.splitlines()[::-1] if "+-" in line
    )
    assert printed.err == ""


def test_a_ground_state_keeps_its_energy_without_noise(command):
    printed = command(
        "run --initial ground-state --coupling 10 --noise-strength 0 --paths 1 --steps 8 --observables-only"
    )
    np.testing.assert_allclose(gpe.load("run.zarr").energy(), gpe.ground_state(1, 10, 64).energy, rtol=1e-6)
    assert "+-" not in printed.out


def test_areas_and_fourth_order(command):
    line = f"{RUN} --shift 0.5 --paths 3 --steps 32 --saves 2 --fourth-order"
    assert "pass --areas" in command(f"{line} --out plain.zarr").out
    assert "with areas" in command(f"{line} --areas").out
    expected = gpe.solve(PROBLEM, gpe.Comoving(64, fourth_order=True), gpe.BrownianWithAreas(3, 32), 2)
    assert_same_bits(gpe.load("run.zarr"), expected)


STATIONARY = "run --initial ground-state --coupling 50 --horizon 10 --noise-strength 0"


def test_a_stationary_state_keeps_its_energy_for_a_long_time(command):
    printed = command(f"{STATIONARY} --paths 8")
    assert printed.out.splitlines()[-2].split()[:3] == ["10", "1", "6.88046"]
    assert printed.err == ""


def test_a_store_begun_with_256_own_steps_resumes_with_them_and_they_are_blamed(command):
    problem = gpe.Problem(gpe.ground_state(1, 50, 64).coefficients, 1, 10.0, 0.0, 50.0)
    with pytest.raises(KeyboardInterrupt):
        gpe.solve(problem, gpe.Comoving(64, 256), gpe.Brownian(), 64, executor=Inline(0), store="run.zarr")
    printed = command(STATIONARY)
    with pytest.warns(gpe.ResolutionWarning, match="scheme.steps=256"):
        assert gpe.load("run.zarr").finished.all()
    assert "--comoving-steps=256 are too few" in printed.err
    assert "the error is large" in printed.err
    assert "modes" not in printed.err
    assert "raise --comoving-steps=256" in printed.out


def test_a_mean_that_rare_paths_carry_is_marked_by_run_and_plot(command, figures):
    out = command("run --horizon 4 --coupling 0 --shift 0").out
    rows = {line.split()[0]: line for line in out.splitlines() if line}
    assert "*" in rows["4"]
    assert "*" not in rows["0"]
    assert "about 1.1e+06 paths. Use gpe-numba estimate" in out
    assert "The exact mean energy at t=4 is 797.107" in out
    assert "gpe-numba estimate" in command("plot run.zarr").out
    assert "use estimate" in figures[0].axes[2].get_legend().get_texts()[-2].get_text()


def test_a_sound_mean_is_not_marked(command, figures):
    assert "estimate" not in command("run --noise-strength 0.3 --saves 4").out + command("plot run.zarr").out
    assert not figures[0].axes[2].patches


def test_the_error_is_shown_unless_it_is_refused_or_costs_more_than_the_run(command, monkeypatch):
    line = f"{RUN} --shift 0.5 --scheme split-hermite --modes 32 --paths 3 --steps 64"
    budget = gpe.error_budget(PROBLEM, SCHEME, gpe.Brownian(3, 64))
    assert f"{budget.parts['noise.steps']:.1e}  from --steps=64" in command(line).out
    assert "on 2 paths" in command(f"{line} --error-paths 2").out
    assert "L2 error" not in command(f"{line} --error-paths 0").out
    monkeypatch.setattr(run_summary, "_FLOPS_WORTH_ONE_PATH", 0)
    assert "The error was not measured: --error-paths 1" in command(line).out


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "f2", "i1"])
def test_npy_files_of_any_dtype_and_order(command, dtype):
    initial, increments = np.array([[1, 0, 1], [0, -1, 0]]), np.array([[1, 0, -1], [0, 1, 1]])
    np.save("c.npy", np.asfortranarray(initial, dtype))
    np.save("dW.npy", np.asfortranarray(increments, dtype))
    command("run --initial c.npy --increments dW.npy --horizon 0.01 --modes 24 --comoving-steps 3")
    expected = gpe.solve(gpe.Problem(initial, 2, 0.01), gpe.Comoving(24, 3), increments, 3)
    assert_same_bits(gpe.load("run.zarr"), expected)


class Trap:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


@pytest.fixture
def bad_files(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([Trap()]), allow_pickle=True)
    (tmp_path / "pickle.npy").write_bytes(pickle.dumps(Trap()))
    (tmp_path / "text.npy").write_text("0.1, 0.2\n")
    (tmp_path / "empty.npy").touch()
    np.savez(tmp_path / "archive.npz", np.ones(3))
    arrays = {"nan": [0, np.nan], "complex": [1j], "words": ["a"], "scalar": 1.0, "none": [], "four": np.ones([1] * 4)}
    for name, values in arrays.items():
        np.save(tmp_path / f"{name}.npy", values)
    with (tmp_path / "short.npy").open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})


@pytest.mark.parametrize("option", ["--initial", "--increments"])
def test_bad_files_get_one_line_and_no_pickle_is_loaded(command, bad_files, option):
    files = sorted(os.listdir())
    for name in [*files, "absent.npy", "."]:
        if (option, name) != ("--initial", "complex.npy"):
            (line,) = command(f"run {option} {name}", status=2).err.splitlines()
            assert f"{option} {name}" in line
            assert ("pickled" in line) == (name == "objects.npy")
            assert ("numpy.savez" in line) == (name == "archive.npz")
    assert sorted(os.listdir()) == files


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run --modes 0", "--modes=0 is out of range"),
        ("run --paths 1e3", "--paths: invalid int"),
        ("run --noise-strength nan", "--noise-strength=nan is not finite"),
        ("run --comoving-steps 0", "--comoving-steps=0"),
        ("run --error-paths -1", "--error-paths=-1"),
        ("run --areas --increments dW.npy", "--areas is for seeded noise"),
        ("run --scheme split-hermite --fourth-order", "--fourth-order is not for"),
        ("run --points 64", "--points is not for --scheme comoving"),
        ("run --scheme finite-difference --dim 2", "--dim=2"),
        ("run --scheme crank-nicolson --truncation 1 0.5", "order=0.5"),
        ("run --steps 8 --saves 9", "--saves=9"),
        ("run --increments dW.npy --seed 0", "drop --seed"),
        ("run --initial ground-state --shift 1", "--shift is not for"),
        ("run --initial ground-state --coupling -9 --sigma 3", "--coupling=-9"),
        ("run --paths 1000000000000", "GB of memory"),
        ("run --threads 2 --scheduler x", "not allowed with"),
        ("run --scheduler ''", "--scheduler is empty"),
        ("run --out ''", "--out='' is not a local path"),
        ("plot absent.zarr", "absent.zarr does not exist"),
        ("plot .", "holds no run"),
        ("plot . --out figure.doc", "--out figure.doc"),
        ("plot . --out absent/figure.png", "--out absent/figure.png"),
    ],
)
def test_a_mistake_gets_one_line(command, line, message):
    (shown,) = command(line, status=2).err.splitlines()
    assert message in shown
    assert not os.listdir()


def test_a_scheduler_that_is_not_there(command, monkeypatch):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        deaf.bind(("127.0.0.1", 0))
        line = f"run --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]}"
        (shown,) = command(line, status=2).err.splitlines()
        assert "cannot be reached" in shown
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert 'pip install ".[dask]"' in command(line, status=2).err


def test_a_second_run_repeats_the_first_or_is_refused(command):
    line = f"{RUN} --paths 2 --steps 4"
    assert command(line) == command(line)
    assert "(--seed=0, not 1)" in command(f"{line} --seed 1", status=2).err
    assert "--path 2 is not in" in command("plot run.zarr --path 2", status=2).err


def test_failed_paths_are_named_and_left_out(command, figures):
    np.save("dW.npy", [[0.0, 0.0], [0.0, 1e308], [0.1, 0.0], [1.0, 0.0]])
    printed = command("run --scheme split-hermite --noise-strength 9 --horizon 0.1 --increments dW.npy", status=1)
    assert "warning: 1 of 4 paths are not resolved" in printed.err
    assert "path 1 at step 2" in printed.err
    assert "means of 3 paths" in printed.out
    assert "nan" not in printed.out
    command("plot run.zarr --path 1")
    assert "1 failed" in figures[0].get_suptitle()


@pytest.mark.parametrize("scheme", [gpe.Comoving(24, 8), gpe.SplitFourier(48, 8.0)])
@pytest.mark.parametrize("dim", [1, 2])
def test_plot_draws_the_density_and_the_energies(command, figures, scheme, dim):
    problem = replace(PROBLEM, dim=dim)
    solution = gpe.solve(problem, scheme, gpe.Brownian(3, 16), 4, store="run.zarr")
    command("plot run.zarr --path 2")
    one, mean, energy, _ = figures[0].axes
    edges = one.collections[0].get_coordinates()[:, 0, 1]
    final = np.abs(solution.values((edges[1:] + edges[:-1]) / 2, *[0.0] * (dim - 1))).reshape(3, -1) ** 2
    np.testing.assert_allclose(one.collections[0].get_array()[:, -1], final[2], atol=3e-4)
    np.testing.assert_allclose(mean.collections[0].get_array()[:, -1], final.mean(0), atol=3e-4)
    measured, heating = energy.lines
    np.testing.assert_allclose(measured.get_ydata(), solution.energy().mean(0))
    expected = exact.mean_energy(replace(problem, coupling=0), heating.get_xdata())
    np.testing.assert_allclose(heating.get_ydata(), expected - expected[0] + measured.get_ydata()[0], rtol=1e-8)


def test_plot_saves_an_unfinished_run_without_states(command, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        gpe.solve(PROBLEM, SCHEME, NOISE, 4, executor=Inline(1), store="part.zarr", observables_only=True)
    assert "is unfinished" in command("plot part.zarr/").err
    assert (tmp_path / "part.png").read_bytes().startswith(b"\x89PNG")
