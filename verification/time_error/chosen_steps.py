"""The steps on which the lines of the proof are tried. These hold whatever φ(tₙ) and eⁿ are, so both are chosen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run, shared

from . import setting as states
from .constants import Refinement
from .paired_step import SUBSTEPS, PairedStep, paired_noise, paired_step
from .setting import dimensions, modes_for, rising_modes, scaled, setting

ERROR_SHARE = np.exp(0.25j * np.pi) / 5  # eⁿ/φ, for an error of order one; φ + eⁿ is not yet truncated away
ROUNDING = 1e-5  # of a constant, beside an error of order one at the shortest steps
STEP_METHOD = (
    "The solver takes one step of the full scheme (exact $P_K$, an active $L$), and the projected equation is solved "
    f"beside it, apart from the kernels, in {SUBSTEPS} substeps. Each path is also run with the opposite noise, and "
    r"none stops. Either $\delta t$ falls, on smooth data, or $K$ rises with $K^4 \delta t$ fixed, on rough data, "
    "packets at modes $K/4$ and $K/2$, the top mode, and the state on which (2.14) is tightest. The error $e^n$ is "
    f"zero, or is put in, up to order one; then a constant under {ROUNDING:g} is rounding, and counts as that. The "
    "increments are a stratified sample, so the constants miss the far tails. Inside the step a path is Brownian at "
    r"$n = 0$ as $\delta t$ falls, and otherwise straight."
)


def _falling_step(run: Run, dim: int, powers: Sequence[int]) -> list[tuple[Regime, float]]:
    return [(setting(run, dim, modes_for(run, dim, 2.0**-power)), 2.0**-power) for power in powers]


def _rising_modes(run: Run, dim: int) -> list[tuple[Regime, float]]:
    """K⁴δt is fixed, and so small that the noise turns no mode far in one step."""
    modes = rising_modes(run, dim)
    longest = (4 * max(64, modes[0])) ** -2.0
    return [(setting(run, dim, K), longest * (modes[0] / K) ** 4) for K in modes]


def _few_pairs(run: Run, dim: int) -> np.ndarray:
    """Few are enough to see a constant grow, because every size has the very same noise.

    The paths are straight inside the step. A few random areas, whose share fades as K rises, would bend the slopes.
    """
    noise = paired_noise(run.seed, {1: 16, 2: 4, 3: 1}[dim] * run.pick(quick=1, full=2))
    return np.broadcast_to(noise.mean(axis=-1, keepdims=True), noise.shape)


@shared("first_steps")
def first_steps(run: Run) -> list[Refinement[PairedStep]]:
    """Steps from eⁿ = 0. They test the terms in φ₀: the power of δt on smooth data, and the index in high modes."""
    refinements = []
    for dim in dimensions(run):
        sizes = _falling_step(run, dim, (11, 13, 15, 17))
        noise = paired_noise(run.seed, run.pick(quick=48, full=192))
        steps = [{"Gaussian": paired_step(run, each, dt, noise, scaled(each, states.gaussian))} for each, dt in sizes]
        refinements.append(Refinement(f"d={dim}, n=0", "δt", [dt for _, dt in sizes], steps))
    for dim in dimensions(run):
        sizes = _rising_modes(run, dim)
        data = {"rough": states.rough, "packet": states.packet, "packet and top mode": states.packet_and_top_mode}
        steps = [
            {name: paired_step(run, each, dt, _few_pairs(run, dim), scaled(each, data[name])) for name in data}
            for each, dt in sizes
        ]
        refinements.append(Refinement(f"d={dim}, n=0", "K", rising_modes(run, dim), steps))
    return [replace(each, resolved=all(map(_above_tolerance, each.samples))) for each in refinements]


def _above_tolerance(steps: Mapping[str, PairedStep]) -> bool:
    """Under a B_K that nearly vanishes on a datum, the defect is smaller than the solver's tolerance."""
    return all(s.norm(s.f).mean() > 1e-11 * s.norm(s.start) for s in steps.values())


