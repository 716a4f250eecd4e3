"""What an observable loses because a run does not start from the initial state as it was given.

A faint part of the state can lie beyond the finer run too, and an observable can weigh it far more than the energy
does. So the observable itself is measured with and without that part, on a few paths of the linear equation. That
equation is solved exactly in any number of modes, and at t = 0 it is no approximation at all.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import muted
from ..execution.prepared import PreparedRun, read_noise
from ..results.solution import Solution
from ..schemes.comoving import Comoving
from ..spaces import hermite
from .initial_state import Survey
from .levels import MODES, Discretisation
from .observable import Observable

_PATHS = {1: 8, 2: 2, 3: 1}
_MOST_NUMBERS = 2**22  # in the states of one run
_ROUNDING = 1e-13  # of the largest coefficient
_MARGIN = 2  # for the paths that were not tried, and for the coupling


class StartCheck:
    def __init__(self, level: Discretisation) -> None:
        problem = level.problem
        self._problem = problem
        self._saves = level.saves
        self._paths = _PATHS[problem.dim]
        states = [level.survey.state]
        alternative: Any
        for alternative in problem._initial.alternatives():
            states.append(Survey.of(replace(problem, initial=alternative)).state)
        affordable = (_MOST_NUMBERS / (self._paths * (level.saves + 1))) ** (1 / problem.dim)
        self._modes = min(max(map(_modes_needed, states)), max(int(affordable), *level.finer(MODES).modes))
        self._given, *self._alternatives = (hermite.resize(state, self._modes, problem.dim) for state in states)

    def errors(
        self, level: Discretisation, observables: list[Observable], increments: np.ndarray, weights: np.ndarray
    ) -> tuple[list[np.ndarray], list[np.ndarray], float]:
        """Return each observable's error from the modes and from the given values, and the work that it took."""
        unseen = [np.zeros(len(each.entries.saves)) for each in observables]
        interpolation = [np.zeros(len(each.entries.saves)) for each in observables]
        trials = [(state, interpolation, list(range(len(observables)))) for state in self._alternatives]
        sensitive = [index for index, each in enumerate(observables) if not each.bounded_by_energy]
        if sensitive and min(modes := level.finer(MODES).modes) < self._modes:
            dim = self._problem.dim
            cut = hermite.resize(hermite.resize(self._given, modes, dim), self._modes, dim)
            trials.append((cut, unseen, sensitive))
        if not trials:
            return unseen, interpolation, 0.0
        increments = increments[: self._paths]
        given = self._solve(self._given, increments)
        for state, errors, indices in trials:
            other = self._solve(state, increments)
            for index in indices:
                observable = observables[index]
                change = np.subtract(observable.values(given), observable.values(other), dtype=float)
                weighted = abs(change).reshape(len(increments), -1) * weights[: self._paths, observable.entries.saves]
                errors[index] += _MARGIN * np.nan_to_num(weighted, posinf=0).max(0)
        work = (1 + len(trials)) * len(increments) * replace(level, modes=self._given.shape, own_steps=self._saves).work
        return unseen, interpolation, work

    def _solve(self, state: np.ndarray, increments: np.ndarray) -> Solution:
        with muted():  # the user's own problem has been questioned
            linear = replace(self._problem, initial=state, coupling=0.0)
        run = PreparedRun(linear, Comoving(self._modes, 1), read_noise(linear, increments), self._saves, threads=1)
        return replace(run.execute(), problem=self._problem)


def _modes_needed(state: np.ndarray) -> int:
    indices = np.nonzero(abs(state) > _ROUNDING * abs(state).max())
    return 1 + max(int(index.max(initial=0)) for index in indices)
