"""Whole runs of the scheme, or of a user's step, beside the projected equation on the same paths."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from gpe_numba.spaces import hermite
from gpe_numba.spaces.tensor import density, outer_sum, total
from gpe_numba.testing.analysis.order import coarsen
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run

SUBSTEPS = 2  # of the projected equation, in one step of the scheme
SAVES = 16
BRIDGES = 128  # drawn for each path that is run
LARGE_PHASE = 0.25


@dataclass(frozen=True)
class RunErrors:
    """eⁿ = φⁿ − ψⁿ at the saved step where its mean square is largest."""

    regime: Regime
    start: np.ndarray
    norms: np.ndarray  # ‖eⁿ‖ₖ on each path, or NaN where the path has failed
    spectrum: np.ndarray  # the mean of ‖eⁿ‖ₖ², mode by mode
    stopped: int  # paths

    @property
    def dt(self) -> float:
        return self.regime.step_size

    def initial_square(self, above: int = 0) -> float:
        """‖P_K φ₀‖² of index k + `above`."""
        return float(hermite.sigma_norm(self.start, self.regime.need("norm") + above, self.start.ndim) ** 2)

    @property
    def share_in_fast_modes(self) -> float:
        """The share of the error in modes whose phase the steps get wrong by much. There no order shows yet."""
        levels = hermite.levels(len(self.start), self.start.ndim)
        return self._share(self.dt * phase_error_rate(self.regime, levels, self.dt) > LARGE_PHASE)

    def share_from_mode(self, mode: float) -> float:
        """The share of the error that lies at this mode or above, along any axis."""
        upper = np.arange(len(self.start)) >= mode
        return self._share(outer_sum([1.0 * upper] * self.start.ndim) > 0)

    def _share(self, modes: np.ndarray | bool) -> float:
        return float(self.spectrum[modes].sum() / (self.spectrum.sum() or 1))


def phase_error_rate(regime: Regime, levels: np.ndarray | float, step_size: float) -> np.ndarray | float:
    """The root mean square of Σ H³/12 over δt, where a step turns these levels by H = (δt + αΔW/2)·level."""
    horizon = regime.need("horizon")
    return levels**3 * (abs(regime.need("noise_strength") / 2) ** 3 * np.sqrt(15 * horizon) + horizon * step_size) / 12


def run_errors(run: Run, regime: Regime) -> RunErrors:
    steps = regime.need("steps")
    dim = regime.need("dim")
    saves = min(steps, SAVES)
    saved_steps = np.arange(saves + 1) * steps // saves
    fine = np.sqrt(regime.step_size) * coupled_noise(run.seed, regime.need("paths"), steps, SUBSTEPS)
    solved = run.solve(regime, coarsen(fine, steps), saves)

    equation = regime.equation()
    start = regime.problem().initial_coefficients(regime.need("modes"))
    weights = equation.levels ** regime.need("norm")
    squares: list[np.ndarray] = []
    stopped_solution = start
    with np.errstate(over="ignore", invalid="ignore"):  # under a strong coupling, long steps blow up
        for substep, state in enumerate(equation.flow(start, regime.step_size / SUBSTEPS, fine)):
            n, inside = divmod(substep, SUBSTEPS)
            if not inside:
                stopped_solution = np.where(equation.spread(n < solved.stopped_at), state, stopped_solution)  # (4.4)
                if n in saved_steps:
                    squares.append(weights * density(solved.states[:, len(squares)] - stopped_solution))
        worst = squares[np.argmax([each.sum() for each in squares])]
    stopped = int(np.sum(solved.stopped_at <= steps))
    return RunErrors(regime, start, np.sqrt(total(worst, dim)), worst.mean(axis=0), stopped)


def coupled_noise(seed: int, count: int, steps: int, substeps: int) -> np.ndarray:
    """Fine increments (count, steps × substeps) over steps of unit size, alike for all `steps` where it matters.

    The state follows W(T) and the area under the bridge, and the error follows the sum of the cubed increments, which
    has a heavy tail. So path i has the same quantile of each for any `steps`, from a Latin hypercube: it is chosen by
    the rank of its cubes among many bridges with that end and that area.
    """
    rng = np.random.default_rng(seed)
    end_quantiles = (rng.permutation(count) + 0.5) / count
    cube_quantiles = (rng.permutation(count) + 0.5) / count
    ends = rng.choice([-1, 1], count) * special.ndtri((1 + end_quantiles) / 2) * np.sqrt(steps)
    areas = special.ndtri((rng.spawn(1)[0].permutation(count) + 0.5) / count)
    ramp = np.arange(steps) - (steps - 1) / 2  # the direction in which the increments change the area
    ramp /= np.linalg.norm(ramp) or 1
    paths = np.empty((count, steps, substeps))
    for path, end, area, quantile in zip(paths, ends, areas, cube_quantiles, strict=True):
        bridges = rng.normal(size=(BRIDGES, steps))
        bridges += end / steps - bridges.mean(axis=1, keepdims=True) + np.outer(area - bridges @ ramp, ramp)
        chosen = bridges[np.sum(bridges * bridges**2, axis=1).argsort()[int(quantile * BRIDGES)]]
        inside = rng.normal(scale=substeps**-0.5, size=path.shape)
        path[:] = inside - inside.mean(axis=1, keepdims=True) + chosen[:, None] / substeps
    return paths.reshape(count, -1)
