"""Compare a solver with itself, on calls that must agree. Each test returns a refutation, or nothing."""

from contextlib import suppress

import numpy as np

from ..analysis.order import SMALL
from ..evidence import REFUTED
from .cases import SolverCase
from .diagnosis import Diagnosis
from .reference import PATHS, brownian
from .runs import FAINT_FLOOR, Outcome
from .trial import SolverFault, Trial

_SMALLEST_LEAK = 1e-6
_GROSS_LEAK = 0.05


def leak(trial: Trial, case: SolverCase, diagnosis: Diagnosis) -> Outcome | None:
    """Two paths must not move when they swap places and the others go.

    They may if that is chance, or changes with the step, as it does under a tolerance that the paths share. They may
    also move as little as the solver's spatial error, since a grid may be fitted to all paths at once.
    """
    size = case.grid.size

    def motion(case: SolverCase, steps: int, with_others: bool = True) -> np.ndarray:
        noise = brownian(trial, case, steps, PATHS[trial.dim])
        pair = noise.changed(lambda dw: dw[[-1, 1]])
        alone = trial.run(case, pair) / case.norm
        if abs(size(alone) - 1) > SMALL:
            raise SolverFault("blew up", "the steps are too long")
        again = trial.run(case, noise)[[-1, 1]] if with_others else trial.run(case, pair)
        return np.asarray(again / case.norm - alone)

    least = min(FAINT_FLOOR, _SMALLEST_LEAK + 10 * diagnosis.largest_defect)
    for tried in (case, case.until(case.horizon / 64)):
        with suppress(SolverFault):
            coarse = motion(tried, 128)
            if size(coarse) < max(least, trial.is_single * trial.rounding(128)):
                return None
            fine = motion(tried, 512)
            lasts = size(fine - coarse) < 0.3 * size(fine) or min(size(coarse), size(fine)) > _GROSS_LEAK
            if not lasts or size(motion(tried, 128, with_others=False)) >= size(coarse) / 10:
                return None
            reason = f"a path's values move by {size(fine):.2g} with the other paths, or with its place"
            return Outcome(REFUTED, reason, diagnosis="the paths leak into each other, or are mixed up")
    return None
