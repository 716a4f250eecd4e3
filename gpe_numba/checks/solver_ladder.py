"""Judge a solver on one problem with a known answer: first its error, then its rate and its limit apart."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import exact
from ..analysis.evidence import INCONCLUSIVE, REFUTED, SUPPORTED, Verdict
from ..analysis.order import OrderEstimate, coarsen, strong_order
from ..ensemble.solve import solve
from ..noise import Drawn
from ..schemes.comoving import Comoving
from ..solution import Solution
from .solver_diagnosis import Diagnosis, phase_mistake
from .solver_trial import HORIZON, Trial, trial_problem

STEPS = (32, 128, 512, 2048)
CLOSER_STEPS = (*STEPS, 8192)
REFERENCE_STEPS = 2**15
TOLERANCE = 1e-3  # how far from the truth a limit may lie
NEGLIGIBLE = 1e-4  # without noise, an error below this passes: the solver may be exact in time
_ROUNDING = 1e-9
_FINE_SCALE = 5  # an error with this many times the solution's energy per unit mass is one of resolution
_STENCIL_GROWTH = 10  # the noise makes a stencil's error a few times what it is at the start
_BATCHES = 6
_BATCH_PATHS = {1: 24, 2: 16}
_REFERENCE = {1: Comoving(96, 2048), 2: Comoving(40, 1024)}


@dataclass(frozen=True)
class Rung:
    name: str
    noisy: bool
    nonlinear: bool


LADDER = (
    Rung("no noise", noisy=False, nonlinear=True),
    Rung("linear with noise", noisy=True, nonlinear=False),
    Rung("nonlinear with noise", noisy=True, nonlinear=True),
)


@dataclass(frozen=True)
class Outcome:
    """What one rung showed. `own` is the solver against itself, measured only when `against_truth` falls short."""

    verdict: Verdict
    reason: str
    paths: int
    mass_drift: float
    against_truth: OrderEstimate
    own: OrderEstimate | None = None
    floor: float | None = None
    phase_mistake: str = ""

    @property
    def rate(self) -> OrderEstimate:
        """The estimate that shows the order in time: behind a floor, only the solver's own differences do."""
        return self.own if self.own is not None and self.floor is not None else self.against_truth


@lru_cache(maxsize=16)  # people check one solver after another
def _known_answer(dim: int, rung: Rung, seed: int, batch: int) -> tuple[np.ndarray, Solution | exact.ExactPaths]:
    """One batch of increments, and the solution on finer increments of the same paths."""
    problem, paths = trial_problem(dim, noisy=rung.noisy, nonlinear=rung.nonlinear), _BATCH_PATHS[dim]
    if rung.noisy:
        fine = Drawn(seed, batch * paths, paths, REFERENCE_STEPS, HORIZON).window(0, REFERENCE_STEPS)
    else:
        fine = np.zeros((2, REFERENCE_STEPS))
    truth = solve(problem, _REFERENCE[dim], fine) if rung.nonlinear else exact.linear_solution(problem, fine)
    return coarsen(fine, CLOSER_STEPS[-1]), truth


class _Ensemble:
    """The truth and the solver's values on batches of shared paths. No run is made twice."""

    def __init__(self, trial: Trial, rung: Rung, seed: int) -> None:
        self.trial, self.rung, self.seed = trial, rung, seed
        self.problem = trial_problem(trial.dim, noisy=rung.noisy, nonlinear=rung.nonlinear)
        self._increments: list[np.ndarray] = []
        self._values: dict[tuple[int, int], np.ndarray] = {}
        self._truths: list[np.ndarray] = []
        self._add_batch()

    def _add_batch(self) -> None:
        increments, truth = _known_answer(self.trial.dim, self.rung, self.seed, len(self._truths))
        self._increments.append(increments)
        self._truths.append(truth.values(*self.trial.axes))

    @property
    def truth(self) -> np.ndarray:
        return np.concatenate(self._truths)

    def values(self, steps: int) -> np.ndarray:
        for batch, increments in enumerate(self._increments):
            if (batch, steps) not in self._values:
                self._values[batch, steps] = self.trial.run(self.problem, coarsen(increments, steps))
        return np.concatenate([self._values[batch, steps] for batch in range(len(self._increments))])

    def against_truth(self) -> OrderEstimate:
        errors = [self.trial.norms(self.values(steps) - self.truth) for steps in STEPS]
        return strong_order(HORIZON / np.array(STEPS), errors, self.seed)

    def against_itself(self, steps: tuple[int, ...]) -> OrderEstimate:
        changes = self.trial.norms(np.diff([self.values(count) for count in steps], axis=0))
        return strong_order(HORIZON / np.array(steps[:-1]), changes, self.seed)

    def until_decided(self, estimate: Callable[[], OrderEstimate], order: float) -> OrderEstimate:
        """Add paths while they may settle the verdict."""
        while (found := estimate()).verdict(order) == INCONCLUSIVE and self.rung.noisy and len(self._truths) < _BATCHES:
            self._add_batch()
        return found


