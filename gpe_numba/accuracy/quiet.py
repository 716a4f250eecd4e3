"""Many solves of one problem, whose errors are measured by their caller, and so need no announcing."""

import warnings
from typing import Any

from .. import validation
from ..errors import NoiseWarning, PathFailure, ResolutionWarning
from ..execution.solve import solve
from ..results.solution import Solution


class QuietSolver:
    """Any other warning is passed on, once."""

    def __init__(self) -> None:
        self._given = set[str]()

    def __call__(self, *arguments: Any, own_sizes: bool = False, **options: Any) -> Solution:
        """Failed paths are NaN. With the user's `own_sizes`, what they lack of the initial state is passed on too."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            warnings.simplefilter("ignore", ResolutionWarning)
            warnings.simplefilter("ignore", NoiseWarning)  # the caller has refined or steered the noise
            if own_sizes:
                warnings.filterwarnings("always", ".*initial (mass|varies)", ResolutionWarning)
            try:
                solution = solve(*arguments, **options)
            except PathFailure as failure:
                solution = failure.solution
        for warning in caught:
            if (message := str(warning.message)) not in self._given:
                self._given.add(message)
                validation.warn(message, warning.category)
        return solution
