"""The sizes at which the theorem is tried: steps that halve, and the K, L and C₀ that go with them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis.order import FLOOR_SHARE
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.run import Run
from gpe_numba.testing.truth import Truth

from .leading_error import LeadingError
from .shared_paths import ROUNDING, afford, initial_state, predicted_error, reference, spatial_error
from .true_errors import FEWEST_STEPS, ONSET

PAPER = Regime(noise_strength=1, coupling=1, dim=1, norm=1, operator=gpe.smooth_cutoff)
STOPPING = 4  # C₀, in standard deviations of the longest step's increment
PILOT_PATHS = 24
PILOT_STEPS = 512
MOST_MODES = {1: 512, 2: 96, 3: 36}  # that are chosen for a user
SECONDS = {"quick": 40, "full": 400}  # that sizes chosen for a user may take


def halvings(finest: int, levels: int) -> list[int]:
    """Up to `levels` numbers of steps that double up to `finest`, from four steps at least."""
    return [finest >> k for k in reversed(range(levels)) if finest % 2**k == 0 and finest >> k >= 4]


def modes_along(steps: Sequence[int], finest: float, power: float = 0.25) -> list[int]:
    """K ∝ δt^(−power), ending at `finest`."""
    return [max(1, round(finest * (count / steps[-1]) ** power)) for count in steps]


def refine(regime: Regime, steps: Sequence[int], modes: Sequence[int]) -> list[Regime]:
    """The regime at each size. The paper's scheme gets its C₀, and L = ‖φ₀‖ₖ²·Kᵏ, unless they are set."""
    levels = [regime.but(steps=count, modes=size) for count, size in zip(steps, modes, strict=True)]
    if regime.step:
        return levels
    problem = regime.problem()
    order = max(1, regime.need("norm"))
    squared_norm = float(hermite.sigma_norm(initial_state(problem), order, problem.dim)) ** 2
    return [
        level.but(
            max_increment=regime.max_increment or STOPPING * math.sqrt(levels[0].step_size),
            truncation=regime.truncation or gpe.Truncation(squared_norm * level.need("modes") ** order, order),
        )
        for level in levels
    ]


def refinement(run: Run, default: Regime, levels: int, onset: float = ONSET, spare: float = 1) -> list[Regime]:
    """Refine up to the steps and modes of a default regime, with the user's choices put in.

    For their problem or norm, the sizes that they left out come from a pilot run. One `modes` holds at every step.
    The steps start where the predicted error is `onset` of the solution, and the modes resolve 1/`spare` of that error.
    """
    chosen = run.chosen
    regime = default.with_choices(chosen)
    derived = bool(chosen.problem) or chosen.norm is not None
    if chosen.modes and len(chosen.modes) > 1:
        levels = len(chosen.modes)

    if chosen.steps:
        usable = max(3, (chosen.steps[0] // FEWEST_STEPS).bit_length()) if len(chosen.modes or ()) < 2 else levels
        steps = list(chosen.steps) if len(chosen.steps) > 1 else halvings(chosen.steps[0], min(levels, usable))
    else:
        finest = _first_steps(regime, onset, run.seed) << levels - 1 if derived else default.need("steps")
        steps = halvings(finest, levels)
    _check(steps, chosen.steps, chosen.modes)

    if chosen.modes:
        modes = list(chosen.modes) * (len(steps) // len(chosen.modes))
    elif derived:
        afford(run, [regime.but(steps=count, modes=8) for count in (steps if chosen.steps else [FEWEST_STEPS])])
        modes = _enough_modes(regime, steps, spare, run.seed)
    else:
        modes = modes_along(steps, default.need("modes") * (steps[-1] / default.need("steps")) ** 0.25)

    regimes = refine(regime, steps, modes)
    while derived and not chosen.steps and sum(map(Regime.seconds, regimes)) > SECONDS[run.profile] and steps[-1] > 128:
        if len(steps) > 5 or steps[0] <= FEWEST_STEPS:
            steps, modes = steps[:-1], modes[:-1]
        else:
            steps = [count // 2 for count in steps]
            modes = modes if chosen.modes else modes_along(steps, modes[-1] * 0.5**0.25)
        regimes = refine(regime, steps, modes)
    return regimes


def _check(steps: list[int], chosen_steps: Sequence[int] | None, chosen_modes: Sequence[int] | None) -> None:
    if chosen_modes and len(chosen_modes) > 1 and (len(chosen_modes) < 3 or len(chosen_modes) != len(steps)):
        raise Unsuitable(f"modes={list(chosen_modes)}: pass one size, or one for each of three or more steps")
    if len(steps) < 3 or math.lcm(*steps) > 16 * steps[-1]:
        raise Unsuitable(
            f"steps={list(chosen_steps or steps)} does not give three step sizes on one path: pass a multiple of 16, "
            "or three or more numbers that divide the last"
        )


def _first_steps(regime: Regime, onset: float, seed: int) -> int:
    """The fewest steps, as a power of two, at which the predicted error is under `onset` on a third of the paths."""
    start = initial_state(regime.problem())
    steps = FEWEST_STEPS
    while True:
        leading = LeadingError.of(regime.problem(), gpe.BrownianWithAreas(PILOT_PATHS, steps, seed), saves=2)
        size = leading.solution_size(start, regime.need("norm")).max(axis=1)
        shares = predicted_error(regime.but(steps=steps), leading) / size
        excess = np.quantile(np.nan_to_num(shares, nan=1e9, posinf=1e9), 1 / 3) / onset
        if excess <= 1:
            return steps
        if steps >= PILOT_STEPS:
            return steps << math.ceil(math.log2(excess))
        steps *= 2


def _enough_modes(regime: Regime, steps: Sequence[int], spare: float, seed: int) -> list[int]:
    """The fewest K ∝ δt^(−1/4) whose own error is well under the step's, on two paths in three at each level."""
    problem = regime.problem()
    norm = regime.need("norm")
    start = initial_state(problem)
    noise = gpe.BrownianWithAreas(PILOT_PATHS, PILOT_STEPS, seed)
    leading = LeadingError.of(problem, noise, saves=2)
    errors = predicted_error(regime.but(steps=PILOT_STEPS), leading)
    if regime.step:  # it may take exp(−iH) exactly, and be left with the far smaller error of the commutators
        commutators = replace(leading, cubic=np.zeros_like(leading.cubic))
        errors = np.clip(commutators.size(start, norm).max(axis=1), errors / 100, errors)
    least = 10 * ROUNDING * hermite.sigma_norm(start, norm, problem.dim)
    allowed = [FLOOR_SHARE / 2 * np.maximum(errors * PILOT_STEPS / (count * spare), least) for count in steps]

    most = MOST_MODES[problem.dim]
    solution = reference(problem, most // 4 if problem.dim == 1 else most // 2, noise, saves=2)
    finest = 12.0
    while finest < most:
        modes = modes_along(steps, finest)
        truth = Truth.over_time(solution, modes[-1], [norm])
        spatial = (spatial_error(regime.but(modes=size), truth) for size in modes)
        if all(np.mean(found <= limit) >= 2 / 3 for found, limit in zip(spatial, allowed, strict=True)):
            return modes
        finest *= 2**0.25
    return modes_along(steps, most)
