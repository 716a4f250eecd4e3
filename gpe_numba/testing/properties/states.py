"""The states that a claim searches, and their entry in its regime."""

import numpy as np
from hypothesis.strategies import SearchStrategy

from ..regime import Regime, Unsuitable
from ..run import Run
from ..strategies import hermite_vectors
from ..strategies.vectors import MOST_MODES, mode_counts

LEAST_MODES_OF_A_USER = 8  # as in `check_operator`: their function need not work below it


def states(run: Run, regime: Regime) -> SearchStrategy[np.ndarray]:
    """Vectors of up to `regime.modes` modes on an axis. Those that one example draws have the same K."""
    dim, most = regime.need("dim"), regime.need("modes")
    if most > 2 * MOST_MODES[dim]:
        raise Unsuitable(f"modes={most} is too many for a search at d={dim}: pass at most {2 * MOST_MODES[dim]}")
    least = LEAST_MODES_OF_A_USER if run.chosen.operator or run.chosen.step else 1
    if run.chosen.modes:
        least = min(least, most)
    most = max(most, least)
    record_modes(run, regime, least, most)
    return hermite_vectors(dim, mode_counts(least, most))


def default_states(run: Run, regime: Regime) -> SearchStrategy[np.ndarray]:
    """The defaults of `hermite_vectors`, whose K goes with the shape of the vector."""
    dim = regime.need("dim")
    record_modes(run, regime, 1, MOST_MODES[dim])
    return hermite_vectors(dim)


def record_modes(run: Run, regime: Regime, least: int, most: int) -> None:
    run.record(*(regime.but(modes=K) for K in range(least, most + 1)))
