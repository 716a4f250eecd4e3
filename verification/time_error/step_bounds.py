"""The two sides of the bounds in the proof of Proposition 3, as constants of a `StepRecord`. Here j = k."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from gpe_numba.testing.run import Run

from .ladder_constants import Constant, LadderConstants
from .ladder_slack import Bound
from .paired_steps import even_part
from .step_ladders import all_steps, last_steps
from .step_records import StepRecord

Side = Callable[[StepRecord], np.ndarray]

DEFECT = "The term $f$ is what the equation's solution lacks to satisfy one step of the scheme."
CUBE = r"At $n = 0$ the leading term of $f$ and of $e^1$ is a multiple of $\Delta W^3 B_K^3 \phi_0 / 12$"
PAIRED = (
    "The left sides share a right side, so their sum is judged. The modulus of a mean is replaced by the mean modulus "
    "over pairs of opposite noise, which is no smaller and cannot vanish by accident; at $n = 0$ they agree."
)
FOURTH_POWER = r"The mean of $f$ given $\mathcal{F}_n$ holds a multiple of $\delta t^2 B_K^4 \phi$"


def fourth_moments(run: Run, vectors: Mapping[str, str]) -> Bound:
    """(E‖·‖⁴)^½ on the left, for each of `vectors`, which maps what the reader sees to the name in a record."""

    def constant(name: str, power: int, index: int) -> Constant:
        return lambda s: s.moment(name, order=4) / (s.size**power * s.initial(index))

    return lambda *right: LadderConstants(
        run, all_steps(run), {text: constant(name, *right) for text, name in vectors.items()}
    )


def worst_error(run: Run) -> Bound:
    """supₙ E‖eⁿ‖² on the left."""
    return lambda power, index: LadderConstants(
        run, last_steps(run), {"the error": lambda s: s.mean(s.worst) / (s.size**power * s.initial(index))}
    )


def over_recursion(left: Side, power: int, index: int, error_power: float = 1, error_index: int = 0) -> Constant:
    """`left` over δt E‖eⁿ‖² + δt^power ‖φ₀‖², which is the right side of most lines."""
    return lambda s: (
        left(s) / (s.size**error_power * s.moment("before", error_index) + s.size**power * s.initial(index))
    )


def recursion(run: Run, text: str, left: Side, error_power: float = 1, error_index: int = 0) -> Bound:
    return lambda power, index: LadderConstants(
        run, all_steps(run), {text: over_recursion(left, power, index, error_power, error_index)}, two_terms=True
    )


def each_alone(sides: Mapping[str, Side], power: int, index: int) -> dict[str, Constant]:
    return {text: over_recursion(side, power, index) for text, side in sides.items()}


def summed(sides: Mapping[str, Side]) -> Side:
    """Sides that are not negative have a common bound exactly if their sum has one."""
    return lambda s: np.sum([side(s) for side in sides.values()], axis=0)


def _absolute(*names: str) -> Side:
    return lambda s: s.mean(np.sum([np.abs(s.products[name]) for name in names], axis=0))


def _conditional(name: str) -> Side:
    """An upper bound of |E X| that no accidental cancellation between paths can lower: E|the mean of a pair|."""
    return lambda s: s.mean(np.abs(even_part(s.products[name])))


RECURSION: dict[str, Side] = {
    r"eq:goal_th1, $E\|e^{n+1}\|^2 - E\|e^n\|^2$": lambda s: s.mean(
        np.abs(even_part(s.square("after") - s.square("before")))
    ),
    r"eq:goal_th1bis, $e^{n+1} - e^n$": _conditional("change"),
    r"eq:ggoal1, $a_{1,1}$": _conditional("a11"),
    r"eq:ggoal1, $a_{2,1}$": _conditional("a21"),
    r"eq:ggoal1, $a_{3,1}$": _conditional("a31"),
    r"eq:ggoal2, $f$": _conditional("f"),
}

ESTIMATES: dict[str, Side] = {
    "eq:estim_I, by its parts": _absolute("I i", "I ii", "I a31", "I f"),
    "eq:i-iii-iv": _absolute("II i", "II a31", "II f"),
    r"the part of $ii$ with $B_K e^n$": _absolute("ii before"),
    r"eq:ii, $\beta$": _absolute("beta"),
    r"$\alpha$, $\gamma$ and $\delta$, left to the reader": _absolute("alpha", "ii a31", "ii f"),
    "eq:estim_II": _absolute("II"),
    "eq:estim_a2": _conditional("a21"),
    "eq:estim_a3": _absolute("a31"),
    "estim_fi": _absolute("f1"),
    "eq:proved_ggoal2": _conditional("f"),
}

CROSS_VARIATION: Side = _absolute("(a)")


def term_sizes(gain: int, index: int) -> dict[str, Constant]:
    """eq:naive1 to eq:naive3, with `gain` more powers of δt, and k + `index` in place of k + 2."""

    def constant(name: str, power: int, above: int) -> Constant:
        return lambda s: (
            s.moment(name) / (s.size ** (power + gain) * (s.moment("before", above) + s.moment("f", above)))
        )

    return {
        "eq:naive1": constant("a11", 2, index),
        "the line before eq:naive2": lambda s: (
            s.moment("a21") / (s.size**gain * s.mean(s.increments**2 * s.square("middle", index)))
        ),
        "eq:naive2": constant("a21", 1, index),
        "eq:naive3": constant("a31", 2, 0),
    }


def product_sizes(gain: int = 0, above: int = 0) -> dict[str, Constant]:
    """The lines that bound one inner product by norms of the error, before Lemmas 4.1 and 4.6 are used.

    On the right there are `gain` more powers of δt, and the norms have index k + `above`.
    """

    def constant(names: tuple[str, ...], right: Side) -> Constant:
        # Where eⁿ = 0 some lines read 0 ≤ 0.
        return lambda s: _absolute(*names)(s) / (s.size**gain * s.mean(right(s)) + np.finfo(float).tiny)

    def both(s: StepRecord, first: str, second: str) -> np.ndarray:
        return s.norm(first, above) * s.norm(second, above)

    def middle(s: StepRecord) -> np.ndarray:
        return s.square("middle", above)

    def kick(s: StepRecord) -> np.ndarray:
        return np.abs(s.increments)

    return {
        "$a_{2,1}$, in Lemma 4.6": constant(("a21",), lambda s: kick(s) * middle(s)),
        "$a_{3,1}$": constant(("a31",), lambda s: s.size * (s.square("before", above) + s.square("after", above))),
        "$i + ii$": constant(("I i", "I ii"), lambda s: kick(s) * (kick(s) + s.size * s.modes) * middle(s)),
        "$iii$": constant(("I explicit a31",), lambda s: s.size * kick(s) * both(s, "middle", "before")),
        "$iv$": constant(("I f",), lambda s: s.size * middle(s) + s.chi**2 * s.square("f", above)),
        "the part of $ii$ with $B_K e^n$": constant(("ii before",), lambda s: s.size * s.square("before", above)),
        r"$\beta$": constant(("beta",), lambda s: kick(s) ** 3 * s.modes**2 * both(s, "before", "middle")),
        "$(i)$": constant(("f1",), lambda s: s.size * middle(s) + s.square("f1", above) / s.size),
    }
