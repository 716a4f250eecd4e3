"""Ground states of the equation without noise."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .. import validation
from ..blas import one_blas_thread
from ..errors import ResolutionWarning, warn
from ..model.trap import Trap, frequencies_of, read_trap
from ..process import ignoring_underflow
from ..spaces.modes import HermiteSpace
from ..spaces.space import Frequencies
from ..spaces.tensor import Sizes, along_each
from .initial import is_critical, tail_share
from .minimiser import EvenEnergy, descend, follow_attraction, polish

# ‖Q‖² for the soliton ΔQ − Q + Q^(1+4/d) = 0. When dσ = 2, a focusing state collapses from |λ|·mass^σ = ‖Q‖^(2σ) on.
SOLITON_MASS = {1: math.sqrt(3) * math.pi / 2, 2: 11.70089652, 3: 63.78311578}
_NEXT_MODES = 4
_TAIL = 1e-3


@dataclass(frozen=True, eq=False)
class GroundState:
    """The positive, at least local, minimiser of the energy at a given mass: Aφ + λ|φ|^(2σ)φ = μφ."""

    coefficients: np.ndarray
    energy: float
    chemical_potential: float
    _equation: dict[str, float] = field(default_factory=dict, repr=False)  # the parameters that it depends on
    _frequencies: Frequencies = field(default=None, repr=False)  # of its trap, and so of its coefficients' basis
    _trap_left_out: bool = field(default=False, repr=False)


def _missing_share(energy: EvenEnergy, state: np.ndarray, mu: float) -> float:
    """Return the norm that the next few modes would take up, to first order."""
    larger = replace(energy.basis, size=tuple(modes + _NEXT_MODES for modes in energy.basis.shape))
    values = energy.values(state)
    functions = [each[::2] for each in larger.functions(energy.nodes)]
    pull = along_each(functions, energy.weights * energy.potential(values) * values)
    pull[tuple(map(slice, state.shape))] = 0
    return float(np.linalg.norm(pull / (larger.levels[energy.even] + abs(mu))))


@one_blas_thread
@ignoring_underflow
def ground_state(
    dim: int, coupling: float, modes: Sizes, mass: float = 1.0, sigma: float = 1, trap: Trap | None = None
) -> GroundState:
    """Minimise ⟨Aφ, φ⟩ + λ/(σ+1) ∫|φ|^(2σ+2) over states of the given mass with `modes` Hermite modes on each axis.

    The result's `coefficients`, of shape (modes,)*dim, can be a `Problem`'s initial state. With λ < 0 and dσ > 2 the
    energy is unbounded below, and the result is the metastable state, a local minimum.

    A `trap` counts as it is at rest, without its modulation. The coefficients are then on its own eigenfunctions, and
    `modes` can be one number for each axis.

    Raises
    ------
    ValueError
        If the state collapses: λ < 0, dσ ≥ 2 and too large a |λ|·mass^σ.
    RuntimeError
        If the iteration does not converge.

    Warns
    -----
    ResolutionWarning
        If `modes` is too small for the state.
    """
    dim = validation.integer("dim", dim, 1, 3)
    modes = validation.fitting("modes", validation.for_each_axis("modes", modes, validation.integer), dim)
    basis = HermiteSpace(modes, dim, frequencies=frequencies_of(read_trap(trap, dim)))
    coupling = validation.real("coupling", coupling)
    mass = validation.real("mass", mass, above=0)
    sigma = validation.real("sigma", sigma, above=0)
    collapse = (
        f"coupling={coupling:g} has no ground state at mass={mass:g}, dim={dim} and sigma={sigma:g}: "
        "the state collapses. Pass a coupling above"
    )
    if coupling < 0 and is_critical(dim, sigma) and -coupling >= (limit := (SOLITON_MASS[dim] / mass) ** sigma):
        raise ValueError(f"{collapse} {-limit:.6g}")
    validation.affordable(
        f"a ground state with modes={modes}, dim={dim} and sigma={sigma:g}",
        64 * (sigma / 2 + 1) ** dim * math.prod(basis.shape) + 8 * (sigma + 2) * max(basis.shape) ** 2,
        "pass fewer modes",
    )
    functional = EvenEnergy(basis, coupling * mass**sigma, sigma)
    metastable = coupling < 0 and dim * sigma > 2 and not is_critical(dim, sigma)
    if metastable:
        start, reached = follow_attraction(functional)
        if reached > functional.coupling:
            raise ValueError(f"{collapse} {reached / mass**sigma:.4g}, the limit with modes={modes}")
    else:
        start = descend(functional)
    if (state := polish(functional, start)) is None:
        raise RuntimeError(
            f"the ground state for coupling={coupling:g}, mass={mass:g} and sigma={sigma:g} did not converge: "
            f"pass more modes than {modes}, or a weaker coupling"
        )
    energy, mu, _ = functional.evaluate(state)
    coefficients = np.zeros(basis.shape, complex)
    coefficients[functional.even] = math.copysign(math.sqrt(mass), state.flat[0]) * state
    if (tail := max(tail_share(coefficients), _missing_share(functional, state, mu))) > _TAIL:
        message = (
            f"modes={modes} is too few for this ground state: a share of {tail:.1e} of its norm is in the "
            "last modes or beyond them. Raise modes" + (". The true state may have collapsed" if metastable else "")
        )
        warn(ResolutionWarning(message))
    equation = {"coupling": coupling} | ({"sigma": sigma} if coupling else {})
    return GroundState(coefficients, mass * energy, mu, equation, basis.frequencies, trap is None)
