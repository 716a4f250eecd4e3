"""`gpe-numba estimate`."""

from pathlib import Path

import pytest
import xarray

import gpe_numba as gpe
from gpe_numba import exact
from gpe_numba.model.problem import displaced_gaussian


def test_the_mean_that_plain_sampling_misses(command):
    printed = command("estimate --horizon 4 --coupling 0 --shift 0")
    time, mean, _, error = printed.out.splitlines()[-2].split()[2:]
    assert time == "4"
    assert abs(float(mean) - exact.mean_energy(gpe.Problem([1.0], coupling=0), 4)) < float(error) < 1e-3
    assert printed.err == ""
    assert Path("estimate.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_is_estimate_and_draws_it(command, figures):
    printed = command("estimate --dim 2 --observable centre_of_mass --atol 0.2 --saves 2 --seed 3")
    found = gpe.estimate(gpe.Problem(displaced_gaussian(), 2), "centre_of_mass", saves=2, seed=3, atol=0.2)
    assert str(found) in printed.out
    assert [line.get_ydata().tolist() for line in figures[0].axes[0].lines] == found.mean.T.tolist()


def test_a_function_from_a_file(command, figures):
    Path("mine.py").write_text("def twice(s): return 2 * s.mass()\ndef last(s): return s.mass()[:, -1]")
    assert "  2.0000000000 +- " in command("estimate --observable mine.py:twice --saves 1").out
    assert "no curve in time" in command("estimate --observable mine.py:last", status=2).err


@pytest.mark.parametrize(
    ("options", "remedy"),
    [("--rtol 1e-6 --max-work 1", "raise --max-work=1 to"), ("--horizon 20 --coupling 0", "lower --horizon")],
)
def test_a_tolerance_that_is_not_reached_sets_the_status_and_is_still_drawn(command, figures, options, remedy):
    (warning,) = command(f"estimate {options}", status=1).err.splitlines()
    assert remedy in warning
    assert "not reached" in figures[0].get_suptitle()


@pytest.mark.parametrize(
    ("options", "message"),
    [("--rtol 2", "--rtol=2"), ("--observable heat", "--observable heat"), ("--out mean.doc", "--out mean.doc")],
)
def test_a_mistake_gets_one_line(command, options, message):
    (shown,) = command(f"estimate {options}", status=2).err.splitlines()
    assert message in shown


def test_the_numbers_can_be_exported(command, figures):
    command("estimate --observable energy_gain --coupling 0 --saves 2 --export gain.nc")
    with xarray.open_dataset("gain.nc") as read:
        assert read.energy_gain.values == pytest.approx(figures[0].axes[0].lines[0].get_ydata())
    assert "--export missing/gain.nc" in command("estimate --export missing/gain.nc", status=2).err
