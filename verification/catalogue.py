"""All the claims of the paper, in the order of the report."""

import importlib
import pkgutil
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from gpe_numba.testing.claims import Claim, claims_in
from gpe_numba.testing.runner.suite import Suite, by_id

from .former_files import FORMER_FILES
from .misprints import MISPRINTS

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
)


@cache
def paper() -> Suite:
    claims = by_id(claim for topic in TOPICS for claim in _claims_of(topic))
    keywords = {id: f"claims {file}.py" for file, ids in FORMER_FILES.items() for id in ids.split()}
    return Suite("verification", "arXiv:1701.05834", claims, MISPRINTS, keywords)


def _claims_of(topic: str) -> Iterator[Claim]:
    """The first line of a topic's docstring is its heading in the report."""
    package = importlib.import_module(f".{topic}", __package__)
    heading = str(package.__doc__).partition("\n")[0].rstrip(".")
    for module in pkgutil.iter_modules(package.__path__):
        if module.name.startswith("test_"):
            for claim in claims_in(importlib.import_module(f".{module.name}", package.__name__)):
                yield replace(claim, section=heading)
