"""The report's pages and figures. Each page is written once, in Markdown, and `browser` makes its HTML from that."""

import posixpath
from collections.abc import Callable
from functools import partial
from string import ascii_lowercase
from typing import Any

import jinja2

from . import errata, score, status, typeset
from .browser import html_name, to_html
from .document import CORRECTED, Document, Entry, is_surprise, outcome
from .graph import proof_graph
from .plots import panel_svg
from .typeset import anchor

FIRST_PAGE, ERRATA, NOTE, GRAPH = "README.md", "pages/errata.md", "note-for-the-author.tex", "proof.svg"
TITLES = {
    "claims": "Check of your claims",
    "check-operator": "Check of an operator",
    "check-solver": "Check of a solver",
}


def figure_name(claim: Entry, plot: int, panel: int) -> str:
    return f"{claim['id']}-{plot + 1}{ascii_lowercase[panel]}.svg"


def render(document: Document) -> dict[str, str]:
    """The text of every file of the report but claims.json and the arrays, by its path."""
    claims = status.by_id(document)
    topics: dict[str, list[Entry]] = {}
    for claim in claims.values():
        topics.setdefault(claim["section"], []).append(claim)

    def page_of(topic: str) -> str:
        """A paper has a page for each topic, and a check has one page in all."""
        return f"pages/{anchor(topic)}.md" if document["outline"] else FIRST_PAGE

    addresses = {id: f"{page_of(claim['section'])}#{anchor(id)}" for id, claim in claims.items()}
    fill = partial(_fill, document, addresses, topics=topics, page_of=page_of)
    figures = _figures(document, lambda result: html_name(addresses[result.claims[0]["id"]]))
    pages = {FIRST_PAGE: fill("paper.md" if score.is_whole(document) else "verdicts.md", FIRST_PAGE)}
    if document["outline"]:
        pages |= {page_of(topic): fill("topic.md", page_of(topic), topic=topic) for topic in topics}
    files = {f"figures/{name}": svg for name, svg in figures.items()}
    if score.is_whole(document):
        pages[ERRATA] = fill("errata.md", ERRATA)
        files[NOTE] = fill("note.tex", NOTE)
    return files | pages | {html_name(name): to_html(text, figures) for name, text in pages.items()}


def _figures(document: Document, address: Callable[[status.NumberedResult], str]) -> dict[str, str]:
    figures = {
        figure_name(claim, i, j): panel_svg(panel)
        for claim in document["claims"]
        for i, plot in enumerate(claim["evidence"]["plots"])
        for j, panel in enumerate(plot["panels"])
    }
    if score.is_whole(document) and (results := status.numbered_results(document)):
        figures[GRAPH] = proof_graph(results, address)
    return figures


def _fill(document: Document, addresses: dict[str, str], template: str, page: str, **more: Any) -> str:
    claims = status.by_id(document)

    def relative(address: str) -> str:
        path, mark, heading = address.partition("#")
        return ("" if path == page else posixpath.relpath(path, posixpath.dirname(page) or ".")) + mark + heading

    def link(id: str, text: str = "") -> str:
        shown = typeset.literal(text) if text else f"`{id}`"
        return f"[{shown}]({relative(addresses[id])})" if id in addresses else shown

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        typeset=typeset.in_latex if page == NOTE else typeset.in_markdown,
        literal=typeset.literal,
        code_block=typeset.code_block,
        number=typeset.format_value,
        outcome=outcome,
        status=partial(status.status, claims=claims),
        entry=claims.get,
        slips_of=errata.ranked(document).get,
        relative=relative,
        link=link,
    )
    environment.tests.update(surprise=is_surprise)
    environment.globals.update(
        report=document,
        outline=document["outline"],
        title=document["outline"]["title"] if document["outline"] else TITLES[document["kind"]],
        claims=claims,
        corrected=CORRECTED,
        statuses=status.STATUSES,
        results=status.numbered_results(document),
        gaps=status.gaps(document),
        slips=errata.ranked(document),
        weights=errata.WEIGHTS,
        weighty=errata.WEIGHTY,
        warnings=score.warnings(document),
        tally=score.tally(document),
        score=score.score(document),
        figure_name=figure_name,
        **more,
    )
    return environment.get_template(f"{template}.jinja").render()
