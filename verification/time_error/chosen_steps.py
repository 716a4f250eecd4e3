"""The steps on which the lines of the proof are tried. These hold whatever φ(tₙ) and eⁿ are, so both are chosen."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from gpe_numba.testing.regime import Regime
from gpe_numba.testing.run import Run, shared

from . import setting as states
from .constants import Refinement
from .paired_step import SUBSTEPS, PairedStep, paired_noise, paired_step
from .setting import State, dimensions, modes_for, rising_modes, scaled, setting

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

Steps = Refinement[PairedStep]
Data = Callable[[Run, Regime], dict[str, PairedStep]]
"""Takes a step in this regime from each of some data, which it names."""


@shared("first_steps")
def first_steps(run: Run) -> list[Steps]:
    """Steps from eⁿ = 0. They test the terms in φ₀: the power of δt on smooth data, and the index in high modes."""
    refinements = _as_step_falls(run, "n=0", (11, 13, 15, 17), _from_gaussian)
    refinements += _as_modes_rise(run, "n=0", _from_high_modes)
    return [replace(each, resolved=all(map(_above_tolerance, each.samples))) for each in refinements]


@shared("error_steps")
def error_steps(run: Run) -> list[Steps]:
    """Steps from an error that is put in. They test the terms in eⁿ, which the error of a run is too small to test."""
    refinements = _as_step_falls(run, "with an error", (13, 15, 17), _with_smooth_errors)
    refinements += _as_modes_rise(run, "with an error", _with_large_errors)
    return [replace(each, floor=ROUNDING) for each in refinements]


def all_steps(run: Run) -> list[Steps]:
    return first_steps(run) + error_steps(run)


def product_steps(run: Run) -> list[Steps]:
    """The `error_steps` and one more datum, on which the inner products come near their limits at a small K.

    It does not suit a bound by ‖φ₀‖: at such a K its high norms are still far from their power of K.
    """
    refinements = [each for each in error_steps(run) if each.varies == "δt"]
    rising = [each for each in error_steps(run) if each.varies == "K"]
    for known, more in zip(rising, _as_modes_rise(run, "", _with_inner_packets), strict=True):
        refinements.append(replace(known, samples=list(map(operator.or_, known.samples, more.samples))))
    return refinements


@shared("single_steps")
def single_steps(run: Run) -> dict[str, PairedStep]:
    """Long steps, for the lines with no unknown constant: their terms stand far above the solver's tolerance."""
    steps: dict[str, PairedStep] = {}
    for dim in dimensions(run):
        regime = _one_step(run, dim, 2.0**-11)
        steps |= {f"d={dim}, n={n}": _from_gaussian(run, regime, n)["Gaussian"] for n in (0, 1)}
        with_errors = _with_large_errors(run, regime.but(horizon=2.0**-16))
        steps |= {f"d={dim}, {name}": step for name, step in with_errors.items()}
    return steps


def _one_step(run: Run, dim: int, dt: float, modes: int | None = None) -> Regime:
    return setting(run, dim, modes or modes_for(run, dim, dt), horizon=dt, steps=1)


def _as_step_falls(run: Run, label: str, powers: Sequence[int], data: Data) -> list[Steps]:
    sizes = [2.0**-power for power in powers]
    return [
        Refinement(f"d={dim}, {label}", "δt", sizes, [data(run, _one_step(run, dim, dt)) for dt in sizes])
        for dim in dimensions(run)
    ]


def _as_modes_rise(run: Run, label: str, data: Data) -> list[Steps]:
    """K⁴δt is fixed, and so small that the noise turns no mode far in one step."""
    refinements = []
    for dim in dimensions(run):
        modes = rising_modes(run, dim)
        longest = (4 * max(64, modes[0])) ** -2.0
        samples = [data(run, _one_step(run, dim, longest * (modes[0] / K) ** 4, K)) for K in modes]
        refinements.append(Refinement(f"d={dim}, {label}", "K", modes, samples))
    return refinements


def _above_tolerance(steps: Mapping[str, PairedStep]) -> bool:
    """Under a B_K that nearly vanishes on a datum, the defect is smaller than the solver's tolerance."""
    return all(s.norm(s.f).mean() > 1e-11 * s.norm(s.start) for s in steps.values())


def _from_gaussian(run: Run, regime: Regime, n: int = 0) -> dict[str, PairedStep]:
    noise = paired_noise(run.seed, run.pick(quick=48, full=192), n)
    return {"Gaussian": paired_step(run, regime, noise, scaled(regime, states.gaussian))}


def _straight_step(run: Run, regime: Regime, start: State, error: np.ndarray | float = 0) -> PairedStep:
    """Few pairs of paths are enough to see a constant grow, because every size has the very same noise.

    They are straight inside the step. A few random areas, whose share fades as K rises, would bend the slopes.
    """
    noise = paired_noise(run.seed, {1: 16, 2: 4, 3: 1}[regime.need("dim")] * run.pick(quick=1, full=2))
    straight = np.broadcast_to(noise.mean(axis=-1, keepdims=True), noise.shape)
    return paired_step(run, regime, straight, scaled(regime, start), error)


def _from_high_modes(run: Run, regime: Regime) -> dict[str, PairedStep]:
    data = {"rough": states.rough, "packet": states.packet, "packet and top mode": states.packet_and_top_mode}
    return {name: _straight_step(run, regime, start) for name, start in data.items()}


def _with_smooth_errors(run: Run, regime: Regime) -> dict[str, PairedStep]:
    """A line may be tightest where its two right-hand terms are equal, or where eⁿ has the size of f."""
    norm = regime.equation().norm
    k = regime.need("norm")
    dt = regime.step_size
    error = ERROR_SHARE * scaled(regime, states.gaussian)
    shares = {"order one": 1, "size √δt": dt**0.5, "size of f": dt**1.5}
    for above in (8, 12):
        balanced = dt * norm(scaled(regime, states.ground), k + above) / norm(error, k)
        shares[f"size δt‖φ₀‖ of k+{above}"] = min(1, balanced)
    return {f"eⁿ of {name}": _straight_step(run, regime, states.ground, shares[name] * error) for name in shares}


def _with_large_errors(run: Run, regime: Regime) -> dict[str, PairedStep]:
    """The solution is the ground state, so that the term in φ₀ is negligible; in the last case f meets the error."""
    cases = {
        "eⁿ Gaussian": (states.ground, states.gaussian),
        "eⁿ packet": (states.ground, states.packet),
        "eⁿ top mode": (states.ground, states.top_mode),
        "eⁿ tightest in (2.14)": (states.ground, states.tightest),
        "φ and eⁿ packets": (states.packet, states.packet),
    }
    return {
        name: _straight_step(run, regime, start, ERROR_SHARE * scaled(regime, error))
        for name, (start, error) in cases.items()
    }


def _with_inner_packets(run: Run, regime: Regime) -> dict[str, PairedStep]:
    error = ERROR_SHARE * scaled(regime, states.inner_packet)
    return {"φ and eⁿ at mode K/4": _straight_step(run, regime, states.inner_packet, error)}