@shared("error_steps")
def error_steps(run: Run) -> list[Refinement[PairedStep]]:
    """Steps from an error that is put in. They test the terms in eⁿ, which the error of a run is too small to test."""
    refinements = []
    for dim in dimensions(run):
        sizes = _falling_step(run, dim, (13, 15, 17))
        steps = [_with_smooth_errors(run, *size) for size in sizes]
        refinements.append(Refinement(f"d={dim}, with an error", "δt", [dt for _, dt in sizes], steps, ROUNDING))
    for dim in dimensions(run):
        steps = [_with_large_errors(run, *size) for size in _rising_modes(run, dim)]
        refinements.append(Refinement(f"d={dim}, with an error", "K", rising_modes(run, dim), steps, ROUNDING))
    return refinements


def _with_smooth_errors(run: Run, regime: Regime, dt: float) -> dict[str, PairedStep]:
    """A line may be tightest where its two right-hand terms are equal, or where eⁿ has the size of f."""
    dim = regime.need("dim")
    start = scaled(regime, states.ground)
    error = ERROR_SHARE * scaled(regime, states.gaussian)
    shares = {"order one": 1, "size √δt": dt**0.5, "size of f": dt**1.5}
    for above in (8, 12):
        norm = hermite.sigma_norm(start, regime.need("norm") + above, dim)
        shares[f"size δt‖φ₀‖ of k+{above}"] = min(1, dt * norm / hermite.sigma_norm(error, regime.need("norm"), dim))
    noise = _few_pairs(run, dim)
    return {f"eⁿ of {name}": paired_step(run, regime, dt, noise, start, shares[name] * error) for name in shares}


def _with_large_errors(run: Run, regime: Regime, dt: float) -> dict[str, PairedStep]:
    """The solution is the ground state, so that the term in φ₀ is negligible; in the last case f meets the error."""
    cases = {
        "eⁿ Gaussian": (states.ground, states.gaussian),
        "eⁿ packet": (states.ground, states.packet),
        "eⁿ top mode": (states.ground, states.top_mode),
        "eⁿ tightest in (2.14)": (states.ground, states.tightest),
        "φ and eⁿ packets": (states.packet, states.packet),
    }
    noise = _few_pairs(run, regime.need("dim"))
    return {
        name: paired_step(run, regime, dt, noise, scaled(regime, start), ERROR_SHARE * scaled(regime, error))
        for name, (start, error) in cases.items()
    }


def product_steps(run: Run) -> list[Refinement[PairedStep]]:
    """The `error_steps` and one more datum, on which the inner products come near their limits at a small K.

    It does not suit a bound by ‖φ₀‖: at such a K its high norms are still far from their power of K.
    """
    refinements = error_steps(run)
    rising = [each for each in refinements if each.varies == "K"]
    for n, dim in enumerate(dimensions(run)):
        samples = []
        for (regime, dt), others in zip(_rising_modes(run, dim), rising[n].samples, strict=True):
            start = scaled(regime, states.inner_packet)
            step = paired_step(run, regime, dt, _few_pairs(run, dim), start, ERROR_SHARE * start)
            samples.append({**others, "φ and eⁿ at mode K/4": step})
        rising[n] = replace(rising[n], samples=samples)
    return [each for each in refinements if each.varies == "δt"] + rising


def all_steps(run: Run) -> list[Refinement[PairedStep]]:
    return first_steps(run) + error_steps(run)


@shared("single_steps")
def single_steps(run: Run) -> dict[str, PairedStep]:
    """Long steps, for the lines with no unknown constant: their terms stand far above the solver's tolerance."""
    steps = {}
    for dim in dimensions(run):
        [(regime, dt)] = _falling_step(run, dim, [11])
        for n in (0, 1):
            noise = paired_noise(run.seed, run.pick(quick=48, full=192), n)
            steps[f"d={dim}, n={n}"] = paired_step(run, regime, dt, noise, scaled(regime, states.gaussian))
        steps |= {f"d={dim}, {name}": step for name, step in _with_large_errors(run, regime, dt / 32).items()}
    return steps
