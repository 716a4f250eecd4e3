"""What a claim is given: a seed, a profile, the user's choices, and the measurements that it shares with others."""

from __future__ import annotations

import functools
import hashlib
import os
import pickle
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..model.noise import Brownian
from .choices import Choices
from .regime import Regime, Unsuitable, describe, summary
from .solving import Paths, solve_regime

T = TypeVar("T")

PROFILES = ("quick", "full")
LONGEST_SECONDS = {"quick": 15 * 60, "full": 12 * 3600}  # of one claim


@dataclass(frozen=True)
class Run:
    """One claim's view of a run. `chosen` holds only the choices that the claim declares that it reads."""

    profile: str = "quick"
    root_seed: int = 0
    chosen: Choices = field(default_factory=Choices)
    exchange: Path | None = None  # a folder in which the processes of one run leave their shared measurements
    name: str = ""
    recorded: list[dict[str, Any]] = field(default_factory=list, repr=False)  # a summary of each regime that was run
    _shared: dict[Any, Any] = field(default_factory=dict, repr=False)

    def view(self, name: str, varies: Collection[str]) -> Run:
        """The run as the claim or measurement `name` sees it."""
        return replace(self, name=name, chosen=self.chosen.only(varies), recorded=[])

    @property
    def seed(self) -> int:
        """The seed depends only on the run's seed and the claim's id, and not on which other claims run."""
        digest = hashlib.sha256(f"{self.root_seed} {self.name}".encode()).digest()
        return int.from_bytes(digest[:4], "big")

    def generator(self) -> np.random.Generator:
        """A new generator, started from the claim's seed."""
        return np.random.default_rng(self.seed)

    def pick(self, *, quick: T, full: T) -> T:
        """The value for the current profile."""
        return full if self.profile == "full" else quick

    def regimes(self, *defaults: Regime) -> list[Regime]:
        """The defaults with the user's choices put in. With a problem, only those of its dimension are kept."""
        if self.chosen.problem:
            dim = self.chosen.problem.dim
            defaults = tuple(each for each in defaults if each.dim in (None, dim)) or defaults[-1:]
        return [each.with_choices(self.chosen) for each in defaults]

    def regime(self, **defaults: Any) -> Regime:
        """The one regime with these defaults, and the user's choices put in."""
        return Regime(**defaults).with_choices(self.chosen)

    def sizes(self, name: str, defaults: Sequence[int]) -> list[int]:
        """The "steps" or "modes" of a refinement. If the user chose one size, the defaults are scaled to end there."""
        chosen = getattr(self.chosen, name)
        if chosen is None or len(chosen) > 1:
            return list(chosen or defaults)
        return [max(1, round(size * chosen[0] / defaults[-1])) for size in defaults]

    def record(self, *regimes: Regime) -> None:
        """Note that a measurement was made in these regimes. The report's regime is written from these notes."""
        self.recorded.extend(map(summary, regimes))

    def afford(self, regimes: Iterable[Regime], factor: float = 1.0, job: str = "") -> None:
        """Refuse a job that would take too long: the scheme on all these regimes, `factor` times over.

        The refusal calls it `job`, or else describes the regimes.
        """
        regimes = list(regimes)
        seconds = factor * sum(regime.seconds() for regime in regimes)
        limit = LONGEST_SECONDS[self.profile]
        if self.chosen.names and seconds > limit:
            other_profile = ", or pass the full profile" if seconds <= LONGEST_SECONDS["full"] else ""
            raise Unsuitable(
                f"{job or describe(regimes)} would take about {_duration(seconds)} of processor time, and the "
                f"{self.profile} profile allows {_duration(limit)} for a claim: "
                f"lower steps, modes or paths{other_profile}"
            )

    def require_initial_state(self, regime: Regime) -> None:
        """Refuse modes that cut the whole of a user's initial state away, because every ratio would be 0/0."""
        if self.chosen.problem and not regime.problem().initial_coefficients(regime.need("modes")).any():
            raise Unsuitable(f"K={regime.modes} holds nothing of the problem's initial state: raise modes")

    def solve(self, regime: Regime, increments: np.ndarray | None = None, saves: int = 1) -> Paths:
        """Run Crank-Nicolson, or the user's step, and record the regime. The default noise has the claim's seed."""
        if increments is not None:
            regime = regime.but(paths=increments.shape[0], steps=increments.shape[1])
        self.afford([regime])
        self.require_initial_state(regime)
        if increments is None:
            noise = Brownian(regime.need("paths"), regime.need("steps"), self.seed)
            increments = noise.increments(regime.need("horizon"))
        self.record(regime)
        return solve_regime(regime, increments, saves)


def shared(name: str) -> Callable[[Callable[[Run], T]], Callable[[Run], T]]:
    """Make a measurement once in a run, for all the claims that call it. Its seed comes from `name`."""

    def decorate(measure: Callable[[Run], T]) -> Callable[[Run], T]:
        @functools.wraps(measure)
        def once(run: Run) -> T:
            key = (measure, *run.chosen.names)
            if key not in run._shared:
                run._shared[key] = _fetch_or_make(measure, run.view(name, run.chosen.names))
            result, recorded = run._shared[key]
            run.recorded.extend(recorded)
            return result

        return once

    return decorate


def _fetch_or_make(measure: Callable[[Run], Any], run: Run) -> tuple[Any, list[dict[str, Any]]]:
    if run.exchange is None or "<locals>" in measure.__qualname__:  # closures have no name that tells them apart
        return measure(run), run.recorded
    path = run.exchange / "-".join([measure.__module__, measure.__qualname__, *run.chosen.names])
    if path.exists():
        return pickle.loads(path.read_bytes())
    made = measure(run), run.recorded
    draft = run.exchange / str(os.getpid())
    with suppress(pickle.PicklingError, AttributeError, TypeError, OSError):  # then each process makes its own
        draft.write_bytes(pickle.dumps(made))
        draft.replace(path)
    return made


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.3g} minutes" if seconds < 7200 else f"{seconds / 3600:.3g} hours"
