"""A scheme's errors against the equation itself, path by path, and the order that they show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from gpe_numba.spaces import hermite
from gpe_numba.testing.analysis import pathwise
from gpe_numba.testing.analysis.order import FLOOR_SHARE, SMALL, log_slope
from gpe_numba.testing.evidence import INCONCLUSIVE, SUPPORTED, Judgement
from gpe_numba.testing.regime import Regime
from gpe_numba.testing.rules import HasOrder
from gpe_numba.testing.run import Run
from gpe_numba.testing.truth import Truth

from .shared_paths import FINER_NOISE, ROUNDING, afford, each_level, predicted_error, spatial_error, true_states

ONSET = 0.1  # order one has begun on a path once its predicted error is under this share of the solution
FEWEST_STEPS = 16  # on fewer, ΣΔW³ is far from its law, and the typical error falls too slowly

METHOD = (
    "The true solution is the co-moving scheme's, which has another basis, no $B_K$, and noise with areas on "
    f"{FINER_NOISE} times the finest steps. A second, poorer reference measures the error of the first. A path's error "
    r"is its largest $\Sigma^k$ distance from the true solution at evenly spaced times, and is not scaled."
)
RULE = (
    f"A run of {FEWEST_STEPS} steps or more resolves a path if the error that error.leading predicts from the noise is "
    f"under {ONSET:.0%} of the solution, the path is neither stopped nor truncated, the modes and the reference "
    f"explain under {FLOOR_SHARE:.0%} of its error, and that error is under {SMALL:.0%} of the solution or has settled "
    f"on a limit. {pathwise.PATHWISE_RULE} {pathwise.LAG_RULE}"
)


@dataclass(frozen=True)
class Errors:
    """What a refinement measured. The arrays are (levels, paths), coarsest first, or (paths,)."""

    regimes: Sequence[Regime]
    seed: int
    errors: np.ndarray  # NaN if the path blew up
    predicted: np.ndarray
    solution_size: np.ndarray

    @property
    def steps(self) -> np.ndarray:
        return np.array([regime.need("steps") for regime in self.regimes])

    @property
    def modes(self) -> np.ndarray:
        return np.array([regime.need("modes") for regime in self.regimes])

    @property
    def step_sizes(self) -> np.ndarray:
        return np.array([regime.step_size for regime in self.regimes])

    @property
    def predicted_share(self) -> np.ndarray:
        """η, the predicted error over the solution's size. All levels share one constant, so luck selects none."""
        constants = np.exp(np.mean(np.log(self.predicted / self.step_sizes[:, None]), axis=0))
        return np.outer(self.step_sizes, constants / self.solution_size)


