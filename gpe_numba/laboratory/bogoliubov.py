"""The small oscillations of a ground state φ₀, and the share that each takes of a kick.

With φ = exp(−iμt)·(φ₀ + u + iv) they obey u' = L₋v and v' = −L₊u, where L₋ = A + λφ₀^(2σ) − μ and
L₊ = L₋ + 2σλφ₀^(2σ). A kick by the potential O makes v = −Oφ₀, of energy ⟨v, L₋v⟩ = ⟨|∇O|²⟩. L₊L₋ is symmetric in that
inner product, and its eigenvalues are the squared frequencies. So Lanczos's recurrence from v gives the Gauss rule for
the distribution of this energy over the frequencies, and no matrix is ever built.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from ..exact.minimiser import EvenEnergy, across
from ..spaces import hermite
from ..spaces.tensor import along

_FIRST_CHECK = 32  # in steps of the recurrence
_MOST_STEPS = 4096
_BLUR = 3e-3  # the mean relative uncertainty of the frequencies at which it stops; their true error is about its square
_EXHAUSTED = 1e-9  # of the first squared frequency: the kick lies in the modes that have been found


class Lines(NamedTuple):
    """Angular frequencies, and the energy that a kick of unit size leaves at each."""

    frequencies: np.ndarray
    energies: np.ndarray


class Oscillations:
    """These are the even ones about `state`, a stationary state of `energy` with unit mass."""

    def __init__(self, energy: EvenEnergy, state: np.ndarray) -> None:
        self._energy = energy
        self._state = state
        self._levels = energy.levels - energy.evaluate(state)[1]
        self._potential = energy.potential(energy.values(state))

    def excited_by(self, intensity: np.ndarray) -> Lines:
        """Return the lines of a kick by the potential Σⱼ intensityⱼ·xⱼ²."""
        if not (size := np.abs(intensity).max()):
            return Lines(np.empty(0), np.empty(0))
        vector = across(self._state, self._times_squares(intensity / size))  # the part along φ₀ is only a phase
        image = self._apply(vector, 1)
        norm = np.sqrt(np.vdot(vector, image))
        whole = (size * norm) ** 2
        previous = np.zeros_like(vector)
        diagonal: list[float] = []
        beside: list[float] = []
        check = _FIRST_CHECK
        while len(diagonal) < _MOST_STEPS:
            vector = vector / norm
            image = image / norm
            following = self._apply(image, 2 * self._energy.sigma + 1)
            diagonal.append(float(np.vdot(image, following)))
            previous, vector = vector, across(self._state, following - diagonal[-1] * vector - norm * previous)
            image = self._apply(vector, 1)
            norm = np.sqrt(max(np.vdot(vector, image), 0))
            if len(diagonal) == check or norm < _EXHAUSTED * diagonal[0]:
                squares, shapes = eigh_tridiagonal(np.array(diagonal), np.array(beside))
                shares = shapes[0] ** 2
                if squares[0] <= 0:
                    raise ValueError("initial is an unstable stationary state: pass the result of ground_state")
                blurs = np.minimum(norm * abs(shapes[-1]) / (2 * squares), 1)
                # A slow mode has a small share, yet a falling spectrum can make it the one that matters.
                if max(shares @ blurs, np.average(blurs, weights=shares / squares)) < _BLUR:
                    return Lines(np.sqrt(squares), whole * shares)
                check += check // 4
            beside.append(float(norm))
        raise RuntimeError(
            f"the modes of the ground state did not converge in {_MOST_STEPS} steps: pass one with fewer modes"
        )

    def _times_squares(self, weights: np.ndarray) -> np.ndarray:
        basis = self._energy.basis
        product = np.zeros_like(self._state)
        for axis, (modes, weight) in enumerate(zip(basis.shape, weights / basis.omega, strict=True)):
            x = hermite.position(modes + 1)
            product += weight * along((x @ x)[:-1:2, :-1:2], self._state, axis)
        return product

    def _apply(self, vector: np.ndarray, factor: float) -> np.ndarray:
        """Apply A − μ + factor·λφ₀^(2σ)."""
        return self._levels * vector + factor * self._energy.project(self._potential * self._energy.values(vector))
