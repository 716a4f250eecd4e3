"""The report's pages. Each is written once, in Markdown, and `browser` makes its HTML from that."""

import posixpath
from collections.abc import Mapping
from functools import partial
from typing import Any

import jinja2

from ..evidence import CORRECTED
from . import score, status, typeset
from .browser import html_name, to_html
from .document import Document, Entry, figure_name, is_surprise, outcome
from .graph import proof_graph
from .typeset import anchor

FIRST_PAGE = "README.md"
ERRATA = "pages/errata.md"
NOTE = "note-for-the-author.tex"
GRAPH = "figures/proof.svg"
TITLES = {
    "claims": "Check of your claims",
    "check-operator": "Check of an operator",
    "check-solver": "Check of a solver",
}


class Pages:
    """A paper has a page for each topic, and a check has one page in all."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.claims = status.by_id(document)
        self.topics: dict[str, list[Entry]] = {}
        for claim in self.claims.values():
            self.topics.setdefault(claim["section"], []).append(claim)
        self.results = status.numbered_results(document)
        self._page = FIRST_PAGE  # the one that is being filled, from which links are relative
        self._templates = self._environment()

    def render(self, figures: Mapping[str, str]) -> dict[str, str]:
        """The text of each page by its path, and the graph and the note of a whole paper.

        `figures` holds the claims' SVG pictures by their paths.
        """
        files = {}
        is_whole = score.is_whole(self.document)
        pages = {FIRST_PAGE: self._fill("paper.md" if is_whole else "verdicts.md", FIRST_PAGE)}
        for topic in self.topics if self.document["outline"] else ():
            pages[self._page_of(topic)] = self._fill("topic.md", self._page_of(topic), topic=topic)
        if is_whole:
            pages[ERRATA] = self._fill("errata.md", ERRATA)
            files[NOTE] = self._fill("note.tex", NOTE)
        if is_whole and self.results:
            files[GRAPH] = proof_graph(self.results, lambda result: html_name(self._address(result.claims[0]["id"])))
        return files | pages | {html_name(name): to_html(text, {**figures, **files}) for name, text in pages.items()}

    def _fill(self, template: str, page: str, **more: Any) -> str:
        self._page = page
        return self._templates.get_template(f"{template}.jinja").render(**more)

    def _page_of(self, topic: str) -> str:
        return f"pages/{anchor(topic)}.md" if self.document["outline"] else FIRST_PAGE

    def _address(self, id: str) -> str:
        return f"{self._page_of(self.claims[id]['section'])}#{anchor(id)}"

    def _relative(self, address: str) -> str:
        path, mark, heading = address.partition("#")
        folder = posixpath.dirname(self._page) or "."
        return ("" if path == self._page else posixpath.relpath(path, folder)) + mark + heading

    def _link(self, id: str, text: str = "") -> str:
        shown = typeset.literal(text) if text else f"`{id}`"
        return f"[{shown}]({self._relative(self._address(id))})" if id in self.claims else shown

    def _environment(self) -> jinja2.Environment:
        document = self.document
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader(__package__),
            undefined=jinja2.StrictUndefined,
            optimized=False,  # or a link with a constant address would be made once, for all pages
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
        )
        environment.filters.update(
            typeset=lambda text: typeset.in_latex(text) if self._page == NOTE else typeset.in_markdown(text),
            literal=typeset.literal,
            code_block=typeset.code_block,
            number=typeset.format_value,
            outcome=outcome,
            status=partial(status.status, claims=self.claims),
            entry=self.claims.get,
            relative=self._relative,
            link=self._link,
        )
        environment.tests.update(surprise=is_surprise)
        environment.globals.update(
            report=document,
            outline=document["outline"],
            title=document["outline"]["title"] if document["outline"] else TITLES[document["kind"]],
            claims=self.claims,
            topics=self.topics,
            results=self.results,
            corrected=CORRECTED,
            statuses=status.STATUSES,
            gaps=status.gaps(document),
            slips=score.errata(document),
            weights=score.WEIGHTS,
            warnings=score.warnings(document),
            tally=score.tally(document),
            score=score.score(document),
            figure_name=figure_name,
            page_of=self._page_of,
        )
        return environment
