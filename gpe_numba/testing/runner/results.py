"""One claim's result, in a form that can go to another process or to disk, and the report made of many."""

from __future__ import annotations

import base64
import io
import json
import time
import traceback
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..claims import Claim
from ..evidence import INCONCLUSIVE, Finding
from ..regime import Unsuitable
from ..report.document import Document, Entry, document, entry
from ..run import Run
from ..steps import StepError
from .suite import Suite, applies


@dataclass(frozen=True)
class Result:
    """A claim's entry in claims.json, and its raw numbers."""

    entry: Entry
    arrays: Mapping[str, np.ndarray]

    def to_text(self) -> str:
        """One line of JSON."""
        return json.dumps([self.entry, {name: _array_to_text(array) for name, array in self.arrays.items()}])

    @classmethod
    def from_text(cls, text: str) -> Result:
        found, arrays = json.loads(text)
        return cls(found, {name: np.load(io.BytesIO(base64.b64decode(array))) for name, array in arrays.items()})


def _array_to_text(array: np.ndarray) -> str:
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return base64.b64encode(file.getvalue()).decode()


def attempt(claim: Claim, run: Run, command: str) -> tuple[Result, Finding, Exception | None]:
    """Evaluate a claim. A crash becomes a result that says so, but a mistake in the user's choices is raised."""
    start, crash = time.perf_counter(), None
    try:
        finding = claim.evaluate(run)
    except (Unsuitable, StepError):
        raise
    except Exception as error:
        crash = error
        finding = Finding(verdict=INCONCLUSIVE, key_figure=f"raised {type(error).__name__}", method="", rule="")
    made = entry(
        claim.statement,
        finding,
        command=command,
        section=claim.section,
        expected=claim.recorded_verdict(run),
        seconds=round(time.perf_counter() - start, 2),
        error=_describe(crash) if crash else None,
    )
    return Result(made, finding.arrays), finding, crash


def _describe(error: Exception) -> str:
    """The error and where it arose, without this machine's paths."""
    frames = [f"{Path(f.filename).name}:{f.lineno} in {f.name}" for f in traceback.extract_tb(error.__traceback__)]
    return "\n".join([*frames[-4:], f"{type(error).__name__}: {error}"])


def gather(suite: Suite, run: Run, results: Mapping[str, Result], left_out: Mapping[str, str]) -> Document:
    """The content of claims.json. `left_out` holds the reason of each claim that refused the user's choices."""
    applying = [id for id, claim in suite.claims.items() if applies(claim, run.chosen)]
    not_run = [id for id in applying if id not in results]
    return document(
        suite.kind,
        suite.subject,
        [results[id].entry for id in suite.claims if id in results],
        seed=run.root_seed,
        profile=run.profile,
        not_run=not_run,
        misprints=() if not_run or run.chosen.names else suite.misprints,
        chosen=run.chosen.names,
        left_out=left_out,
        outline=suite.outline,
        commit=suite.commit,
    )
