"""All the claims of the paper, in the order of the report."""

import importlib
import pkgutil
import subprocess
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import ModuleType

from gpe_numba.testing.claims import Claim, claims_in
from gpe_numba.testing.evidence import SUPPORTED
from gpe_numba.testing.runner.suite import Suite, by_id

from .former_files import FORMER_FILES
from .misprints import MISPRINTS
from .outline import OUTLINE

TOPICS = (
    "notation",
    "cutoff",
    "scheme",
    "stability",
    "nonlinearity",
    "time_error",
    "projection_error",
    "theorem",
    "experiments",
    "properties",
)
SLOWEST = ("theorem-1", "proposition-3")


@cache
def paper() -> Suite:
    packages = [importlib.import_module(f".{topic}", __package__) for topic in TOPICS]
    claims = by_id(claim for package in packages for claim in _claims_of(package))
    keywords = {id: f"claims {file}.py" for file, ids in FORMER_FILES.items() for id in ids.split()}
    outline = replace(OUTLINE, topics=dict(map(_heading_and_summary, packages)))
    return Suite("verification", "arXiv:1701.05834", claims, MISPRINTS, keywords, outline, _commit(), SLOWEST)


def _heading_and_summary(package: ModuleType) -> tuple[str, str]:
    """The report takes these from the first two paragraphs of a topic's docstring."""
    heading, summary, *_ = str(package.__doc__).split("\n\n")
    return heading.rstrip("."), summary.strip()


def _claims_of(package: ModuleType) -> Iterator[Claim]:
    heading, _ = _heading_and_summary(package)
    for module in pkgutil.iter_modules(package.__path__):
        if module.name.startswith("test_"):
            for claim in claims_in(importlib.import_module(f".{module.name}", package.__name__), heading):
                yield replace(claim, expected=claim.expected or SUPPORTED)  # every verdict on the paper is on record


def _commit() -> str | None:
    """The commit of a checkout. An installed package has none."""
    root = Path(__file__).parents[1]
    if not (root / ".git").exists():
        return None
    try:
        commit, changes = (
            subprocess.check_output(["git", *words], cwd=root, text=True, stderr=subprocess.DEVNULL).strip()
            for words in (["rev-parse", "--short", "HEAD"], ["status", "--porcelain", "gpe_numba", "verification"])
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    return f"{commit}, with changes" if changes else commit
