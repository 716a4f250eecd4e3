"""Name a solver's mistake.

Over a very short horizon i(φ(T) − φ(0))/T is the right-hand side of whatever equation the solver solves. Least
squares reads each coefficient off it, free of the time error and of any blow-up later in a run.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..bases.tensor import density
from .solver_trial import Trial

SMALLEST_MISTAKE = 2e-3
_HORIZON, _INSTANT, _STEPS = 2e-4, 1e-12, 64
_CLEARLY = 3  # a term counts as wrong when it explains this many times what the fit leaves over


@dataclass(frozen=True)
class Mistake:
    """A sentence for the user, and whether the mistake shows only with noise."""

    text: str
    needs_noise: bool = False


def _excesses(defect: np.ndarray, terms: list[np.ndarray]) -> list[float]:
    """The real multiple of each term in `defect`; zero where it is small, or might be due to what is left over."""
    columns = np.array([term.ravel() for term in terms]).view(float).T
    target = defect.ravel().view(float)
    inverse = np.linalg.pinv(columns)
    multiples = inverse @ target
    doubts = _CLEARLY * np.linalg.norm(target - columns @ multiples) * np.linalg.norm(inverse, axis=1)
    return np.where(np.abs(multiples) > np.maximum(doubts, SMALLEST_MISTAKE), multiples, 0).tolist()


def _scaled(term: str, excess: float, if_halved: str = "") -> str:
    factor = 1 + excess
    if abs(factor) < 0.005:
        return f"the {term} is missing"
    if abs(factor + 1) < 0.005:
        return f"the {term} has the wrong sign"
    if abs(factor - 0.5) < 0.005 and if_halved:
        return f"the {term} is scaled by 0.5: {if_halved}"
    return f"the {term} is scaled by {factor:.3f}" + (", so it has the wrong sign too" if factor < 0 else "")


def _increments() -> np.ndarray:
    """Two paths with ΣΔW² = T, as Brownian motion has, but W(T) = ±4T, so that the noise is no larger than the drift."""
    zigzag = np.pad(np.tile([1.0, -1.0, -1.0, 1.0], _STEPS // 4 - 2), 4)
    moving = np.abs(zigzag) / np.abs(zigzag).sum()
    return zigzag * np.sqrt(_HORIZON * moving) + np.outer([4, -4], _HORIZON * moving)


def _defect(trial: Trial, start: np.ndarray, *, noisy: bool, nonlinear: bool) -> tuple[np.ndarray, np.ndarray]:
    """The solver's right-hand side less the true one, and the state in mid-run at which both are taken."""
    problem = trial.problem(noisy=noisy, nonlinear=nonlinear, horizon=_HORIZON)
    end = trial.run(problem, _increments() * noisy)
    middle = (start + end) / 2
    trap = np.multiply.outer(1 + problem.noise_strength * _increments().sum(1) / _HORIZON, trial.squared_radius)
    true = trial.minus_derivative2(middle) + (trap + problem.coupling * density(middle)) * middle
    return 1j * (end - start) / _HORIZON - true, middle


def _initial_mistakes(trial: Trial, start: np.ndarray) -> list[Mistake]:
    initial = trial.problem(noisy=False, nonlinear=False).initial_values(*trial.axes)
    (excess,) = _excesses(start[0] - initial, [initial])
    if not excess:
        return []
    return [Mistake(f"the initial state is scaled by {1 + excess:.3f}: it must not be renormalised")]


def _linear_mistakes(trial: Trial, defect: np.ndarray, state: np.ndarray) -> list[Mistake]:
    # The last term is the leading error of finite differences, which must not be taken for a wrong coefficient.
    terms = [trial.minus_derivative2(state), trial.squared_radius * state, state, trial.minus_derivative2(state, 2)]
    kinetic, trap, offset, _ = _excesses(defect, terms)
    found = [
        (kinetic, _scaled("kinetic term", kinetic, "that is the −Δ/2 convention, and this equation has −Δ")),
        (trap, _scaled("trap", trap, "this equation has |x|², not |x|²/2")),
        (offset, f"a global phase is missing or extra: the energy is shifted by {offset:+.3f}"),
    ]
    return [Mistake(text) for excess, text in found if excess]


def _nonlinear_mistakes(trial: Trial, defect: np.ndarray, state: np.ndarray) -> list[Mistake]:
    coupling = trial.problem(noisy=False, nonlinear=True).coupling
    (excess,) = _excesses(defect, [coupling * density(state) * state])
    if excess:
        return [Mistake(_scaled("nonlinear coupling", excess))]
    for power in (1, 4):
        wrong = coupling * (np.abs(state) ** power - density(state)) * state
        if math.isclose(_excesses(defect, [wrong])[0], 1, abs_tol=0.02):
            return [Mistake(f"the nonlinearity has the wrong power: |φ|^{power} in place of |φ|^2")]
    return []


def _noise_mistakes(trial: Trial, defect: np.ndarray, state: np.ndarray) -> list[Mistake]:
    potential = trial.problem(noisy=True, nonlinear=False).noise_strength * trial.squared_radius
    noise = np.multiply.outer(_increments().sum(1) / _HORIZON, potential) * state
    excess, ito = _excesses(defect, [noise, 0.5j * potential**2 * state])
    mistakes = [Mistake(_scaled("noise", excess), needs_noise=True)] if excess else []
    if ito:
        meaning = (
            "the noise is read as Itô, but the equation is Stratonovich"
            if ito > 0
            else "an Itô correction is applied to a step that is already Stratonovich"
        )
        mistakes.append(Mistake(f"{meaning} (an extra drift of {ito:+.2f}·α²|x|⁴φ/2)", needs_noise=True))
    return mistakes


def equation_mistakes(trial: Trial) -> list[Mistake]:
    """The terms that the solver has wrong, from four short runs. Raises `SolverFault` if one of them fails."""
    # The start is the solver's own, so that its error in representing φ(0) is not divided by the horizon.
    start = trial.run(trial.problem(noisy=False, nonlinear=False, horizon=_INSTANT), np.zeros((2, _STEPS)))
    linear, state = _defect(trial, start, noisy=False, nonlinear=False)
    nonlinear, nonlinear_state = _defect(trial, start, noisy=False, nonlinear=True)
    noisy, noisy_state = _defect(trial, start, noisy=True, nonlinear=False)
    return [
        *_initial_mistakes(trial, start),
        *_linear_mistakes(trial, linear, state),
        *_nonlinear_mistakes(trial, nonlinear - linear, nonlinear_state),
        *_noise_mistakes(trial, noisy - linear, noisy_state),
    ]


def phase_mistake(trial: Trial, values: np.ndarray, truth: np.ndarray) -> str:
    """A sentence if `values` differ from `truth` in little but their phase, and otherwise nothing."""
    overlaps = np.array([np.vdot(one, other) for one, other in zip(values, truth, strict=True)])
    turned = (values.T * np.exp(1j * np.angle(overlaps))).T
    repairs = [
        (values.conj() - truth, "the values are the complex conjugate of the solution: i has the wrong sign"),
        (turned - truth, "the values are right up to a global phase, which is missing or wrong"),
        (np.abs(values) - np.abs(truth), "the modulus is right, but the phase is missing or wrong"),
    ]
    error = trial.norms(values - truth).mean()
    return next((text for left, text in repairs if trial.norms(left).mean() < error / 30), "")
