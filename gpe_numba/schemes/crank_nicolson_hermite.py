"""The paper's scheme (eq:scheme and eq:schemeimpl of arXiv:1701.05834)."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import numpy.typing as npt
import scipy

from .. import validation
from ..kernels.eigen import Tridiagonals
from ..kernels.implicit_term import Nodes
from ..kernels.kronecker import Eigensystem
from ..kernels.lanes import WIDTH
from ..kernels.parity import padded
from ..kernels.tridiagonal import Bands, Thomas
from ..model.operators import OperatorFamily, as_matrix, from_bands, sharp_cutoff, to_bands
from ..model.problem import Problem
from ..spaces import hermite
from ..spaces.modes import HermiteSpace
from .base import FOR_ANY_TRAP, MAX_MODES, Cost, FinerScheme, Stepper, with_more_modes
from .collocation import Collocation, empty_transform, gauss_collocation, hermite_cost
from .layout import aligned_zeros, paths_in_lanes
from .midpoint import MidpointScheme, MidpointStepper, thomas


@dataclass(frozen=True)
class Truncation:
    """The factor θ(‖φⁿ‖ₖ²/L)·θ(‖φⁿ⁺¹‖ₖ²/L) that makes the nonlinearity Lipschitz; L is `level` and k is `order`."""

    level: float
    order: int

    def __post_init__(self) -> None:
        level = validation.real("level", self.level, above=0)
        validation.settle(self, level=level, order=validation.integer("order", self.order, 0, 32))

    def factor(self, squared_norm: npt.ArrayLike) -> np.ndarray:
        """Return θ(s) for s = squared_norm/L: 1 up to 1, 0 from 2 on, and 1/(1 + exp(1/(2−s) − 1/(s−1))) between."""
        s = np.clip(np.asarray(squared_norm, float) / self.level, 1, 2)
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (1 + np.exp(1 / (2 - s) - 1 / (s - 1)))


@dataclass(frozen=True)
class CrankNicolsonHermite(MidpointScheme):
    """φⁿ⁺¹ − φⁿ = −i(δt·A + α·ΔW·B_K)(φⁿ + φⁿ⁺¹)/2 − iλδt·P_K g(φⁿ, φⁿ⁺¹), solved to 1e-12.

    The defaults give the practical scheme of section 5; the four options together give the one that is analysed.

    Parameters
    ----------
    modes
        K, on each axis.
    operator
        K ↦ B_K: real, symmetric, and nonzero only on the diagonals 0 and ±2.
    dealias
        False takes P_K g by the K-point Gauss-Hermite rule. True takes it exactly (for an integer σ; otherwise no
        rule is exact, and it takes more than ⌈σ + 1⌉·K points).
    truncation
        The paper's L and k.
    max_increment
        The paper's C₀. From the first step τ with |ΔW| ≥ C₀ on, a path stays as it was before that step.
    """

    modes: int
    operator: OperatorFamily = sharp_cutoff
    dealias: bool = False
    truncation: Truncation | None = None
    max_increment: float | None = None

    def __post_init__(self) -> None:
        modes = validation.integer("modes", self.modes, 1, MAX_MODES)
        validation.settle(self, modes=modes, dealias=validation.flag("dealias", self.dealias))
        if not isinstance(self.truncation, Truncation | None):
            raise TypeError(f"truncation={reprlib.repr(self.truncation)}: pass Truncation(level, order) or None")
        if self.max_increment is not None:
            validation.settle(self, max_increment=validation.real("max_increment", self.max_increment, above=0))
        _require_band(self._matrix(), modes)

    def _matrix(self) -> scipy.sparse.csr_array:
        return as_matrix(self.operator, self.modes)

    def _space(self, problem: Problem) -> HermiteSpace:
        problem._require_round_trap(type(self).__name__, FOR_ANY_TRAP)
        if problem.noise_strength == 0 or self.operator is sharp_cutoff:
            return HermiteSpace(self.modes, problem.dim)
        departure = scipy.sparse.coo_array(scipy.sparse.tril(self._matrix() - sharp_cutoff(self.modes)))
        altered = departure.row[np.abs(departure.data) > 1e-9]
        return HermiteSpace(self.modes, problem.dim, int(altered.min(initial=self.modes)))

    def _cost(self, problem: Problem) -> Cost:
        nodes = self.modes * (math.ceil(problem.sigma) + 1 if self.dealias and problem.coupling else 1)
        return hermite_cost((self.modes,) * problem.dim, (nodes,) * problem.dim, transforms=8, fields=14)

    def _stepper(self, problem: Problem, initial: np.ndarray, paths: int, steps: int) -> Stepper:
        return _HermiteMidpoint(self, problem, initial, paths, steps)

    @property
    def _alterations(self) -> tuple[str, ...]:
        return tuple(name for name in ("max_increment", "truncation") if getattr(self, name) is not None)

    def _finer_in_space(self, factor: float) -> list[FinerScheme]:
        return with_more_modes(self, self.modes, factor)

    def _record(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        options, _ = super()._record()
        options["truncation"] = self.truncation and asdict(self.truncation)
        return options, {"operator": to_bands(options.pop("operator"), self.modes)}

    @classmethod
    def _from_record(cls, options: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Self:
        truncation = Truncation(**options["truncation"]) if options.get("truncation") else None
        return cls(**{**options, "operator": from_bands(arrays["operator"]), "truncation": truncation})


def _require_band(matrix: scipy.sparse.csr_array, modes: int) -> None:
    entries = scipy.sparse.coo_array(matrix)
    negligible = 1e-12 * np.abs(matrix.data).max(initial=0)
    offsets = np.unique(np.abs(entries.row - entries.col)[np.abs(entries.data) > negligible])
    if not set(offsets) <= {0, 2}:
        raise ValueError(
            f"operator({modes}) has entries on the diagonals ±{reprlib.repr(offsets.tolist())}, a band that the kernel "
            "cannot take: keep to the diagonals 0 and ±2, like x² (check_operator takes any band)"
        )
    if np.abs(entries.data.imag).max(initial=0) > negligible:
        raise ValueError(f"operator({modes}) has complex entries: return a real symmetric matrix")
    if (lopsided := abs(matrix - matrix.T).max()) > negligible:
        raise ValueError(f"operator({modes}) differs from its transpose by {lopsided:.3g}: return a symmetric matrix")


def _half_bands(diagonal: np.ndarray, second_diagonal: np.ndarray) -> np.ndarray:
    bands = np.zeros((len(diagonal) + len(diagonal) % 2, 2))
    bands[: len(diagonal), 0] = diagonal
    bands[2 : len(diagonal), 1] = second_diagonal
    return np.stack([bands[0::2], bands[1::2]]) / 2


class _HermiteMidpoint(MidpointStepper):
    def __init__(
        self, scheme: CrankNicolsonHermite, problem: Problem, initial: np.ndarray, paths: int, steps: int
    ) -> None:
        super().__init__(scheme, problem, initial, steps)
        modes = scheme.modes
        dim = problem.dim
        truncation = scheme.truncation
        exact = scheme.dealias and problem.coupling != 0
        if exact:
            rule = hermite.power_quadrature(modes, problem.sigma)
            grid = Collocation(self.space.shape, lambda modes: rule, paths_in_lanes(dim, paths))
        else:
            grid = gauss_collocation(self.space.shape, paths_in_lanes(dim, paths))
        self.grid = grid
        self.layout = grid.modes
        self.node_layout = grid.nodes
        self.max_increment = scheme.max_increment
        # K nodes determine K coefficients. A linear step never visits the nodes, and a truncated one needs norms.
        self.at_nodes = problem.coupling != 0 and not exact and truncation is None
        self.prepare_initial()
        b = scheme._matrix().real
        beside = b.diagonal(2)
        self.bands = Bands(_half_bands(hermite.levels(modes), 0 * beside), _half_bands(b.diagonal(), beside))
        self.tables = self.make_tables(
            Nodes(grid.x2, grid.inverse_weights, float(problem.sigma)),
            None if truncation is None else hermite.levels(modes, dim) ** truncation.order / truncation.level,
        )

    def prepare_initial(self) -> None:
        self.initial_values = self.grid.at_nodes(self.initial)

    def linear_solver(self) -> Thomas | Eigensystem:
        grid = self.grid
        synthesis = self.grid.synthesis
        if grid.dim == 1:
            return thomas(self.bands, synthesis, on_grid=False)
        size = synthesis.inputs[0]
        diagonals, couplings, cosines, sines = aligned_zeros(4, size, WIDTH)
        return Eigensystem(
            self.bands,
            hermite=synthesis,
            at_nodes=self.at_nodes,
            ahead=Tridiagonals(diagonals, couplings, aligned_zeros(WIDTH, padded(size) ** 2), cosines, sines),
            values=aligned_zeros(2, padded(size)),
            rotation=empty_transform([size], [size], grid.dim, 1),
            synthesis=empty_transform(synthesis.outputs[:1], [size], grid.dim, 1),
            resolvent=grid.modes.field(),
            start=grid.modes.field(),
            middle=grid.modes.field(),
            scratch=grid.scratch(),
        )
