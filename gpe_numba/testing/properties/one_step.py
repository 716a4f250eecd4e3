"""Steps from a given state, by a user's step or by Crank-Nicolson with any cutoff."""

from __future__ import annotations

from functools import cache

import numpy as np
import numpy.typing as npt
from scipy import linalg, sparse

from ...model.operators import as_matrix
from ...process import cached_property
from ..analysis.tails import stopping_times
from ..analysis.weighted import kronecker_sum
from ..reference import ProjectedEquation
from ..regime import Regime, Unsuitable
from ..solving import solve_regime
from ..steps import Equation, check_step, march

MOST_ITERATIONS = 200
SETTLED = 1e-14


class OneStep:
    """The scheme of `regime`, at the K of whichever state it is given. A function that is no scheme is refused."""

    def __init__(self, regime: Regime) -> None:
        operator = regime.need("operator")
        self.regime = regime
        self._matrix = cache(lambda K: as_matrix(operator, K))
        self._compiled = cache(self._fits_the_kernel)
        self.equation = cache(lambda K: self._at(K).equation())
        self._for_a_step = cache(lambda K: Equation(self.equation(K)))
        if regime.step:
            check_step(regime.step, self._for_a_step(regime.need("modes")))

    def _at(self, K: int) -> Regime:
        return self.regime.but(modes=K, operator=self._matrix)

    def _fits_the_kernel(self, K: int) -> bool:
        try:
            self._at(K).scheme()
        except Unsuitable:
            return False
        return True

    def __call__(self, phi: np.ndarray, dt: float, dW: npt.ArrayLike) -> np.ndarray:
        """The state after one step, or a stack of them if `dW` holds several increments."""
        states = self.paths(phi, dt, np.reshape(dW, (-1, 1)))[:, 1]
        return states if np.ndim(dW) else states[0]

    def paths(self, phi: np.ndarray, dt: float, increments: np.ndarray) -> np.ndarray:
        """All the states, as (paths, steps + 1, K, …). A step that fails gives NaN."""
        K, steps = len(phi), increments.shape[1]
        if self.regime.step is None and self._compiled(K):
            return solve_regime(self._at(K).but(initial=phi, horizon=dt * steps), increments, steps).states
        step = self.regime.step or (lambda states, dt, dW, _: _midpoint_rule(self.equation(K), states, dt, dW))
        stop = stopping_times(increments, self.regime.max_increment or np.inf)
        states, _ = march(step, self._for_a_step(K), phi, dt, increments, steps, stop)
        return states.reshape(len(increments), steps + 1, *phi.shape)

    @cached_property
    def conjugate(self) -> OneStep:
        """The scheme of the equation that the conjugate of φ obeys, backward in time. A real B_K gives the same."""
        return OneStep(self.regime.but(operator=lambda K: self._matrix(K).conj()))


def _midpoint_rule(equation: ProjectedEquation, states: np.ndarray, dt: float, dW: np.ndarray) -> np.ndarray:
    """Crank-Nicolson with dense matrices, for a B_K that the kernel cannot take: wide, complex or not symmetric."""
    noise = equation.noise_strength * kronecker_sum(sparse.csr_array(equation.matrix), equation.dim).toarray()
    results = np.full(states.shape, np.nan, complex)
    for path, (state, increment) in enumerate(zip(states, dW, strict=True)):
        factors = linalg.lu_factor(np.diag(1 + 0.5j * dt * equation.levels.ravel()) + 0.5j * increment * noise)
        before = after = state.reshape(equation.levels.shape)
        for _ in range(MOST_ITERATIONS):
            defect = equation.defect(before, after, dt, np.asarray(increment))
            correction = linalg.lu_solve(factors, defect.ravel(), check_finite=False)
            after = after + correction.reshape(after.shape)
            if np.linalg.norm(correction) <= SETTLED * np.linalg.norm(before) * len(state):
                results[path] = after.ravel()
                break
    return results
