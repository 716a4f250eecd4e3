"""What a basis or a grid lacks of the initial state. Doubling a size does not show a part that lies further out."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..exact.initial import tail_share
from ..model.initial.continuation import Start
from ..model.problem import Problem
from ..results.solution import Solution
from ..spaces import hermite
from ..spaces.grids import GridSpace
from ..spaces.tensor import density

MOST_MODES = {1: 1024, 2: 192, 3: 64}

_FAR_GRID = {1: (4093, 128), 2: (383, 48), 3: (81, 24)}  # points on each axis, and the least half-width
_ROUNDING = 1e-12  # of the mass
_SMOOTH_TAIL = 1e-8


@dataclass(frozen=True, eq=False)
class Survey:
    """The initial state in far more modes than a run is likely to have."""

    state: np.ndarray
    lost: float  # the mass that even these lack
    rough: bool  # whether it is a function whose coefficients have not died out

    @classmethod
    def of(cls, problem: Problem, modes: int = 1) -> "Survey":
        """In `modes` modes at least."""
        if not callable(problem.initial):
            return cls(problem.initial_coefficients(max(modes, *np.shape(problem.initial))), 0.0, False)
        most = MOST_MODES[problem.dim]
        with np.errstate(all="ignore"):
            try:
                state, mass = problem._project(max(modes, most))
            except ValueError:  # it may overflow far out; a faulty state raises again
                state, mass = problem._project(max(modes, most // 8))
            lost = max((1 - _ROUNDING) * mass - float(density(state).sum()), 0.0)
            return cls(state, lost, tail_share(state) > _SMOOTH_TAIL)

    @property
    def reach(self) -> float:
        """The function was not looked at beyond this."""
        return float(hermite.projection_rule(len(self.state), self.state.ndim)[0][-1])

    def energy_beyond(self, modes: int) -> float:
        """The linear energy of the surveyed modes from `modes` on, over that of them all."""
        energies = self._energies()
        whole = energies.sum()
        energies[(slice(modes),) * energies.ndim] = 0
        return float(energies.sum() / whole) if 0 < whole < np.inf else 0.0

    def energy_lost(self) -> float:
        """The least that the `lost` mass has, on the same scale."""
        return self.lost and self.lost * 2 * len(self.state) / max(float(self._energies().sum()), self.lost)

    def _energies(self) -> np.ndarray:
        with np.errstate(over="ignore"):  # `solve` refuses a state that overflows
            return density(self.state) * hermite.levels(len(self.state), self.state.ndim)


def squared_initial_errors(run: Solution) -> dict[str, float]:
    """The squared L² error of a run at time zero, by the size that is to blame."""
    problem, space, held = run.problem, run._space, run._arrays["states"][:, 0]
    if isinstance(problem.initial, Start):
        given = problem.initial.space.mass(problem.initial.states[: len(held)])
        change = float(np.mean(abs(given - space.mass(held))))
        if isinstance(space, GridSpace):  # its sums are inexact too, so the warning has to speak for it
            return {}
        return {"scheme.modes": max(change - _ROUNDING * given.max(), 0.0)}
    if isinstance(space, GridSpace):
        errors = {"scheme.half_width": _mass_beyond(problem, space.half_width)}
        between = [space.x + space.dx * (np.sqrt(5) - 1) / 2] * space.dim  # no aliased wave is back in phase here
        with suppress(ValueError, TypeError):  # a function may have values on the grid alone
            misfit = space.values(held[:1], between) - problem.initial_values(*between)
            errors["scheme.points"] = float(space.mass(misfit)[0]) / 2
        return errors
    survey = Survey.of(problem, space.size)
    misfit = survey.state - hermite.resize(held[0], len(survey.state), space.dim)
    far = _mass_beyond(problem, survey.reach) if callable(problem.initial) else 0.0
    return {"scheme.modes": float(density(misfit).sum()) + survey.lost + far}


def _mass_beyond(problem: Problem, reach: float) -> float:
    points, least = _FAR_GRID[problem.dim]
    x, dx = np.linspace(-max(least, 3 * reach), max(least, 3 * reach), points, retstep=True)
    try:
        with np.errstate(all="ignore"):
            rho = density(problem.initial_values(*[x] * problem.dim))
    except Exception:  # the question was ours: a run needs no values there
        return 0.0
    rho[np.ix_(*[abs(x) <= reach] * problem.dim)] = 0
    # What does not fall off again is an extrapolation or a plane wave, and meant for the box alone.
    falls_off = max(rho.take([0, -1], axis).max() for axis in range(problem.dim)) < 0.1 * rho.max()
    return float(rho.sum() * dx**problem.dim) if falls_off else 0.0
