"""Put XMDS2 (`apt install xmds2`) on the test bed. Any compiled code can be wrapped in this way.

    gpe-numba check-solver examples/xmds2_adapter.py:semi_implicit --out report

The script beside this file is compiled once. Each call passes sizes and parameters as arguments, and arrays in files.
"""

import atexit
import os
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import gpe_numba as gpe

SCRIPT = Path(__file__).with_suffix(".xmds")


def _call(command: list[str], folder: Path) -> None:
    path = os.pathsep.join([os.defpath, os.environ["PATH"]])  # xmds2 needs the system's Python
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command[0]} ended with status {done.returncode}:\n{done.stdout}{done.stderr}")


@cache
def _build(algorithm: str) -> Path:
    """Compile the script, and return the folder that holds the program until Python exits."""
    folder = TemporaryDirectory()
    atexit.register(folder.cleanup)
    Path(folder.name, "solver.xmds").write_text(SCRIPT.read_text().replace("ALGORITHM", algorithm))
    _call(["xmds2", "solver.xmds"], Path(folder.name))
    return Path(folder.name)


def xmds2(problem: gpe.Problem, increments: np.ndarray, x: np.ndarray, algorithm: str) -> np.ndarray:
    if (problem.dim, problem.sigma) != (1, 1):
        raise NotImplementedError("the script is written for d=1 and σ=1")
    folder = _build(algorithm)
    paths, steps = increments.shape
    start = np.tile(problem.initial_values(x).view(float), (paths, 1))
    np.hstack([start, increments]).tofile(folder / "input.bin")
    arguments = {"points": len(x), "edge": -x[0], "paths": paths, "steps": steps, "tau": problem.horizon / steps}
    arguments |= {"alpha": problem.noise_strength, "coupling": problem.coupling}
    _call([str(folder / "solver"), *(f"--{name}={value}" for name, value in arguments.items())], folder)
    return np.fromfile(folder / "output.bin", complex).reshape(paths, len(x))


def semi_implicit(problem: gpe.Problem, increments: np.ndarray, x: np.ndarray) -> np.ndarray:
    return xmds2(problem, increments, x, "SI")


def runge_kutta(problem: gpe.Problem, increments: np.ndarray, x: np.ndarray) -> np.ndarray:
    return xmds2(problem, increments, x, "RK4")


if __name__ == "__main__":
    print(gpe.check_solver(semi_implicit))
