"""The measurements that a user's own claims are made of. Each checks its arguments, and calls on `analysis`."""

from __future__ import annotations

import reprlib

import numpy as np
from numpy.typing import ArrayLike

from .. import validation
from ..model.operators import OperatorFamily, as_matrix
from ..model.streams import GIVEN
from ..process import ignoring_underflow
from ..results.solution import Solution
from ..spaces import hermite
from .analysis import stability, tails
from .analysis.figures import number, order_panel
from .analysis.order import MARGIN, Interval, strong_order
from .evidence import Finding, Panel, Plot, Series
from .operator_check.check import check_mapping
from .rules import BoundedInK, HasOrder

MOST_DENSE_MODES = 512
MOST_DISTANCE_MODES = {1: 4096, 2: 512, 3: 128}  # by dimension
UNSEEN_SHARE = 0.01  # of a squared distance, that may lie beyond the modes in which it is taken


@ignoring_underflow
def bounded_operator(build: OperatorFamily, *, source: float, target: float) -> Finding:
    """Judge whether ‖Bφ‖_target ≤ C‖φ‖_source with one C for all K, where B = `build(K)`.

    The norms are those of Σ^source and Σ^target. `build(K)` is a dense or sparse K × K matrix in the Hermite basis.
    The best constants are in `arrays["constants"]`, and their K in `arrays["modes"]`.
    """
    return check_mapping(build, validation.real("source", source), validation.real("target", target))


@ignoring_underflow
def bounded_in_k(modes: ArrayLike, constants: ArrayLike, *, noise: float = 1e-7, reach: int = 2048) -> Finding:
    """Judge whether `constants`, measured at the increasing and roughly geometric `modes`, stay bounded.

    `noise` is their relative uncertainty. Sizes that end below `reach` are inconclusive, because small K misleads.
    """
    sizes = validation.finite_array("modes", modes, float)
    values = np.asarray(constants)
    if values.shape != sizes.shape or values.dtype.kind not in "iuf" or (values < 0).any():
        raise ValueError(f"constants={reprlib.repr(constants)}: pass one number, not negative, for each of the modes")
    rule = BoundedInK(validation.real("noise", noise, minimum=0), validation.integer("reach", reach))
    return rule.judge("the constant", (sizes, values)).finding(
        method="The constants were given.",
        regime=f"K={sizes[0]:g} to {sizes[-1]:g}",
        plots=[Plot("The constant against $K$.", [Panel("$K$", "constant", [Series("", sizes, values)], log="x")])],
        arrays={"modes": sizes, "constants": values},
    )


@ignoring_underflow
def convergence_order(
    step_sizes: ArrayLike, errors: ArrayLike, *, at_least: float, margin: float | None = None, seed: int = 0
) -> Finding:
    """Judge whether the root mean square of `errors` falls like the step size to the power `at_least`, or faster.

    `errors` is (levels, paths), with the same paths at each of the falling `step_sizes`. `arrays["order"]` holds the
    fitted order and the two ends of its interval. The fit may fall short by `margin`, which is 0.2 by default, and
    two fifths of an order below ½.
    """
    rule = _order_rule(validation.real("at_least", at_least), margin)
    errors = np.asarray(errors)
    if errors.dtype.kind not in "iuf":
        raise TypeError(f"errors holds {errors.dtype}: pass norms, as (levels, paths)")
    fit = strong_order(step_sizes, errors[:, None] if errors.ndim == 1 else errors, validation.integer("seed", seed, 0))
    return rule.judge("root mean square error", fit).finding(
        method="The errors were given.",
        regime=f"δt={fit.step_sizes[0]:.3g} to {fit.step_sizes[-1]:.3g}",
        numbers=[number("order", fit.order)],
        plots=[Plot("The error against the step.", [order_panel("error", {"root mean square": fit}, rule.order)])],
        arrays={"step_sizes": fit.step_sizes, "errors": errors, "order": np.array(fit.order)},
    )


def _order_rule(order: float, margin: float | None) -> HasOrder:
    """The bar of a positive order stays positive, or an error that does not fall at all would pass."""
    if margin is None:
        return HasOrder(order, MARGIN * min(1, 2 * order) if order > 0 else MARGIN)
    margin = validation.real("margin", margin, minimum=0)
    if 0 < order <= margin:
        raise ValueError(f"margin={margin:g} would pass an error that does not fall: pass less than at_least={order:g}")
    return HasOrder(order, margin)


