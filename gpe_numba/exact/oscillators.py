"""The moments of the linear equation, which obey closed equations on each axis.

With the mass M, they are m = (M, X, C, P, x, p): ⟨1⟩, ⟨x²⟩, ⟨xp + px⟩/2, ⟨p²⟩, ⟨x⟩ and ⟨p⟩, not divided by the mass.
On a path dm = G·m dt + Σₛ Bₛ·m dWₛ, in Itô's sense.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import expm

from ..model.modulation import Modulation, delayed, sample, tabulate
from ..model.problem import Problem

_Generator = Callable[[np.ndarray], np.ndarray]

M, X, C, P, CENTRE, MOMENTUM = range(6)
# Under a modulation, the steps in a time of 1/ω. Means come out to about 10⁻⁹, and products to about 10⁻⁴.
_STEPS_FOR_MEANS = 512
_STEPS_FOR_PRODUCTS = 16
_FEWEST_STEPS = 4
_TAYLOR_TERMS = 8
_NUMBERS_AT_A_TIME = 2**18


@dataclass(frozen=True, eq=False)
class LinearOscillators:
    """Each axis has the Hamiltonian p² + stiffness·x² + Σₛ (intensityₛ·x² + pointingₛ·x)·Ẇₛ."""

    at_rest: np.ndarray  # (axes,): the stiffness
    intensity: np.ndarray  # (sources, axes)
    pointing: np.ndarray
    modulation: Modulation = None  # of the stiffness

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """In the round trap one axis stands for the sum of them all."""
        trap = problem._distinct_axes
        strength = problem.noise_strength
        return cls(trap._frequencies**2, strength * trap._intensity, strength * trap._pointing, trap.modulation)

    def stiffness(self, times: np.ndarray) -> np.ndarray:
        """Return it as (*times.shape, axes)."""
        modulation = sample(self.modulation, times.reshape(-1), len(self.at_rest))
        return np.asarray(self.at_rest * (1 + modulation)).reshape(*times.shape, -1)

    @staticmethod
    def turning(stiffness: np.ndarray) -> np.ndarray:
        """Return G without noise, as (*stiffness.shape, 6, 6): x' = 2p and p' = −2·stiffness·x."""
        generator = np.zeros((*stiffness.shape, 6, 6))
        generator[..., X, C] = 4
        generator[..., C, P] = generator[..., CENTRE, MOMENTUM] = 2
        generator[..., C, X] = generator[..., MOMENTUM, CENTRE] = -2 * stiffness
        generator[..., P, C] = -4 * stiffness
        return generator

    @property
    def kicks(self) -> np.ndarray:
        """These are the Bₛ, as (sources, axes, 6, 6): dp = −(2·intensity·x + pointing)·dW."""
        kicks = np.zeros((*self.intensity.shape, 6, 6))
        kicks[..., C, X] = kicks[..., MOMENTUM, CENTRE] = -2 * self.intensity
        kicks[..., C, CENTRE] = kicks[..., MOMENTUM, M] = -self.pointing
        kicks[..., P, C] = -4 * self.intensity
        kicks[..., P, MOMENTUM] = -2 * self.pointing
        return kicks

    @property
    def heating(self) -> np.ndarray:
        """This is the noise's part of G, as (axes, 6, 6)."""
        return np.asarray((self.kicks @ self.kicks).sum(0) / 2)

    @staticmethod
    def energy(stiffness: np.ndarray) -> np.ndarray:
        """Return the form in m that gives the energy, as (*stiffness.shape, 6)."""
        return np.asarray(np.eye(6)[P] + stiffness[..., None] * np.eye(6)[X])

    def means(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return the mean of m at `times`, as (*times.shape, axes, 6)."""
        heating = self.heating
        return self._carried(lambda stiffness: self.turning(stiffness) + heating, start, times, _STEPS_FOR_MEANS)

    def products(self, start: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Return the mean of mⱼ·mₖᵀ for each pair of axes, as (*times.shape, axes, axes, 6, 6), from those at first."""
        heating = self.heating
        one = np.eye(6)
        shape = (*start.shape[:2], 36, 36)
        together = np.einsum("sjac,skbd->jkabcd", self.kicks, self.kicks)

        def generator(stiffness: np.ndarray) -> np.ndarray:
            drift = self.turning(stiffness) + heating
            first = np.einsum("jac,bd->jabcd", drift, one)[:, None]
            return np.asarray(first + np.einsum("ac,kbd->kabcd", one, drift) + together).reshape(shape)

        products = self._carried(generator, start.reshape(shape[:-1]), times, _STEPS_FOR_PRODUCTS)
        return products.reshape(*np.shape(times), *start.shape)

    def _carried(self, generator: _Generator, start: np.ndarray, times: np.ndarray, density: int) -> np.ndarray:
        """Solve y' = generator(stiffness)·y for a stack of vectors y, with steps of this `density` if it needs any."""
        distinct, places = np.unique(times, return_inverse=True)
        gaps = np.diff(distinct, prepend=0)
        saved = []
        if callable(self.modulation):
            for time, gap in zip(distinct, gaps, strict=True):
                start = self._integrated(generator, start, time - gap, gap, density)
                saved.append(start)
        else:
            matrix = generator(self.stiffness(np.array(0.0)))
            flow = np.eye(start.shape[-1])
            last_gap = 0.0
            for gap in gaps:
                if abs(gap - last_gap) > 1e-13 * distinct[-1]:  # evenly spaced times share one exponential
                    flow = expm(gap * matrix)
                    last_gap = gap
                start = (flow @ start[..., None])[..., 0]
                saved.append(start)
        return np.array(saved).reshape(-1, *start.shape)[places.reshape(np.shape(times))]

    def _integrated(
        self, generator: _Generator, y: np.ndarray, begin: float, duration: float, density: int
    ) -> np.ndarray:
        """Take the commutator-free Magnus steps of fourth order: two flows of constant stiffness in each."""
        if duration == 0:
            return y
        axes = len(self.at_rest)
        stiffest = np.abs(self.stiffness(np.linspace(begin, begin + duration, 64))).max()
        heating = ((self.intensity**2).sum(0) / self.at_rest).max()
        rate = max(math.sqrt(max(stiffest, self.at_rest.max())), heating)
        steps = max(_FEWEST_STEPS, math.ceil(density * rate * duration))
        table = tabulate(delayed(self.modulation, begin), duration, steps, axes)
        halves = np.stack([table.means - table.rises / 3, table.means + table.rises / 3], 1).reshape(-1, axes)
        # The generator is affine in each axis's stiffness.
        free = generator(np.zeros(axes))
        slopes = np.array([generator(unit) - free for unit in np.eye(axes)])
        one = np.eye(y.shape[-1])
        for some in np.array_split(halves, math.ceil(len(halves) * free.size / _NUMBERS_AT_A_TIME)):
            exponents = (free + np.tensordot(self.at_rest * (1 + some), slopes, 1)) * (duration / len(halves))
            flows = one
            for order in range(_TAYLOR_TERMS, 0, -1):
                flows = one + exponents @ flows / order
            while len(flows) > 1:
                paired = len(flows) // 2 * 2
                flows = np.concatenate([flows[1:paired:2] @ flows[0:paired:2], flows[paired:]])
            y = (flows[0] @ y[..., None])[..., 0]
        return y


def outer(moments: np.ndarray) -> np.ndarray:
    """Return the `products` of one state's (axes, 6) moments."""
    return np.asarray(np.einsum("ja,kb->jkab", moments, moments))
