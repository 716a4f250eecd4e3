"""The mistakes that can be named: what each adds to the right-hand side at a state, and its words."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...spaces.tensor import density
from .cases import Grid, SolverCase
from .fit import Term

_AXES = "first", "second"
_HALVED = {
    "kinetic term": ": that is the −Δ/2 convention, and this equation has −Δ",
    "trap": ": this equation has |x|², not |x|²/2",
}


def _near(value: float, excess: float) -> str:
    """Write `value` with enough digits to show `excess`."""
    return f"{value:.{max(3, 1 - math.floor(math.log10(1.05 * abs(excess))))}f}"


def scaled(term: str, excess: float) -> str:
    factor = 1 + excess
    if abs(factor) < 0.005:
        return f"the {term} is missing"
    if abs(factor + 1) < 0.005:
        return f"the {term} has the wrong sign"
    if abs(factor - 0.5) < 0.005:
        return f"the {term} is scaled by 0.5{_HALVED.get(term, '')}"
    return f"the {term} is scaled by {_near(factor, excess)}" + (", so it has the wrong sign too" if factor < 0 else "")


def lower_order(what: str, found: float, stated: float) -> str:
    return f"the {what} has a term of order {found:.1f}, short of {stated:g}"


def _words(template: str) -> Callable[[float], str]:
    return lambda multiple: template.format(f"{multiple:+.2g}")


def _along_axes(grid: Grid, term: str, shapes: list[np.ndarray]) -> list[Term]:
    """Return the term as a whole, and in two dimensions on each axis alone."""

    def words(axis: int, excess: float) -> str:
        if abs(1 + excess) < 0.005:
            return f"the {term} acts on one axis only, the {_AXES[1 - axis]}"
        return scaled(f"{term} along the {_AXES[axis]} axis", excess)

    apart = [Term(shape, partial(words, j), is_coefficient=True) for j, shape in enumerate(shapes) if grid.dim > 1]
    return [Term(np.sum(shapes, axis=0), partial(scaled, term), is_coefficient=True), *apart]


def initial_terms(grid: Grid, state: np.ndarray) -> list[Term]:
    slopes = [grid.multiplied(1j * k, state) for k in grid.waves]
    stretch = np.sum([x * slope for x, slope in zip(grid.mesh, slopes, strict=True)], axis=0)
    return [
        Term(state, lambda c: f"the initial state is scaled by {_near(1 + c, c)}: it must not be renormalised"),
        Term(1j * state, _words("the values have a global phase of {} from the start")),
        Term(np.sum(slopes, axis=0), _words("the values are not on x, but on x{}")),
        Term(stretch, _words("the values are not on x, but on (1{})·x")),
    ]


def linear_terms(case: SolverCase, state: np.ndarray) -> list[Term]:
    grid = case.grid
    r2 = grid.squared_radius
    terms = [
        *_along_axes(grid, "kinetic term", [grid.multiplied(k**2, state) for k in grid.waves]),
        *_along_axes(grid, "trap", [x**2 * state for x in grid.mesh]),
        Term(state, _words("a global phase is missing or extra: the energy is shifted by {}")),
        Term(r2**2 * state, _words("the trap is wrong away from the centre, by {}·|x|⁴")),
        Term(-1j * state, _words("the state is damped, at the rate {}")),
        Term(-1j * (grid.kinetic(state) + r2 * state), _words("the state is damped as if time were complex, by {}")),
        Term(-1j * grid.kinetic(state), _words("the state is damped by a viscosity of {}")),
        Term(-1j * r2 * state, _words("the state is damped, at the rate {}·|x|²")),
        Term(density(state) ** case.sigma * state, _words("a coupling of {} acts although λ=0")),
    ]
    for x, k in zip(grid.mesh, grid.waves, strict=True):
        terms.append(Term(-2 * x * state, _words("the trap is off the centre, by {}")))
        terms.append(Term(2 * grid.multiplied(k, state), _words("the wave numbers are shifted by {}")))
    return terms


def nonlinear_terms(case: SolverCase, state: np.ndarray) -> list[Term]:
    modulus = np.maximum(np.abs(state), 1e-100)
    power = 2 * case.sigma
    true = case.coupling * modulus**power * state

    def wrong_power(found: str) -> str:
        return f"the nonlinearity has the wrong power: |φ|^{found} in place of |φ|^{power:g}"

    other_powers = [
        Term(case.coupling * modulus**other * state - true, _words(wrong_power(f"{other:g}")), is_all_or_nothing=True)
        for other in {1, 2, 3, 4, power / 2, 2 * power} - {power}
    ]
    return [
        Term(true, partial(scaled, "nonlinear coupling"), is_coefficient=True),
        Term(np.log(modulus) * true, lambda c: wrong_power(_near(power + c, c))),
        Term(
            modulus**2 * true, _words("the nonlinearity has a factor 1{}·|φ|², as saturation or a higher power gives")
        ),
        Term(1j * true, _words("the coupling has an imaginary part, of {}·λ")),
        *other_powers,
    ]


def _ito(multiple: float) -> str:
    if abs(multiple - 1) < 0.1:
        meaning = "the noise is read as Itô, but the equation is Stratonovich"
    elif abs(multiple + 1) < 0.1:
        meaning = "an Itô correction is applied to a step that is already Stratonovich"
    else:
        meaning = "the Itô correction has the wrong size"
    return f"{meaning} (an extra drift of {multiple:+.2g}·α²|x|⁴φ/2)"


def noise_terms(case: SolverCase, state: np.ndarray, rates: np.ndarray) -> list[Term]:
    """`rates` is W(T)/T on each path."""
    grid = case.grid
    r2 = grid.squared_radius
    driven = (case.noise_strength * rates * state.T).T
    return [
        *_along_axes(grid, "noise", [x**2 * driven for x in grid.mesh]),
        Term(0.5j * (case.noise_strength * r2) ** 2 * state, _ito),
        Term(driven, _words("the noise adds a global phase: it multiplies |x|²{}")),
        Term(r2**2 * driven, _words("the noise is wrong away from the centre, by {}·|x|⁴")),
        Term(case.noise_strength**2 * r2 * state, _words("the noise also shifts the trap, by {}·α²|x|²")),
        *(Term(-2 * x * driven, _words("the noise is off the centre, by {}")) for x in grid.mesh),
    ]


def output_mistake(grid: Grid, values: np.ndarray, reference: np.ndarray) -> str:
    """Return a sentence if undoing one mistake in the final values removes nearly all their error."""
    space = tuple(range(1, grid.dim + 1))
    overlaps = np.array([np.vdot(one, other) for one, other in zip(values, reference, strict=True)])
    undone = {
        "the values are the complex conjugate of the solution: i has the wrong sign": values.conj(),
        "the axes are transposed": values.transpose(0, *space[::-1]),
        "the values are reflected, from x to −x": np.roll(np.flip(values, space), 1, space),
        "the two halves of the grid are swapped, as by fftshift": np.fft.fftshift(values, space),
        "the values are right up to a global phase, which is missing or wrong": (
            values.T * np.exp(1j * np.angle(overlaps))
        ).T,
        "the modulus is right, but the phase is missing or wrong": np.abs(values) * np.exp(1j * np.angle(reference)),
    }
    error = grid.size(values - reference)
    return next((words for words, mended in undone.items() if grid.size(mended - reference) < error / 30), "")