@ignoring_underflow
def second_moment(
    build: OperatorFamily, modes: int, *, norm: float, horizon: float, steps: int, noise_strength: float = 1.0
) -> float:
    """The largest E‖φᴺ‖²/‖φ⁰‖² in Σ^norm over all φ⁰, for linear Crank-Nicolson in one dimension with B = `build(K)`.

    It is computed by quadrature in each increment, so it has no sampling error.
    """
    matrix = as_matrix(build, validation.integer("modes", modes, 1, MOST_DENSE_MODES), "build").toarray()
    return stability.second_moment(
        validation.real("noise_strength", noise_strength) * matrix,
        validation.real("norm", norm),
        validation.real("horizon", horizon, above=0),
        validation.integer("steps", steps),
    ).worst_growth


@ignoring_underflow
def probability(events: ArrayLike) -> Interval:
    """The share of independent trials that are true, as (value, low, high). The interval misses once in 10⁶."""
    trials = np.asarray(events)
    if trials.dtype != bool or trials.ndim != 1 or trials.size == 0:
        raise ValueError(f"events={reprlib.repr(events)}: pass one True or False for each independent path")
    return tails.binomial_interval(trials)


@ignoring_underflow
def sigma_distance(first: Solution, second: Solution, norm: float = 0) -> np.ndarray:
    """‖φ − φ'‖ in Σ^norm, as (paths, saves + 1), between two solutions of any schemes on the same paths and times.

    It is taken in Hermite modes, whose number doubles until the distance no longer changes.
    """
    validation.instance("first", first, Solution, "the result of gpe.solve")
    validation.instance("second", second, Solution, "the result of gpe.solve")
    norm = validation.real("norm", norm, minimum=0)
    if first.problem.dim != second.problem.dim or len(first.finished) != len(second.finished):
        raise ValueError(f"first={first} and second={second} differ in dimension or paths: solve both on one noise")
    if first.times.shape != second.times.shape or not np.allclose(first.times, second.times, rtol=1e-12, atol=0):
        raise ValueError(f"first={first} and second={second} were saved at other times: give both the same saves")
    if _on_other_paths(first, second):
        raise ValueError(
            f"first has seed={first._seed} and steps={first._steps}, and second has seed={second._seed} and "
            f"steps={second._steps}, so their Brownian paths differ: pass one kind of noise with one seed, and steps "
            "whose ratio is a power of two"
        )
    return np.stack([_distance_at(first, second, norm, save) for save in range(len(first.times))], axis=1)


def _on_other_paths(first: Solution, second: Solution) -> bool:
    """Only seeded noises are known to differ: given increments may be sums of the other's."""
    seeded = all(
        each._stream is not None and each._stream.kind != GIVEN and each.problem.noise_strength != 0
        for each in (first, second)
    )
    return seeded and first._stream != second._stream


def _distance_at(first: Solution, second: Solution, norm: float, save: int) -> np.ndarray:
    dim = first.problem.dim
    modes = max(first.states.shape[-1], second.states.shape[-1])
    while True:
        both = first.coefficients(2 * modes, save), second.coefficients(2 * modes, save)
        whole = hermite.sigma_norm(both[0] - both[1], norm, dim) ** 2
        lower = hermite.sigma_norm(hermite.resize(both[0] - both[1], modes, dim), norm, dim) ** 2
        rounding = 1e-26 * hermite.levels(2 * modes, dim).max() ** norm * hermite.sigma_norm(both[0], 0, dim) ** 2
        far_out = any(
            (hermite.sigma_norm(held, 0, dim) ** 2 < (1 - UNSEEN_SHARE) * solution.mass()[:, save]).any()
            for held, solution in zip(both, (first, second), strict=True)
        )
        if not far_out and not (whole - lower > UNSEEN_SHARE * whole + rounding).any():
            return np.sqrt(whole)
        if modes >= MOST_DISTANCE_MODES[dim]:
            raise ValueError(
                f"norm={norm:g}: at t={first.times[save]:g} the distance has not settled in {2 * modes} Hermite modes; "
                "lower norm, or solve with a wider box or more modes"
            )
        modes *= 2
