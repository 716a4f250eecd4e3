"""Fast solvers and a verification test bed for the Gross-Pitaevskii equation in a noisy trap (arXiv:1701.05834).

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from .noise import Brownian
from .operators import sharp_cutoff, smooth_cutoff
from .problem import Problem
from .version import __version__

__all__ = [
    "Brownian",
    "Problem",
    "__version__",
    "sharp_cutoff",
    "smooth_cutoff",
]
