"""Evaluates a claim into its entry in claims.json, and gathers the entries of a run."""

import time
import traceback
from collections.abc import Mapping
from pathlib import Path

from ..claims import Claim
from ..evidence import INCONCLUSIVE, Finding
from ..regime import Unsuitable
from ..report.document import Document, Entry, document, entry
from ..run import Run
from ..steps import StepError
from .suite import Suite, applies


def attempt(claim: Claim, run: Run, command: str = "") -> tuple[Entry, Finding, Exception | None]:
    """Evaluate a claim. A crash becomes a result that says so, but a mistake in the user's choices is raised."""
    start = time.perf_counter()
    crash = None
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
    return made, finding, crash


def _describe(error: Exception) -> str:
    """The error and where it arose, without this machine's paths."""
    frames = [f"{Path(f.filename).name}:{f.lineno} in {f.name}" for f in traceback.extract_tb(error.__traceback__)]
    return "\n".join([*frames[-4:], f"{type(error).__name__}: {error}"])


def gather(suite: Suite, run: Run, entries: Mapping[str, Entry], left_out: Mapping[str, str]) -> Document:
    """The content of claims.json. `left_out` holds the reason of each claim that refused the user's choices."""
    not_run = [id for id, claim in suite.claims.items() if applies(claim, run.chosen) and id not in entries]
    return document(
        suite.kind,
        suite.subject,
        [entries[id] for id in suite.claims if id in entries],
        seed=run.root_seed,
        profile=run.profile,
        not_run=not_run,
        misprints=() if not_run or run.chosen.names else suite.misprints,
        chosen=run.chosen.names,
        left_out=left_out,
        outline=suite.outline,
        commit=suite.commit,
    )
