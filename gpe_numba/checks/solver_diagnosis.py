"""Name a solver's mistake.

Over a very short horizon i(φ(T) − φ(0))/T is the right-hand side of whatever equation the solver solves. Least
squares reads each coefficient off it, free of the time error and of any blow-up later in a run.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..bases.tensor import density
from .solver_trial import COUPLING, HORIZON, NOISE_STRENGTH, Trial, trial_problem

SMALLEST_MISTAKE = 2e-3
_SHORT, _INSTANT = 2e-4, 1e-12
_STEPS, _MORE_STEPS = 256, 2048
_LASTING = 0.6  # of a time error of order 1/2, 0.35 is left after the steps are refined
_NOISE_RATES = np.array([4.0, -4.0])  # W(T)/T on the two paths
_CLEARLY = 3  # a term counts as wrong when it explains this many times what the fit leaves over


@dataclass(frozen=True)
class Mistake:
    """A sentence for the user, the excess in a coefficient, and whether the mistake shows only with noise."""

    text: str
    excess: float
    needs_noise: bool = False


@dataclass(frozen=True)
class Diagnosis:
    """The terms that a solver has wrong, and about how much error a second difference adds over a whole run."""

    mistakes: tuple[Mistake, ...] = ()
    stencil_error: float = 0.0

    def shows_on(self, noisy: bool) -> bool:
        return any(noisy or not mistake.needs_noise for mistake in self.mistakes)

    @property
    def size(self) -> float:
        return max((abs(mistake.excess) for mistake in self.mistakes), default=0.0)

    def __str__(self) -> str:
        return "; ".join(mistake.text for mistake in self.mistakes)


def _fit(defect: np.ndarray, terms: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The real multiple of each term in `defect`, and how far something as large as the rest could move it."""
    columns = np.array([term.ravel() for term in terms]).view(float).T
    target = defect.ravel().view(float)
    inverse = np.linalg.pinv(columns)
    multiples = inverse @ target
    return multiples, np.linalg.norm(target - columns @ multiples) * np.linalg.norm(inverse, axis=1)


def _excesses(defect: np.ndarray, terms: list[np.ndarray]) -> list[float]:
    """The multiples that are beyond doubt and large enough to matter; zero for the others."""
    multiples, doubts = _fit(defect, terms)
    return np.where(np.abs(multiples) > np.maximum(_CLEARLY * doubts, SMALLEST_MISTAKE), multiples, 0).tolist()


def _scaled(term: str, excess: float, if_halved: str = "") -> str:
    factor = 1 + excess
    if abs(factor) < 0.005:
        return f"the {term} is missing"
    if abs(factor + 1) < 0.005:
        return f"the {term} has the wrong sign"
    if abs(factor - 0.5) < 0.005 and if_halved:
        return f"the {term} is scaled by 0.5: {if_halved}"
    return f"the {term} is scaled by {factor:.3f}" + (", so it has the wrong sign too" if factor < 0 else "")