def _is_fine_scale(trial: Trial, error: np.ndarray, truth: np.ndarray) -> bool:
    """Whether the error lives far out or at short wavelengths, where a basis, a box or a stencil gives out."""

    def energy(u: np.ndarray) -> float:
        return np.vdot(u, trial.minus_derivative2(u) + trial.squared_radius * u).real / np.vdot(u, u).real

    return energy(error) > _FINE_SCALE * energy(truth)


def judge_rung(trial: Trial, rung: Rung, order: float, seed: int, diagnosis: Diagnosis) -> Outcome:
    runs, mistaken = _Ensemble(trial, rung, seed), diagnosis.shows_on(rung.noisy)
    found = runs.against_truth() if mistaken else runs.until_decided(runs.against_truth, order)
    error = found.errors[-1].value

    def outcome(verdict: Verdict, reason: str, own: OrderEstimate | None = None, floor: float | None = None) -> Outcome:
        values = runs.values(STEPS[-1])
        drift = float(np.abs(trial.norms(values) ** 2 - 1).max())
        phase = phase_mistake(trial, values, runs.truth) if verdict == REFUTED else ""
        return Outcome(verdict, reason, len(values), drift, found, own, floor, phase)

    if mistaken:
        return outcome(REFUTED, f"it solves another equation, and is {error:.2g} from the solution")
    if found.verdict(order) == SUPPORTED:
        return outcome(SUPPORTED, found.reason(order))
    if not rung.noisy and error < NEGLIGIBLE:
        return outcome(SUPPORTED, f"the error is only {error:.2g}")

    # Either the rate is too low or the limit is off. The solver's own differences, which see no floor, tell which.
    own = runs.against_itself(STEPS)
    if own.errors[-1].value > _ROUNDING:
        if own.verdict(order) != REFUTED:
            own = runs.until_decided(lambda: runs.against_itself(CLOSER_STEPS), order)
        if own.verdict(order) != SUPPORTED:
            verdict: Verdict = REFUTED if REFUTED in (own.verdict(order), found.verdict(order)) else INCONCLUSIVE
            return outcome(verdict, (found if found.verdict(order) == verdict else own).reason(order), own)
    bias = runs.values(CLOSER_STEPS[-1]) - runs.truth
    floor = float(np.sqrt(np.mean(trial.norms(bias) ** 2)))
    spatial = floor < _STENCIL_GROWTH * diagnosis.stencil_error or _is_fine_scale(trial, bias, runs.truth)
    cause = "the solver's own spatial resolution" if spatial else ""
    if floor <= TOLERANCE:
        return outcome(
            SUPPORTED, f"the error falls to a floor of {floor:.2g}" + (cause and f", from {cause}"), own, floor
        )
    if floor < own.errors[-1].value:
        return outcome(INCONCLUSIVE, f"the time error, {floor:.2g} at the finest step, still hides the limit", own)
    if cause:
        reason = f"the error stops at a floor of {floor:.2g}, from {cause}: use more modes, more points or a wider box"
        return outcome(INCONCLUSIVE, reason, own, floor)
    return outcome(REFUTED, f"it converges, but to a limit that is {floor:.2g} from the solution", own)
