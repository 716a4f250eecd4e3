"""The equation and the states on which section 4 is measured."""

from collections.abc import Callable
from typing import Any

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.operators import OperatorFamily, as_matrix
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.weighted import double_commutator
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.run import Run
from gpe_numba.testing.states import coherent_state, on_first_axis, rough_state, single_mode

DIMENSIONS = (1, 2, 3)
# k is the least integer above d/2. With these L, a smooth state that `scaled` returns has a mass near one.
TRUNCATIONS = {1: gpe.Truncation(2, 1), 2: gpe.Truncation(8, 2), 3: gpe.Truncation(14, 2)}
HORIZONS = {1: 2**-4, 2: 2**-5, 3: 2**-6}
MAX_INCREMENT = 1.0  # C₀, over 20 standard deviations of the longest step: stopped paths would bend the slopes

FEWEST_PATHS = 16  # for a bootstrap interval

State = Callable[[Regime], np.ndarray]


def cutoff(run: Run) -> OperatorFamily:
    """The user's B_K, or the paper's. The reference equation diagonalises it, and so needs it symmetric."""
    operator = run.chosen.operator or gpe.smooth_cutoff
    matrix = as_matrix(operator, 32)
    if abs(matrix - matrix.conj().T).max() > 1e-12 * abs(matrix).max():
        raise Unsuitable("operator(32) is not symmetric, which all of section 4 assumes: pass (B + B*)/2")
    return operator


def setting(run: Run, dim: int, modes: int, **sizes: Any) -> Regime:
    """The paper's scheme, with α = λ = 1."""
    truncation = TRUNCATIONS[dim]
    regime = Regime(noise_strength=1, coupling=1, dim=dim, modes=modes, operator=cutoff(run), **sizes)
    return regime.but(norm=truncation.order, truncation=truncation, max_increment=MAX_INCREMENT)


def chosen_setting(run: Run, *defaults: Regime) -> list[Regime]:
    """The defaults with the user's choices put in, in the dimensions where k > d/2.

    With their problem or norm, and no truncation of theirs, L is twice ‖φ₀‖ₖ²: the equation starts out as they gave it.
    """
    chosen = run.chosen
    regimes = run.regimes(*defaults)
    if chosen.truncation and chosen.norm is None:
        regimes = [regime.but(norm=chosen.truncation.order) for regime in regimes]
    covered = [regime for regime in regimes if regime.need("norm") > regime.need("dim") / 2]
    if not covered:
        name = "norm" if chosen.norm is not None else "the order of truncation"
        raise Unsuitable(f"{name}={regimes[0].norm} is not above d/2, which section 4 needs: raise it")
    if chosen.step:
        return [regime.but(truncation=None) for regime in covered]
    if chosen.truncation or (chosen.problem is None and chosen.norm is None):
        return covered
    return [regime.but(truncation=_inactive_truncation(regime)) for regime in covered]


def _inactive_truncation(regime: Regime) -> gpe.Truncation:
    norm = hermite.sigma_norm(_resolved_start(regime), regime.need("norm"), regime.need("dim"))
    return gpe.Truncation(float(np.ceil(2 * norm**2)), regime.need("norm"))


def _resolved_start(regime: Regime) -> np.ndarray:
    return regime.problem().initial_coefficients({1: 256, 2: 64, 3: 24}[regime.need("dim")])


def modes_holding(regime: Regime) -> int:
    """The least K that holds 99% of the initial mass."""
    start = _resolved_start(regime)
    masses = np.array([np.linalg.norm(hermite.resize(start, K, start.ndim)) ** 2 for K in range(1, len(start) + 1)])
    return int(np.argmax(masses >= 0.99 * masses[-1])) + 1


def modes_for(run: Run, dim: int, step_size: float) -> int:
    """K = 6 δt^(−1/4) on the line. In more dimensions K is held, which K ≤ K₀ δt^(−1/4) allows.

    It is also held for a user's cutoff, which may still change on smooth data as K rises, and so bend the slope.
    """
    return {1: 64 if run.chosen.operator else round(6 * step_size**-0.25), 2: 12, 3: 6}[dim]


def dimensions(run: Run) -> tuple[int, ...]:
    """A user's cutoff is tried on the line alone. At the small K of more dimensions its constants could still rise."""
    return (1,) if run.chosen.operator else DIMENSIONS


def rising_modes(run: Run, dim: int) -> tuple[int, ...]:
    """The constants of a user's cutoff may rise for longer than the paper's, so they are followed further."""
    return (128, 256, 512) if run.chosen.operator else {1: (64, 128, 256), 2: (24, 32, 48), 3: (16, 24, 32)}[dim]


def scaled(regime: Regime, state: State) -> np.ndarray:
    """The multiple of the state with ‖φ‖ₖ² = 4L/3, where the truncation θ is neither 0 nor 1."""
    coefficients = state(regime)
    norm = hermite.sigma_norm(coefficients, regime.need("norm"), regime.need("dim"))
    return coefficients * np.sqrt(4 * regime.need("truncation").level / 3) / norm


def ground(regime: Regime) -> np.ndarray:
    return single_mode(regime.need("modes"), 0, regime.need("dim"))


def gaussian(regime: Regime) -> np.ndarray:
    """The ground state moved by 1 in phase space, half in position and half in momentum."""
    return coherent_state(regime.need("modes"), 0.5, dim=regime.need("dim"))


def rough(regime: Regime) -> np.ndarray:
    """All K modes, falling so slowly that the highest carry every norm from Σᵏ on."""
    return rough_state(regime.need("modes"), 0, regime.need("dim"))


def packet(regime: Regime) -> np.ndarray:
    """A Gaussian at mode K/2, where the paper's B_K is largest and starts to taper, with x = p."""
    return coherent_state(regime.need("modes"), regime.need("modes") / 2, dim=regime.need("dim"))


def inner_packet(regime: Regime) -> np.ndarray:
    """The same at mode K/4. Away from the taper's kink, its constants come near their limits at a smaller K."""
    return coherent_state(regime.need("modes"), regime.need("modes") / 4, dim=regime.need("dim"))


def top_mode(regime: Regime) -> np.ndarray:
    return on_first_axis(single_mode(regime.need("modes"), regime.need("modes") - 1), regime.need("dim"))


def packet_and_top_mode(regime: Regime) -> np.ndarray:
    """From the top mode alone, where B_K may vanish, the defect of a step could be mere rounding."""
    return packet(regime) + top_mode(regime)


def tightest(regime: Regime) -> np.ndarray:
    """The state on the line that needs the largest constant in (2.14). It finds a kink or a jump of B_K anywhere."""
    modes = regime.need("modes")
    found = double_commutator(as_matrix(regime.need("operator"), modes), regime.need("norm"), range(modes))
    return on_first_axis(found.vector.astype(complex), regime.need("dim"))
