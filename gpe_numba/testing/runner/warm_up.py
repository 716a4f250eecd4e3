"""Shares the compilation of the kernels among processes, which would otherwise each compile them all at once."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from ...execution.solve import solve_quietly
from ...model.noise import Brownian
from ...model.problem import Problem
from ...schemes.comoving import Comoving
from ...schemes.crank_nicolson_hermite import CrankNicolsonHermite
from ...schemes.split_fourier import SplitFourier
from ...schemes.split_hermite import SplitHermite

# Each is a scheme and a dimension. The slowest to compile comes first.
_RUNS = (
    (CrankNicolsonHermite(8), 2),
    (CrankNicolsonHermite(8), 1),
    (Comoving(8, steps=4), 1),
    (SplitFourier(16, 4), 1),
    (SplitHermite(8), 1),
)


def compile_a_share(exchange: Path) -> None:
    """Make each tiny run that no other process has begun. The others then find its kernels in the cache on disk."""
    for index, (scheme, dim) in enumerate(_RUNS):
        with suppress(Exception):  # another process has it, or it fails, which the run that needs it will report
            (exchange / f"kernel-{index}").touch(exist_ok=False)
            solve_quietly(Problem(np.ones((1,) * dim), dim, horizon=0.01), scheme, Brownian(paths=8, steps=8))
