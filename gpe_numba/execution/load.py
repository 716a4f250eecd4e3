"""Reading a stored run back."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .. import validation
from ..advice import resolution
from ..errors import ResolutionWarning, StoreError, warn
from ..model.initial.base import Projection
from ..process import ignoring_underflow
from ..results.solution import Solution
from ..store import lazy, root
from ..store.contents import Contents
from ..store.parameters import rebuild, stored_stream


@ignoring_underflow
def load(path: str | os.PathLike[str]) -> Solution:
    """Read the run that `solve(..., store=path)` wrote. Every file is checked once; the states then stay on disk.

    No code is stored. An initial function comes back as its Hermite coefficients or as the interpolant of its grid
    values, and an operator of your own as its matrix.

    Warns
    -----
    RuntimeWarning
        If the run is unfinished (see `Solution.finished`), or has failed paths. Both kinds of path read as NaN.
    ResolutionWarning
        If the run itself did.

    Raises
    ------
    ValueError
        If the folder is no store, is damaged, or has a newer format.
    """
    folder = validation.local_path("path", path)
    if not folder.exists():
        raise FileNotFoundError(f"{folder} does not exist: pass the folder that a run was stored in")
    attributes = root.read_root(folder)
    if attributes is None:
        raise StoreError(f"{folder} holds no run yet: pass the folder that a run was stored in, or run it again")
    contents = Contents(folder, attributes)
    inputs = contents.inputs()
    try:
        problem, scheme = rebuild(attributes, inputs)
    except (KeyError, TypeError) as error:
        raise StoreError(
            f"{folder} has the scheme {attributes['scheme']}, which this release lacks: upgrade {root.SOFTWARE}"
        ) from error
    times = contents.fixed("time")
    noise = attributes["noise"]
    space = scheme._space(problem)
    arrays = lazy.results(contents)
    stream = stored_stream(attributes)
    white = attributes["layout"].get("white")
    record = {name: value for name, value in noise.items() if name not in ("paths", "steps")}
    solution = Solution(problem, scheme, times, space, arrays, noise["steps"], noise.get("seed"), stream, white, record)

    solution._remember_moving_frames()
    warn(*_diagnostics(folder, solution, inputs["initial"], attributes["layout"].get("initial_warnings")))
    return solution


def _diagnostics(folder: Path, solution: Solution, initial: np.ndarray, kept: list[str] | None) -> Iterator[Warning]:
    finished = solution.finished
    if not finished.all():
        yield RuntimeWarning(
            f"{folder} is unfinished: it holds {np.count_nonzero(finished)} of {len(finished)} paths, and "
            "the others read as NaN; repeat the run's call or command to resume it"
        )
    if kept:
        yield from map(ResolutionWarning, kept)
    else:  # the first releases kept none
        yield from solution.problem._initial.lost_mass(solution._space, Projection(initial))
    yield from resolution.diagnostics(solution)
    if failures := resolution.failures(solution):
        yield RuntimeWarning(f"in {folder}, {failures}; they read as NaN from there on")
