"""The fixture was written by release 1.1.0, with every scheme and every form of initial state. Never regenerate it."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gpe_numba as gpe

FIXTURE = Path(__file__).parents[1] / "fixtures" / "solutions-1.1.0.pickle"
RUNS = pickle.loads(FIXTURE.read_bytes())

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")  # the runs are tiny


@pytest.mark.parametrize("name", RUNS)
def test_a_released_pickle_can_be_measured_pickled_and_solved_again(name):
    solution, noise, energy = RUNS[name]
    np.testing.assert_allclose(solution.energy(), energy, rtol=1e-12)
    solution = pickle.loads(pickle.dumps(solution))
    again = gpe.solve(solution.problem, solution.scheme, noise, saves=2)
    np.testing.assert_allclose(again.energy(), energy, rtol=1e-10)


def test_a_released_pickle_loads_before_the_package_is_imported():
    script = f"import pickle; pickle.load(open({str(FIXTURE)!r}, 'rb'))"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=FIXTURE.parents[2])
