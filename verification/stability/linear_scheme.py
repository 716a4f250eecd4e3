"""The linear scheme φⁿ⁺¹ = Sφⁿ as matrices in one dimension: the paper's, or those of a user's step."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.model.operators import as_matrix
from gpe_numba.process import cached_property
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import stability
from gpe_numba.testing.analysis.constants import operator_norm
from gpe_numba.testing.evidence import Finding, Judgement, Twin, every
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.run import Run
from gpe_numba.testing.steps import Equation, check_step, name_of, take_step

from ..proofs.prover import safe_increment

SIZES = (4, 8, 16, 32, 48, 64, 96, 128)
MOST_MODES = 512
LINEAR_TO = 1e-11  # a step's error is divided by δt, which goes down to 4e-9


def modes_for(step_size: float, restriction: float) -> int:
    """The K at which K⁴δt is nearest to `restriction`."""
    return round((restriction / step_size) ** 0.25)


class Judged(Protocol):
    def judge(self) -> Judgement: ...


def twin(text: str, parts: Iterable[Judged], false_because: str = "") -> Twin:
    """The stronger statement `text`, which holds if all of its `parts` do."""
    return every(part.judge() for part in parts).twin(text, false_because)


def with_twins(run: Run, finding: Finding, twins: Sequence[Twin], **words: str) -> Finding:
    """Twins belong to the default regime: in another, such as one without noise, a false one may be true."""
    return finding if run.chosen.names else finding.with_twins(twins, **words)


@dataclass(frozen=True)
class Block:
    """A^(j/2) S A^(−j/2) on a set of modes that meet no others, at the nodes of a quadrature in the increment."""

    j: int
    modes: np.ndarray
    increments: np.ndarray
    weights: np.ndarray
    matrices: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.tensordot(self.weights, values, 1)

    def rises(self) -> np.ndarray:
        """‖Sφ‖ⱼ² − ‖φ‖ⱼ² as a Hermitian form in A^(j/2)φ, for each increment."""
        return stability.adjoint(self.matrices) @ self.matrices - np.eye(len(self.modes))


@dataclass(frozen=True)
class LinearScheme:
    regime: Regime

    @classmethod
    def of(cls, run: Run, **defaults: Any) -> Self:
        """The paper's scheme at α = 1 in one dimension, with the user's choices put in."""
        return cls(run.regime(noise_strength=1, dim=1, operator=gpe.smooth_cutoff, **defaults))

    def noise(self, modes: int) -> sparse.csr_array:
        """αB_K."""
        matrix = as_matrix(self.regime.need("operator"), modes)
        if np.iscomplexobj(matrix) or abs(matrix - matrix.T).max() > 1e-12 * abs(matrix).max():
            raise Unsuitable(f"operator({modes}) is not real and symmetric, as this claim assumes: make it so")
        return self.regime.need("noise_strength") * matrix

    @cached_property
    def strength(self) -> float:
        """How much faster than the paper's this noise acts, or 1. Step sizes are divided by its square."""
        return max(1, operator_norm(self.noise(16)).value / 16)

    def spread(self, modes: int) -> float:
        """What stands for K in a bound. ‖B_K‖/K creeps up to 1, which would keep a bounded constant rising."""
        paper = operator_norm(gpe.smooth_cutoff(modes)).value
        return min(modes, max(paper, operator_norm(self.noise(modes)).value / self.strength))

    def threshold(self, j: int) -> float:
        """The C₀ at which paths stop: the one that Lemma 3.1 proves up to j = 2, and a larger one beyond.

        For high j the lowest modes make the proved C₀ so small that no step would be taken. The high modes need only
        C₀ ∝ 1/j, and a bound that holds with a larger C₀ holds with a smaller one.
        """
        return safe_increment(min(max(j, 1), 2)) * min(1, 2 / max(j, 1)) / self.strength

    def sizes(self, run: Run, defaults: Sequence[int]) -> np.ndarray:
        """The K at which dense matrices are formed."""
        sizes = np.unique(run.sizes("modes", defaults))
        if sizes[-1] > MOST_MODES:
            raise Unsuitable(f"modes={sizes[-1]} is too many for dense matrices: pass at most {MOST_MODES}")
        return sizes

    def blocks(self, modes: int, step_size: float, orders: Sequence[int], stop: float | None = None) -> Iterator[Block]:
        """The step in each of the norms Σʲ, for increments below `stop`."""
        noise = self.noise(modes).toarray()
        increments, weights = stability.increment_quadrature(noise, step_size, stop)
        read = self._read_step(modes, step_size, increments) if self.regime.step else None
        for block in stability.uncoupled_modes(abs(noise if read is None else abs(read).max(axis=0)) > 0):
            for j in orders:
                if read is None:
                    matrices = stability.cayley_steps(noise, j, step_size, increments, block)
                else:
                    matrices = stability.weighted(read[:, block][:, :, block], hermite.levels(modes)[block], j)
                yield Block(j, block, increments, weights, matrices)

    def _read_step(self, modes: int, step_size: float, increments: np.ndarray) -> np.ndarray:
        """Apply the user's step to a basis, and to one more state that shows whether it is linear."""
        step = self.regime.need("step")
        equation = Equation(self.regime.but(modes=modes).equation())
        check_step(step, equation)
        mixed = 0.7 * np.exp(1j * np.arange(modes) ** 2) / np.sqrt(modes)
        states = np.vstack([np.eye(modes), mixed])
        images = np.array([take_step(step, states, step_size, np.full(modes + 1, dW), equation) for dW in increments])
        where = f"at coupling=0, modes={modes} and dt={step_size:.2g}"
        if not np.abs(images).max() < 1e50:
            raise Unsuitable(f"step={name_of(step)} blows up in one step {where}: it must take any dt, or lower modes")
        sizes = np.maximum(1, np.abs(images).max(axis=(1, 2), keepdims=True))
        defect = np.max(np.abs(mixed @ images[:, :-1] - images[:, -1]) / sizes[:, 0])
        if defect > LINEAR_TO:
            raise Unsuitable(
                f"step={name_of(step)} departs from a linear map by {defect:.1g} {where}, and this claim is about a "
                f"linear scheme: solve its equations to {LINEAR_TO / 10:g}, and do not rescale the states"
            )
        # The weights of a high Σʲ would magnify the rounding of entries that should be zero.
        return np.where(np.abs(images) > 1e-14 * sizes, images, 0)[:, :-1].swapaxes(1, 2)
