"""The options that make a trap."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import gpe_numba as gpe

TRAP = "--frequencies 1 2 --intensity-noise 1 0 --intensity-noise 0 2 --pointing-noise 0.5 0 --pointing-noise 0 0"
SMALL = "--horizon 0.25 --noise-strength 0.1 --paths 2 --steps 16 --saves 2"


def test_a_run_in_a_trap_is_the_librarys_and_can_be_drawn_and_continued(command, tmp_path, figures):
    (tmp_path / "drive.py").write_text("import math\ndef m(t): return 0.3 * math.sin(3 * t)")
    options = "--modulation drive.py:m --modes 20 16 --frame interacting --initial ground-state"
    printed = command(f"run {TRAP} {SMALL} {options}").out
    assert "Trap: frequencies 1 2, intensity noise 1 0 and 0 2, pointing noise 0.5 0 and 0 0, modulated" in printed
    assert "width, y" in printed
    trap = gpe.Trap((1, 2), [[1, 0], [0, 2]], [[0.5, 0], [0, 0]], lambda t: 0.3 * np.sin(3 * t))
    problem = gpe.Problem(gpe.ground_state(2, 1.0, (20, 16), trap=trap), 2, 0.25, 0.1, trap=trap)
    expected = gpe.solve(problem, gpe.Comoving((20, 16), frame="interacting"), gpe.Brownian(2, 16), saves=2)
    assert abs(gpe.load("run.zarr").final - expected.final).max() < 1e-13
    command("plot run.zarr")
    assert "ω = (1, 2)" in figures[0].get_suptitle()

    assert "pass --modulation" in command("run --initial run.zarr --out later.zarr", status=2).err
    command("run --initial run.zarr --modulation -1 --saves 2 --error-paths 0 --out later.zarr")
    assert gpe.load("later.zarr").problem.trap == gpe.Trap((1, 2), trap.intensity_noise, trap.pointing_noise, -1)


def test_increments_of_several_sources_come_from_a_file(command):
    np.save("dW.npy", gpe.Brownian(2, 16).increments(0.25, sources=2))
    common = f"run {TRAP} --scheme split-fourier --points 48 32 --half-width 8 6 --error-paths 0"
    assert "2 paths of 16 steps" in command(f"{common} {SMALL.split(' --paths')[0]} --saves 2 --increments dW.npy").out
    command(f"{common} {SMALL} --out seeded.zarr")
    assert_array_equal(gpe.load("run.zarr").final, gpe.load("seeded.zarr").final)


def test_estimate_takes_a_trap(command, figures):
    printed = command("estimate --frequencies 2 --pointing-noise 1 --coupling 0 --initial ground-state --saves 1").out
    assert "t = 1         3.000000" in printed  # ω, and f² in a unit of time


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--modulation -1", "--modulation needs a trap: pass --frequencies"),
        ("--frequencies 1 -2", "--frequencies=[1.0, -2.0] are not all above zero"),
        ("--frequencies 1 2 --dim 3", "but --dim=3"),
        ("--frequencies 1 --modulation sin", "--modulation sin is not known"),
        ("--frequencies 2 --scheme crank-nicolson", "CrankNicolsonHermite is for the round trap"),
        ("--frequencies 1 2 --modes 8 8 8", "--modes 8 8 8 has 3 entries"),
        ("--scheme split-hermite --frame lens", "--frame is not for --scheme split-hermite"),
    ],
)
def test_mistakes_get_one_line(command, options, message):
    assert message in command(f"run {options}", status=2).err
