"""Signs that a path is unresolved because its co-moving frame has left the cloud."""

import numpy as np

from ..results.solution import Solution
from ..spaces.frames import by_axis

_MISFIT = 1.5  # a cloud that is this many times as wide or as narrow in its frame as at first has been left
_MOVED = 1.25  # a frame has moved if it breathes between this scale and its inverse


@np.errstate(all="ignore")
def lost_frame(solution: Solution, path: int) -> str:
    """Say how the frame of an unresolved `path` has left its cloud, and what to do. Otherwise say nothing."""
    problem = solution.problem
    if solution.frames is None or problem.coupling == 0:  # an ideal gas is never lost
        return ""
    one = solution._of_paths(slice(path, path + 1))
    b, rate, q, _ = np.moveaxis(by_axis(np.asarray(one.frames)[0], 1), -1, 0)
    if problem.trap is None:
        squares = one.mean_x2()[0, :, None]
    else:
        squares = one.widths()[0] ** 2 + (one.centre_of_mass()[0] - q) ** 2
    ratios = np.sqrt(squares / squares[0]) * b[0] / b
    worst = ratios.flat[np.nan_to_num(abs(np.log(ratios))).argmax()]
    breathing = b**2 + b**-2 + (rate / (2 * problem._distinct_axes._frequencies)) ** 2
    if max(worst, 1 / worst) > _MISFIT:
        finding = f"Its frame has left the cloud, which reached {worst:.2g} times its first width in it"
        better = solution.scheme._better_frame(problem)
        return f"{finding}: {better or 'no frame follows a cloud that changes its shape, so it takes many modes'}"
    if np.nanmax(breathing) > _MOVED**2 + _MOVED**-2 and (better := solution.scheme._better_frame(problem)):
        return f"Its frame may have left the cloud: {better}"
    return ""
