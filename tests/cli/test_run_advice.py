"""What `run` and `plot` say and draw beside the means."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import gpe_numba as gpe
from gpe_numba.accuracy.plain_means import Doubt, doubt
from gpe_numba.cli.ensembles import distrust
from gpe_numba.cli.run_figure import draw_heating


def needing(paths):
    return Doubt(np.ones(1), np.array([paths]), np.ones(1, bool))


def test_a_modest_number_of_paths_is_asked_for_and_a_large_one_is_not():
    assert distrust(needing(9.7)).endswith("run from the first state with --paths 10 or more.")
    assert distrust(needing(1e6)).endswith("Use gpe-numba estimate.")


def test_the_linear_heating_starts_where_the_data_do():
    panel = Figure().subplots()
    draw_heating(panel, gpe.Problem([1.0], noise_strength=0.1, coupling=20.0), 6.5)
    curve = panel.lines[0].get_ydata()
    assert curve[0] == 6.5 < curve[-1] < 6.6


@pytest.mark.parametrize("stored", [False, True])
def test_a_chain_of_runs_needs_as_many_paths_as_an_unbroken_one(stored, tmp_path):
    def run(problem, seed):
        store = tmp_path / f"{seed}.zarr" if stored else None
        solution = gpe.solve(problem, gpe.Comoving(24), gpe.Brownian(4, 256, seed), saves=2, store=store)
        return gpe.load(store) if stored else solution

    whole = run(gpe.Problem([1.0, 0.5], horizon=1.5, noise_strength=1.0, coupling=0.0), 0)
    chain = run(run(whole.continued(0.5, save=1), 1).continued(0.25), 2)
    for name in "energy", "mean_x2":
        needed = [doubt(each, name, np.arange(4)).paths_needed[-1] for each in (whole, chain)]
        assert needed[1] == pytest.approx(needed[0])
        assert needed[0] > 100
    assert doubt(chain, "energy", np.arange(4)).doubtful.all()
    assert not doubt(run(whole.continued(0.25, paths=0), 3), "energy", np.arange(4)).doubtful[0]


def test_copies_of_a_few_paths_do_not_pass_for_many(tmp_path):
    first = gpe.solve(gpe.Problem([1.0], 1, 0.1, 0.05, 0.0), gpe.Comoving(8), gpe.Brownian(4, 16))
    for name, paths in ("copies", np.repeat(range(4), 16)), ("one", [2] * 64):
        gpe.solve(first.continued(0.1, paths=paths), gpe.Comoving(8), gpe.Brownian(64, 16, 1), store=tmp_path / name)
        later = gpe.solve(gpe.load(tmp_path / name).continued(0.1), gpe.Comoving(8), gpe.Brownian(64, 16, 2))
        found = doubt(later, "energy", np.arange(64))
        assert found.doubtful.all() == ("copies" in distrust(found)) == (name == "copies")


@pytest.mark.parametrize("strength", [0.0, 0.05])
def test_a_handful_of_paths_is_too_few_under_any_noise(strength):
    solution = gpe.solve(gpe.Problem([1.0], 1, 0.1, strength, 0.0), gpe.Comoving(8), gpe.Brownian(4, 16))
    assert doubt(solution, "energy", np.arange(4)).doubtful.tolist() == [False, strength > 0]


def test_nothing_is_said_or_drawn_of_white_noise_for_a_sine(command, figures):
    np.save("sine.npy", 0.01 * np.outer([1, 2], np.diff(np.sin(np.linspace(0, 8, 257)))))
    printed = (
        command("run --increments sine.npy --horizon 4 --coupling 0 --modes 24").out + command("plot run.zarr").out
    )
    assert [word for word in ("*", "exact", "Brownian", "Shaded", "hot") if word in printed] == []
    assert len(figures[0].axes[2].lines) == 1