@dataclass(frozen=True)
class TrueErrors(Errors):
    """The errors at the worst time, with all that can keep a level from resolving a path."""

    spatial: np.ndarray
    stopped: np.ndarray
    truncated: np.ndarray
    reference_error: np.ndarray
    settled: np.ndarray  # the two finest runs are far closer to each other than to the truth

    def _trend(self) -> np.ndarray:
        """Each path's errors on their own line of best fit, so that a floor does not select the unlucky ones."""
        logs = np.log(np.maximum(self.errors, np.finfo(float).tiny))
        offsets = np.log(self.step_sizes) - np.log(self.step_sizes).mean()
        trend = np.exp(logs.mean(axis=0) + np.outer(offsets, log_slope(self.step_sizes, self.errors)))
        return np.fmin(trend, 2 * self.errors)

    def without_spatial_floor(self) -> Self:
        """The same errors with none put down to the modes, for statements that are about too few modes."""
        return replace(self, spatial=np.zeros_like(self.spatial))

    def obstacles(self) -> dict[tuple[str, str], np.ndarray]:
        """Where each obstacle keeps a level from resolving a path, by the words for it and for its remedy."""
        floor = FLOOR_SHARE * self._trend()
        short = (self.predicted_share <= ONSET) & (self.steps >= FEWEST_STEPS)[:, None]
        onset = self.steps[-1] * np.median(np.nan_to_num(self.predicted_share[-1], nan=np.inf)) / ONSET
        enough = 2 ** np.ceil(np.log2(8 * max(onset, FEWEST_STEPS)))
        needed = f"raise steps to about {enough:.0f}" if onset < 1e15 else "lower horizon"
        unstable = "lower modes or raise steps" if self.regimes[-1].step else "raise steps"
        large = (self.errors > SMALL * self.solution_size) & ~self.settled
        return {
            ("the steps are too long", needed): ~short,
            ("the scheme stops", "raise max_increment or steps"): self.stopped,
            ("the truncation acts", "raise its level"): self.truncated,
            ("the reference fails", "lower horizon"): np.isnan(self.reference_error) & np.ones_like(self.stopped),
            ("the scheme blows up", unstable): np.isnan(self.errors),
            ("the error is near rounding", "lower steps"): ROUNDING * self.solution_size > floor,
            ("the modes are too few", "raise modes"): np.maximum(self.spatial, self.reference_error) > floor,
            ("the error is not small", unstable): large,
        }

    def resolved(self) -> np.ndarray:
        return ~np.any(list(self.obstacles().values()), axis=0)

    @cached_property
    def typical(self) -> pathwise.TypicalOrder | None:
        return pathwise.typical_order(self.step_sizes, self.errors, self.resolved(), self.seed)

    @cached_property
    def lagging(self) -> np.ndarray:
        """The paths that do not converge with the rest. A scheme's constant is read off its resolved paths."""
        if self.typical is None:
            return np.zeros_like(self.settled)
        level = self.typical.levels.stop - 1
        paths = self.typical.paths
        errors = self.errors[level, paths]
        scaled = np.median(errors / self.predicted[level, paths]) * self.predicted[-1]
        expected = np.maximum(scaled, np.median(errors)) + self.spatial[-1] + self.reference_error
        excused = self.stopped[-1] | self.truncated[-1] | (np.isnan(self.errors[-1]) & (self.predicted_share[-1] > 1))
        return pathwise.lagging_paths(self.step_sizes, self.errors, expected) & ~excused

    def why_unresolved(self) -> str:
        """The obstacle that takes the most paths on the three finest levels, counting each path under its first."""
        paths = self.errors.shape[1]
        obstacles = self.obstacles()
        met = np.array([where[-3:].any(axis=0) for where in obstacles.values()])
        counts = np.bincount(met.argmax(axis=0)[met.any(axis=0)], minlength=len(met))
        if paths < pathwise.FEWEST_PATHS or counts.sum() <= paths / 2:
            return f"{paths - counts.sum()} resolved paths are too few for an order: raise paths"
        obstacle, remedy = list(obstacles)[counts.argmax()]
        return f"{obstacle} on {met[counts.argmax()].sum()} of {paths} paths: {remedy}"

    def judge(self, rule: HasOrder) -> Judgement:
        """Judge by `RULE`."""
        if self.typical is None:
            return Judgement(INCONCLUSIVE, RULE, self.why_unresolved())
        lagging = f"{self.lagging.sum()} of {self.lagging.size} paths do not converge with the rest"
        if blown := (self.lagging & np.isnan(self.errors[-1])).sum():
            lagging = f"the scheme blows up on {blown} of {self.lagging.size} paths at the finest step"
        together = Judgement(INCONCLUSIVE if self.lagging.any() else SUPPORTED, RULE, lagging)
        order = rule.judge("typical error", self.typical.estimate)
        if order.verdict == INCONCLUSIVE and "paths" not in order.reason:
            order = replace(order, reason=f"{order.reason}; raise steps or paths")
        return together & order if self.lagging.any() else order & together

    def figure(self) -> str:
        return f"order {self.typical.estimate.order.value:.2f}" if self.typical else self.why_unresolved()

    def arrays(self, suffix: str = "") -> dict[str, np.ndarray]:
        arrays = {"errors": self.errors, "predicted": self.predicted, "resolved": self.resolved()}
        arrays |= {"stopped": self.stopped, "steps": self.steps, "step_sizes": self.step_sizes, "modes": self.modes}
        return {name + suffix: array for name, array in arrays.items()}


def measure(run: Run, regimes: Sequence[Regime], seed: int, checkpoints: int = 4) -> TrueErrors:
    """Take the errors at t = 0 and at as many of `checkpoints` evenly spaced times as all the levels share."""
    afford(run, regimes)
    norm = regimes[-1].need("norm")
    saves = math.gcd(checkpoints, *(regime.need("steps") for regime in regimes))
    truth, reference_error = true_states(regimes, seed, saves)
    errors, predicted, stopped, finals = [], [], [], []
    for regime, (paths, leading) in zip(regimes, each_level(run, regimes, seed, saves), strict=True):
        errors.append(truth.distance(paths.states, norm).max(axis=1))
        predicted.append(predicted_error(regime, leading))
        stopped.append(paths.stopped_at <= regime.need("steps"))
        finals.append(hermite.resize(paths.states[:, -1], regimes[-1].need("modes"), truth.dim))
    return TrueErrors(
        regimes,
        seed,
        errors=np.array(errors),
        predicted=np.array(predicted),
        spatial=np.array([spatial_error(regime, truth) for regime in regimes]),
        stopped=np.array(stopped),
        truncated=np.array([_is_truncated(regime, truth) for regime in regimes]),
        reference_error=reference_error,
        solution_size=np.sqrt(truth.squared_norms[norm].max(axis=1)),
        settled=hermite.sigma_norm(finals[-1] - finals[-2], norm, truth.dim) < errors[-1] / 16,
    )


def _is_truncated(regime: Regime, truth: Truth) -> np.ndarray:
    if regime.truncation is None or not regime.coupling:
        return np.zeros(len(truth.coefficients), bool)
    return truth.squared_norms[regime.truncation.order].max(axis=1) > regime.truncation.level
