"""The parts of Matplotlib that the figures use. None of them needs a backend or a screen."""

import os
import sys
from contextlib import suppress

# Matplotlib fails to import if MPLBACKEND names a backend that is not installed, as a notebook's often is not.
_backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
try:
    from matplotlib import rcParams, style, ticker
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure
finally:
    if _backend is not None:
        os.environ["MPLBACKEND"] = _backend
if _backend:
    with suppress(ValueError):
        rcParams["backend"] = _backend

__all__ = ["Axes", "Axis", "Figure", "style", "ticker"]
