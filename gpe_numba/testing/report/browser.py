"""Turns a page of the report from Markdown into HTML that needs no network and no script."""

import base64
import html
import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import resources
from itertools import pairwise

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.token import Token

from .graph import COLOURS
from .typeset import anchor

LONG_CELL = 50  # a table with a longer cell holds prose, and is stacked on a narrow screen
# Where MathML's defaults differ from TeX: tight bars, slashes and signs, upright Greek capitals, a space after log.
TYPOGRAPHY = (
    (r"<mo([^>]*)>(&#x0007C;|&#x0002F;|&#x02016;|\|)</mo>", r'<mo\1 lspace="0" rspace="0">\2</mo>'),
    (r"(<mo>&#x0(?:003D|2264|2265|003C|003E|002C);</mo>)<mo>(&#x02212;)", r'\1<mo form="prefix">\2'),
    (r"<mi>(&#x003(?:9.|A.);)</mi>", r'<mi mathvariant="normal">\1</mi>'),
    (r"(<mi>(?:log|ln|sin|cos|exp)</mi>)(?=<mi>)", r'\1<mspace width="0.17em"></mspace>'),
)
PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; font-src data:; \
style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
{body}</body>
</html>
"""


def html_name(markdown_name: str) -> str:
    return markdown_name.replace("README.md", "index.html").replace(".md", ".html")


def to_html(markdown: str, figures: Mapping[str, str]) -> str:
    """`figures` holds the SVG pictures by their paths in the report. They go into the page."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = parser.parse(markdown)
    _annotate(tokens)
    body = parser.renderer.render(tokens, parser.options, {})
    body = re.sub(r"\$<code>(.*?)</code>\$([.,;:]?)", lambda found: _mathml(html.unescape(found[1]), found[2]), body)
    body = re.sub(r'<img src="([^"]*)" alt="([^"]*)" />', lambda found: _picture(found[1], found[2], figures), body)
    body = re.sub(r'href="([^"#]*\.md)(?=[#"])', lambda found: f'href="{html_name(found[1])}', body)
    body = re.sub(f"<strong>({'|'.join(COLOURS)})</strong>", lambda found: _badge(found[1]), body)
    return PAGE.format(title=html.escape(tokens[1].content), style=_style(), body=body)


def _annotate(tokens: Sequence[Token]) -> None:
    """Give each heading its anchor, and each cell the heading of its column."""
    table = tokens[0]
    columns: list[str] = []
    cells = 0
    for token, inner in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", anchor(inner.content.replace("\\", "")))
        elif token.type == "table_open":
            table = token
            columns = []
            cells = 0
        elif token.type == "th_open":
            columns.append("" if "$" in inner.content else inner.content.replace("\\", ""))
        elif token.type == "td_open":
            token.attrSet("data-label", columns[cells % len(columns)])
            cells += 1
            if len(re.sub(r"\]\([^)]*\)", "", inner.content)) > LONG_CELL:
                table.attrSet("class", "prose")


@cache
def _mathml(latex: str, punctuation: str) -> str:
    """The punctuation stays with the formula, so that it never starts a line."""
    try:
        mathml = convert(latex).replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    except Exception:  # its errors share no base class, and a formula must not cost the report
        return f"<code>{html.escape(latex)}</code>{punctuation}"
    for pattern, replacement in TYPOGRAPHY:
        mathml = re.sub(pattern, replacement, mathml)
    return f'<span class="maths">{mathml}{punctuation}</span>'


def _picture(address: str, description: str, figures: Mapping[str, str]) -> str:
    svg = figures[address.removeprefix("../")]
    if "<a href" in svg:  # links do not work inside an image
        return f'<span class="graph" role="img" aria-label="{description}">{svg}</span>'
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}">'


def _badge(status: str) -> str:
    fill, ink = COLOURS[status]
    return f'<span class="status" style="background: {fill}; color: {ink}">{status}</span>'


@cache
def _style() -> str:
    """Browsers place exponents by a font's MATH table, and many machines have no such font."""
    folder = resources.files(__package__) / "templates"
    font = base64.b64encode((folder / "maths.woff2").read_bytes()).decode()
    face = f'@font-face {{ font-family: "Report Math"; src: url(data:font/woff2;base64,{font}); }}\n'
    return face + (folder / "page.css").read_text(encoding="utf-8")
