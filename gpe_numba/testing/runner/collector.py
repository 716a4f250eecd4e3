"""A pytest plugin that collects a suite's claims, keeps those that apply, and evaluates them."""

import shlex
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

import pytest

from ..claims import Claim, claim_in
from ..regime import Unsuitable
from ..run import Run
from .items import ClaimItem
from .journal import Journal
from .recorder import Recorder
from .results import Result, attempt
from .suite import Suite, meant_by, named_in, select


def register(
    config: pytest.Config, suite: Suite, run: Run, folder: Path, words: Sequence[str], key: str | None
) -> "Collector":
    """Make pytest run `suite`, and report in `folder`. `words` repeat the run, and `key` is the journal's."""
    journal = Journal(folder, run, key)
    collector = Collector(suite, run, journal, words)
    config.pluginmanager.register(collector)
    if not hasattr(config, "workerinput"):
        _require_one_word_for_each_id(config.option.keyword)
        _select(config, suite.claims.values(), run)  # so that a mistake is refused before workers start
        config.pluginmanager.register(Recorder(config, suite, run, journal))
    return collector


def _require_one_word_for_each_id(expression: str) -> None:
    words = expression.replace("(", " ").replace(")", " ").split()
    if any({"and", "or", "not"}.isdisjoint(pair) for pair in pairwise(words)):
        raise pytest.UsageError(f"-k {expression!r}: write ids without spaces, as in 'lemma-2.1 or assumption-1'")


def _select(config: pytest.Config, offered: Iterable[Claim], run: Run) -> list[Claim]:
    try:
        return select(offered, named_in(config.option.keyword, config.args), run)
    except Unsuitable as error:
        if hasattr(config, "workerinput"):  # a worker cannot report a mistake, but can find nothing to run
            return []
        raise pytest.UsageError(str(error)) from error


class Collector:
    def __init__(self, suite: Suite, run: Run, journal: Journal, words: Sequence[str]) -> None:
        self.suite = suite
        self.run = run
        self.journal = journal
        self.words = words

    @pytest.hookimpl(tryfirst=True)
    def pytest_pycollect_makeitem(self, collector: pytest.Collector, obj: object) -> list[ClaimItem] | None:
        found = claim_in(obj)
        return [self.item(collector, found.id)] if found and found.id in self.suite.claims else None

    def item(self, parent: pytest.Collector, id: str) -> ClaimItem:
        item = ClaimItem.from_parent(parent, name=id, claim=self.suite.claims[id], evaluate=self._evaluate)
        item.extra_keyword_matches.update(self.suite.keywords.get(id, "").split())
        return item

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, config: pytest.Config, items: list[pytest.Item]) -> None:
        offered = {item.name: item for item in items if isinstance(item, ClaimItem)}
        meant = meant_by(config.option.keyword, [item.claim for item in offered.values()])
        selected = _select(config, meant, self.run)
        kept = {offered[claim.id] for claim in selected}
        dropped = [item for item in items if isinstance(item, ClaimItem) and item not in kept]
        if dropped:
            config.hook.pytest_deselected(items=dropped)
            items[:] = [item for item in items if item not in dropped]

    def _evaluate(self, claim: Claim) -> tuple[Result, Exception | None]:
        if kept := self.journal.results.get(claim.id):
            return kept, None
        result, _, crash = attempt(claim, self.run, shlex.join([*self.words, "-k", claim.id]))
        return result, crash
