"""What `estimate` asks of the noise that it draws."""

from abc import ABC, abstractmethod

import numpy as np


class Sampling(ABC):
    """It draws paths with weights, and gives each some controls: functions of the noise whose means are known."""

    share: float
    """This share of the paths is steered, so no weight is over 1/(1 − share)."""
    exact_controls: np.ndarray
    """These are the means of the `controls` in the limit of short steps, as (saves + 1, controls)."""
    energy_variances: np.ndarray
    """They are those without steering, over the squared mean, at each save."""

    @abstractmethod
    def draw(self, paths: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Return increments as (paths, steps, sources), and their weights up to each save, as (paths, saves + 1)."""

    @abstractmethod
    def refined(self, increments: np.ndarray, factor: int, random: np.random.Generator) -> np.ndarray:
        """Return the same paths on `factor` times the steps. They are the first ones of the last `draw`."""

    @abstractmethod
    def controls(self, increments: np.ndarray) -> np.ndarray:
        """Return them on any multiple of the steps, as (paths, saves + 1, controls). The first is 1."""

    @abstractmethod
    def relative_energies(self, controls: np.ndarray) -> np.ndarray:
        """Return the energy of some linear oscillators over its mean, as (paths, saves + 1)."""

    @abstractmethod
    def weighted_power(self, power: np.ndarray) -> np.ndarray:
        """A value grows like the energy to at least this `power`. Return the power to assume once it is weighted."""
