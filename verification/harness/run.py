"""What a claim is given: a profile, a seed, and the measurements that it shares with others."""

from __future__ import annotations

import hashlib
import os
import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

PROFILES = ("quick", "full")


@dataclass(frozen=True)
class Run:
    """What a claim is given: the profile, and randomness of its own."""

    profile: str = "quick"
    root_seed: int = 0
    name: str = ""
    exchange: Path | None = None  # a folder in which the processes of one run leave their shared measurements
    _measurements: dict[Callable[..., Any], Any] = field(default_factory=dict, repr=False)

    @property
    def seed(self) -> int:
        """Depends only on ``--seed`` and the claim's id, not on which other claims run."""
        digest = hashlib.sha256(f"{self.root_seed} {self.name}".encode()).digest()
        return int.from_bytes(digest[:4], "big")

    def generator(self) -> np.random.Generator:
        """A new generator, started from the claim's seed."""
        return np.random.default_rng(self.seed)

    def pick(self, *, quick: T, full: T) -> T:
        """The value for the current profile."""
        return full if self.profile == "full" else quick

    def shared(self, measure: Callable[[Run], T]) -> T:
        """``measure(run)``, computed once for all the claims that ask, with a seed of its own."""
        if measure not in self._measurements:
            self._measurements[measure] = self._fetch_or_make(measure)
        result: T = self._measurements[measure]
        return result

    def _fetch_or_make(self, measure: Callable[[Run], T]) -> Any:
        run = replace(self, name=measure.__name__)
        if self.exchange is None:
            return measure(run)
        path = self.exchange / f"{measure.__module__}.{measure.__name__}"
        if path.exists():
            return pickle.loads(path.read_bytes())
        result, draft = measure(run), self.exchange / str(os.getpid())
        with suppress(pickle.PicklingError, AttributeError, TypeError, OSError):  # then each process makes its own
            draft.write_bytes(pickle.dumps(result))
            draft.replace(path)
        return result
