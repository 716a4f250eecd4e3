"""XMDS2 (Debian's package xmds2) on the same splitting as `SplitFourier(…, strang=True)`, for the cubic equation."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import jinja2
import numpy as np

import gpe_numba as gpe

INSTALLED = shutil.which("xmds2") is not None


class Xmds2:
    """A compiled simulation in `folder`. The scheme has the same sizes on every axis."""

    def __init__(self, folder: Path, problem: gpe.Problem, scheme: gpe.SplitFourier, increments: np.ndarray) -> None:
        self._folder = folder
        paths, steps = increments.shape
        initial = gpe.solve(problem, scheme, np.zeros(steps)[:1]).states[0, 0]
        self._shape = (paths, *initial.shape)
        initial.tofile(folder / "initial.bin")
        increments.tofile(folder / "increments.bin")
        template = jinja2.Template(Path(__file__).with_name("split_fourier.xmds.jinja").read_text("utf-8"))
        sizes = {"paths": paths, "steps": steps, "size": initial.size, "dt": problem.horizon / steps}
        script = template.render(problem=problem, scheme=scheme, axes="xyz"[: problem.dim], **sizes)
        (folder / "split_fourier.xmds").write_text(script, "utf-8")
        self._call("xmds2", "split_fourier.xmds")

    def _call(self, *command: str) -> str:
        environment = os.environ | {"PATH": os.defpath + os.pathsep + os.environ["PATH"]}  # for the system's Python
        return subprocess.check_output(command, cwd=self._folder, env=environment, text=True)

    def run(self) -> float:
        """Return the seconds by its own clock, which leaves out its start and FFTW's planning."""
        (seconds,) = re.findall(r"simulation is: ([\d.]+) seconds", self._call("./split_fourier"))
        return float(seconds)

    def final(self) -> np.ndarray:
        return np.fromfile(self._folder / "finals.bin", complex).reshape(self._shape)
