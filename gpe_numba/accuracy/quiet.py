"""A solve whose faults are measured by its caller, and so need no announcing."""

import warnings
from typing import Any

from ..ensemble.solve import solve
from ..errors import NoiseWarning, PathFailure, ResolutionWarning
from ..solution import Solution


def solve_quietly(*arguments: Any, **options: Any) -> Solution:
    """Failed paths are NaN."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResolutionWarning)
        warnings.simplefilter("ignore", NoiseWarning)  # the caller has refined or steered the noise
        try:
            return solve(*arguments, **options)
        except PathFailure as failure:
            return failure.solution
