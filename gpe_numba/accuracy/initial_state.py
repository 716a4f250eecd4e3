"""What a basis or a grid lacks of the initial state. Doubling a size does not show a part that lies further out."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..errors import muted
from ..exact.initial import tail_share
from ..model.initial.spread import Part
from ..model.problem import Problem
from ..results.solution import Solution
from ..spaces import hermite
from ..spaces.grids import GridSpace
from ..spaces.modes import HermiteSpace
from ..spaces.tensor import Sizes, by_axis, density

MOST_MODES = {1: 1024, 2: 192, 3: 64}

_ROUNDING = 1e-12  # of the mass
_SMOOTH_TAIL = 1e-8
_MOST_FAR_MASS = 0.01  # a share past which no mean is of use


@dataclass(frozen=True, eq=False)
class Survey:
    """The initial state in far more modes than a run is likely to have."""

    basis: HermiteSpace
    state: np.ndarray
    lost: float  # the mass that even these lack
    rough: bool  # whether it is a function whose coefficients have not died out
    far: Part  # what lies further out than their projection looked
    fast: Part  # and what varies faster

    @classmethod
    def of(cls, problem: Problem, modes: Sizes = 1) -> "Survey":
        """Survey it in `modes` modes at least."""
        initial = problem._initial

        def at_least(others: Sizes) -> HermiteSpace:
            return problem._basis(tuple(map(max, by_axis(modes, problem.dim), by_axis(others, problem.dim))))

        if (shape := initial.modes(problem._frequencies)) is not None:
            basis = at_least(shape)
            return cls(basis, initial.project(basis).state, 0.0, False, Part(), Part())
        most = MOST_MODES[problem.dim]
        with np.errstate(all="ignore"):
            try:
                state, mass, *_ = initial.project(basis := at_least(most))
            except ValueError:  # it may overflow far out; a faulty state raises again
                state, mass, *_ = initial.project(basis := at_least(most // 8))
            lost = max((1 - _ROUNDING) * mass - float(density(state).sum()), 0.0)
            return cls(basis, state, lost, tail_share(state) > _SMOOTH_TAIL, *initial.spread().beyond(basis))

    def refuse_a_far_cloud(self) -> None:
        if self.far.mass > _MOST_FAR_MASS:
            raise ValueError(
                f"initial is too wide for estimate, as {self.far} lie near |x| = {self.far.place:.3g}, where no basis "
                "holds them: use solve, with SplitFourier on a wide box"
            )

    def energy_beyond(self, modes: tuple[int, ...]) -> float:
        """Return the linear energy of the surveyed modes from `modes` on, over that of them all."""
        energies = self._energies()
        whole = energies.sum()
        energies[tuple(map(slice, modes))] = 0
        return float(energies.sum() / whole) if 0 < whole < np.inf else 0.0

    def share_lost(self, degree: int) -> float:
        """Return what any run lacks, over what it has: of the mass if `degree` is zero, and otherwise of the energy."""
        if degree == 0:
            return self.lost / max(self._mass, self.lost) + _over_the_rest(self.far.mass + self.fast.mass)
        least_energy = self.lost * float((2 * self.basis.omega * self.basis.shape).min())
        lost = self.lost and least_energy / max(float(self._energies().sum()), self.lost)
        return lost + _over_the_rest(self.far.energy + self.fast.energy)

    def shift_lost(self) -> float:
        """Bound how far what is lost can move the centre of mass: ⟨x⟩² ≤ ⟨1⟩·⟨x²⟩, and ω²⟨x²⟩ is at most the energy."""
        energy = self.share_lost(2) * self._energies().sum() / self._mass
        return float(np.sqrt(self.share_lost(0) * energy) / self.basis.omega.min())

    @property
    def _mass(self) -> float:
        return float(density(self.state).sum())

    def _energies(self) -> np.ndarray:
        with np.errstate(over="ignore"):  # `solve` refuses a state that overflows
            return density(self.state) * self.basis.levels


def _over_the_rest(share: float) -> float:
    return share / max(1 - share, _ROUNDING)


def squared_initial_errors(run: Solution) -> dict[str, float]:
    """Return the squared L² error of a run at time zero, by the size that is to blame."""
    problem = run.problem
    space = run._space
    held = run._arrays["states"][:, 0]
    initial = problem._initial
    if initial.separate_states:
        with muted():  # the user's own problem has been questioned
            alone = [replace(problem, initial=state) for state in initial.separate_states[: len(held)]]
        runs = [replace(run._of_paths(slice(path, path + 1)), problem=one) for path, one in enumerate(alone)]
        each = list(map(squared_initial_errors, runs))
        return {name: float(np.mean([errors.get(name, 0) for errors in each])) for name in each[0]}
    if (earlier := initial.by_path) is not None:
        if isinstance(space, GridSpace):  # its sums are inexact too, so the warning has to speak for it
            return {}
        given = earlier.space.mass(earlier.states[: len(held)])
        change = float(np.mean(abs(given - space.mass(held))))
        return {"scheme.modes": max(change - _ROUNDING * given.max(), 0.0)}
    spread = initial.spread()
    if isinstance(space, GridSpace):
        far, fast = spread.beyond(space)
        errors = {"scheme.half_width": spread.mass * far.mass, "scheme.points": spread.mass * fast.mass}
        with suppress(ValueError, TypeError):  # a function may have values on the grid alone
            misfit = space.values(held[:1], space.between) - initial.sample(space.between)
            errors["scheme.points"] = max(errors["scheme.points"], float(space.mass(misfit)[0]) / 2)
        return errors
    survey = Survey.of(problem, space.size)
    misfit = survey.state - hermite.resize(held[0], survey.basis.shape, space.dim)
    # The survey's nodes see a fast part too, if they meet it, and take it for some other.
    nearby = max(float(density(misfit).sum()) + survey.lost, spread.mass * survey.fast.mass)
    return {"scheme.modes": nearby + spread.mass * survey.far.mass}