def _increments(steps: int) -> np.ndarray:
    """Two paths with ΣΔW² = T, as Brownian motion has, but W(T) = ±4T: the noise is no larger than the drift."""
    zigzag = np.pad(np.tile([1.0, -1.0, -1.0, 1.0], steps // 4 - 2), 4)
    moving = np.abs(zigzag) / np.abs(zigzag).sum()
    return zigzag * np.sqrt(_SHORT * moving) + np.outer(_NOISE_RATES, _SHORT * moving)


def _defect(trial: Trial, start: np.ndarray, increments: np.ndarray, nonlinear: bool) -> tuple[np.ndarray, np.ndarray]:
    """The solver's right-hand side less the true one, and the state in mid-run at which both are taken."""
    problem = trial_problem(trial.dim, noisy=bool(increments.any()), nonlinear=nonlinear, horizon=_SHORT)
    end = trial.run(problem, increments)
    middle = (start + end) / 2
    trap = np.multiply.outer(1 + problem.noise_strength * _NOISE_RATES, trial.squared_radius)
    true = trial.minus_derivative2(middle) + (trap + problem.coupling * density(middle)) * middle
    return 1j * (end - start) / _SHORT - true, middle


def _initial_mistakes(trial: Trial, start: np.ndarray) -> list[Mistake]:
    initial = trial_problem(trial.dim, noisy=False, nonlinear=False).initial_values(*trial.axes)
    (excess,) = _excesses(start[0] - initial, [initial])
    if not excess:
        return []
    return [Mistake(f"the initial state is scaled by {1 + excess:.3f}: it must not be renormalised", excess)]


def _linear_terms(trial: Trial, state: np.ndarray) -> list[np.ndarray]:
    """The last is the leading error of finite differences, which must not be taken for a wrong coefficient."""
    return [trial.minus_derivative2(state), trial.squared_radius * state, state, trial.minus_derivative2(state, 2)]


def _stencil_error(trial: Trial, defect: np.ndarray, state: np.ndarray) -> float:
    terms = _linear_terms(trial, state)
    return float(HORIZON * trial.norms(_fit(defect, terms)[0][-1] * terms[-1]).max())


def _linear_mistakes(trial: Trial, defect: np.ndarray, state: np.ndarray) -> list[Mistake]:
    kinetic, trap, offset, _ = _excesses(defect, _linear_terms(trial, state))
    found = [
        (kinetic, _scaled("kinetic term", kinetic, "that is the −Δ/2 convention, and this equation has −Δ")),
        (trap, _scaled("trap", trap, "this equation has |x|², not |x|²/2")),
        (offset, f"a global phase is missing or extra: the energy is shifted by {offset:+.3f}"),
    ]
    return [Mistake(text, excess) for excess, text in found if excess]


def _nonlinear_mistakes(trial: Trial, defect: np.ndarray, state: np.ndarray) -> list[Mistake]:
    for power in (1, 4):
        wrong = COUPLING * (np.abs(state) ** power - density(state)) * state
        if math.isclose(_excesses(defect, [wrong])[0], 1, abs_tol=0.02):
            return [Mistake(f"the nonlinearity has the wrong power: |φ|^{power} in place of |φ|^2", 1.0)]
    (excess,) = _excesses(defect, [COUPLING * density(state) * state])
    return [Mistake(_scaled("nonlinear coupling", excess), excess)] if excess else []


def _noise_mistakes(trial: Trial, defect: np.ndarray, state: np.ndarray) -> list[Mistake]:
    potential = NOISE_STRENGTH * trial.squared_radius
    noise = np.multiply.outer(_NOISE_RATES, potential) * state
    excess, ito = _excesses(defect, [noise, 0.5j * potential**2 * state])
    mistakes = [Mistake(_scaled("noise", excess), excess, needs_noise=True)] if excess else []
    if ito:
        meaning = (
            "the noise is read as Itô, but the equation is Stratonovich"
            if ito > 0
            else "an Itô correction is applied to a step that is already Stratonovich"
        )
        mistakes.append(Mistake(f"{meaning} (an extra drift of {ito:+.2f}·α²|x|⁴φ/2)", ito, needs_noise=True))
    return mistakes


def _short_runs(trial: Trial, steps: int) -> Diagnosis:
    still = np.zeros((2, steps))
    # The start is the solver's own, so that its error in representing φ(0) is not divided by the horizon.
    start = trial.run(trial_problem(trial.dim, noisy=False, nonlinear=False, horizon=_INSTANT), still)
    linear, state = _defect(trial, start, still, nonlinear=False)
    nonlinear, nonlinear_state = _defect(trial, start, still, nonlinear=True)
    noisy, noisy_state = _defect(trial, start, _increments(steps), nonlinear=False)
    mistakes = (
        *_initial_mistakes(trial, start),
        *_linear_mistakes(trial, linear, state),
        *_nonlinear_mistakes(trial, nonlinear - linear, nonlinear_state),
        *_noise_mistakes(trial, noisy - linear, noisy_state),
    )
    return Diagnosis(mistakes, _stencil_error(trial, linear, state))


def diagnose(trial: Trial) -> Diagnosis:
    """Raises `SolverFault` if a run fails. A mistake that fades with more steps is a time error, and is dropped."""
    suspected = _short_runs(trial, _STEPS)
    if not suspected.mistakes:
        return suspected
    confirmed = _short_runs(trial, _MORE_STEPS)
    return confirmed if confirmed.size > _LASTING * suspected.size else Diagnosis((), confirmed.stencil_error)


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
