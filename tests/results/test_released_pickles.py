"""Release 1.1.0 wrote the fixtures. Never regenerate them.

One has solutions with every scheme and every form of initial state. The other has the result of each other function.
"""

import json
import pickle
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba import former_names

FIXTURES = [Path(__file__).parents[1] / "fixtures" / f"{name}-1.1.0.pickle" for name in ("solutions", "results")]
RUNS, RESULTS = (pickle.loads(fixture.read_bytes()) for fixture in FIXTURES)

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")  # the runs are tiny


@pytest.mark.parametrize("name", RUNS)
def test_a_released_pickle_can_be_measured_pickled_and_solved_again(name):
    solution, noise, energy = RUNS[name]
    np.testing.assert_allclose(solution.energy(), energy, rtol=1e-12)
    solution = pickle.loads(pickle.dumps(solution))
    again = gpe.solve(solution.problem, solution.scheme, noise, saves=2)
    np.testing.assert_allclose(again.energy(), energy, rtol=1e-10)


@pytest.mark.parametrize("name", RESULTS)
def test_a_released_result_can_be_printed_and_pickled_again(name):
    assert repr(pickle.loads(pickle.dumps(RESULTS[name]))) == repr(RESULTS[name])


def test_a_released_ground_state_starts_a_run_and_a_released_estimate_is_exported():
    ground, found = RESULTS["ground_state"], RESULTS["estimate"]
    problem = gpe.Problem(ground, horizon=0.5, noise_strength=0.3)
    assert gpe.solve(problem, found.scheme, gpe.Brownian(1, found.steps)).energy()[0, 0] == pytest.approx(ground.energy)
    assert found.reached
    assert found.to_xarray()["observable"].values == pytest.approx([1.19423, 1.24382, 1.29431], abs=1e-5)
    assert RESULTS["error_budget"].advice == "to lower it, raise noise.steps=32"


@pytest.mark.parametrize(("name", "count"), [("check_solver", 3), ("check_operator", 6)])
def test_a_released_check_writes_its_report(name, count, tmp_path):
    assert list(RESULTS[name].verdicts.values()) == ["supported"] * count
    RESULTS[name].write_report(tmp_path)
    claims = json.loads((tmp_path / "claims.json").read_text("utf-8"))["claims"]
    assert {claim["id"]: claim["verdict"] for claim in claims} == RESULTS[name].verdicts


def test_every_former_name_leads_somewhere():
    assert all(callable(pkgutil.resolve_name(f"gpe_numba.{former}")) for former in former_names._MOVED)
    assert not hasattr(gpe.errors, "Solution")


def test_a_released_pickle_loads_before_the_package_is_imported():
    script = "import pickle, sys; [pickle.load(open(name, 'rb')) for name in sys.argv[1:]]"
    subprocess.run([sys.executable, "-c", script, *FIXTURES], check=True, cwd=Path(__file__).parents[2])
