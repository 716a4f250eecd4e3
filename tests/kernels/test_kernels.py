"""The kernels' building blocks, and what only a new process can show."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import gpe_numba as gpe
from gpe_numba.kernels.compiler import kernel
from gpe_numba.kernels.lanes import WIDTH, load, store, store_complex
from gpe_numba.kernels.pointwise import mean_density_power, rotation


@kernel
def rotations(turns, out):
    for i in range(0, len(turns), WIDTH):
        store_complex(out, i, rotation(load(turns, i)))


@kernel
def mean_powers(a, b, sigma, out):
    store(out, 0, mean_density_power(load(a, 0), load(b, 0), sigma))


def test_rotation_is_the_complex_exponential():
    turns = np.r_[np.linspace(-0.5, 0.5, 4001), np.random.default_rng(0).uniform(-1e6, 1e6, 3999)]
    out = np.empty(2 * len(turns))
    rotations(turns, out)
    real, imag = out.reshape(2, -1)
    assert_allclose(real + 1j * imag, np.exp(2j * np.pi * (turns - np.round(turns))), atol=2e-15, rtol=0)
    assert abs(np.mean(real**2 + imag**2 - 1)) < 2e-17  # a bias would add up in the mass


@pytest.mark.parametrize("sigma", [0.3, 1.0, 2.0, 2.5, 9.0])
def test_the_nonlinear_quotient_is_sound_where_it_is_zero_over_zero(sigma):
    a, b, out = np.array([0, 0, 2, 2, 2, 1e-300, 1, 3.0]), np.array([0, 2, 0, 2, 2 + 1e-13, 1e-300, 3, 1]), np.empty(8)
    mean_powers(a, b, sigma, out)
    from_zero, apart = 2**sigma / (sigma + 1), (3 ** (sigma + 1) - 1) / (2 * sigma + 2)
    assert_allclose(out, [0, from_zero, from_zero, 2**sigma, 2**sigma, 1e-300**sigma, apart, apart], rtol=1e-12)


def python(*arguments, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, cwd=cwd, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_twins_hold_with_bounds_checks_and_no_special_instructions(tmp_path):
    references = str(Path(__file__).parents[1] / "schemes" / "test_schemes_against_references.py")
    settings = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert " passed" in python("-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", references, **settings)


def test_the_bounds_checks_see_the_last_lane():
    program = """
import numpy as np
from gpe_numba.kernels.compiler import kernel
from gpe_numba.kernels.lanes import lane, load_complex
read = kernel(lambda field, i: lane(load_complex(field, i).imag, 7))
try:
    print(read(np.arange(16.0), 0))
    read(np.arange(16.0), 1)
except IndexError:
    print("IndexError")
"""
    assert python("-c", program, NUMBA_BOUNDSCHECK="1").split() == ["15.0", "IndexError"]


@pytest.mark.slow
def test_only_the_scheme_in_use_is_compiled_and_an_edit_to_a_callee_is_seen(tmp_path):
    package = tmp_path / "gpe_numba"
    shutil.copytree(Path(gpe.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    program = """
import gpe_numba as gpe
from gpe_numba.kernels.split_hermite import advance
mass = gpe.solve(gpe.Problem([1.0]), gpe.SplitHermite(32), [0.0]).mass()[0, -1]
print(round(mass, 6), sum(advance.stats.cache_hits.values()))
"""

    def mass_and_cache_hits():
        return python("-c", program, cwd=tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache")).split()

    assert mass_and_cache_hits() == ["1.0", "0"]
    assert [path.name.split("-")[0] for path in tmp_path.rglob("*.nbc")] == ["split_hermite.advance"]
    assert mass_and_cache_hits() == ["1.0", "1"]
    callee = package / "kernels" / "pointwise.py"
    callee.write_text(callee.read_text("utf-8").replace("gain * p)", "0.0 * p)"), "utf-8")
    assert float(mass_and_cache_hits()[0]) < 0.9
