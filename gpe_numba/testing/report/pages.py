"""index.html and README.md, from the templates."""

import base64
import re
from collections.abc import Mapping
from importlib import resources
from string import ascii_lowercase
from typing import Any

import jinja2
from latex2mathml.converter import convert
from markupsafe import Markup, escape

from . import errata, opening
from .document import CORRECTED, Document, Entry, basis, is_surprise, outcome
from .plots import panel_svg, power_of_ten

MATHS = re.compile(r"\$([^$]+)\$")
# Where MathML's defaults differ from TeX: tight bars, slashes and signs, upright Greek capitals, a space after log.
TYPOGRAPHY = (
    (r"<mo([^>]*)>(&#x0007C;|&#x0002F;|&#x02016;)</mo>", r'<mo\1 lspace="0" rspace="0">\2</mo>'),
    (r"(<mo>&#x0(?:003D|2264|2265|003C|003E|002C);</mo>)<mo>(&#x02212;)", r'\1<mo form="prefix">\2'),
    (r"<mi>(&#x003(?:9.|A.);)</mi>", r'<mi mathvariant="normal">\1</mi>'),
    (r"(<mi>(?:log|ln|sin|cos|exp)</mi>)(?=<mi>)", r'\1<mspace width="0.17em"></mspace>'),
)
TITLES = {
    "verification": "A numerical check of arXiv:1701.05834",
    "claims": "Check of your claims",
    "check-operator": "Check of an operator",
    "check-solver": "Check of a solver",
}


def figure_name(claim: Entry, plot: int, panel: int) -> str:
    return f"{claim['id']}-{plot + 1}{ascii_lowercase[panel]}.svg"


def draw_figures(document: Document) -> dict[str, str]:
    """Every panel as SVG, by file name."""
    return {
        figure_name(claim, i, j): panel_svg(panel)
        for claim in document["claims"]
        for i, plot in enumerate(claim["evidence"]["plots"])
        for j, panel in enumerate(plot["panels"])
    }


def render(name: str, document: Document, figures: Mapping[str, str]) -> str:
    html = name.endswith(".html")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=html,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        typeset=typeset_html if html else typeset_markdown,
        literal=escape_markdown,
        powers=with_powers_of_ten,
        number=format_value,
        outcome=outcome,
        basis=basis,
        kind=lambda claim: errata.KINDS[claim["erratum"]["kind"]],
        data_url=lambda figure: "data:image/svg+xml;base64," + base64.b64encode(figures[figure].encode()).decode(),
    )
    environment.tests.update(surprise=is_surprise, slip=errata.is_slip)
    by_id = {claim["id"]: claim for claim in document["claims"]}
    sections: dict[str, list[Entry]] = {}
    for claim in document["claims"]:
        sections.setdefault(claim["section"], []).append(claim)
    return environment.get_template(f"{name}.jinja").render(
        report=document,
        title=TITLES[document["kind"]],
        warnings=opening.warnings(document),
        findings=opening.findings(document),
        answers=opening.answers(document),
        errata=errata.grouped(document),
        slips=errata.slips(document),
        bounds=[claim for claim in document["claims"] if claim["evidence"]["sharpness"]],
        by_id=by_id,
        maths_font=maths_font,
        sections=sections,
        correction_of=lambda claim: by_id.get(claim["id"] + CORRECTED),
        printed_form_of=lambda claim: claim["id"].endswith(CORRECTED) and by_id.get(claim["id"][: -len(CORRECTED)]),
        figure_name=figure_name,
        place=place,
    )


def place(claim: Entry) -> str:
    """Where a statement comes from, for the table of verdicts."""
    if claim["id"].endswith(CORRECTED):
        return "our correction"
    return "our own question" if claim["ours"] else str(claim["place"])


def maths_font() -> str:
    """Browsers place exponents by a font's MATH table, and many machines have no such font."""
    font = resources.files(__package__).joinpath("templates", "maths.woff2").read_bytes()
    return "data:font/woff2;base64," + base64.b64encode(font).decode()


def typeset_html(text: str) -> Markup:
    """Escape the words, and turn $…$ into MathML, which browsers set with no script."""
    parts = MATHS.split(text)
    html = Markup().join(_mathml(part) if i % 2 else escape(with_powers_of_ten(part)) for i, part in enumerate(parts))
    return Markup(re.sub(r"</span>([.,;:])", r"\1</span>", str(html)))  # a stop must not start the next line


def with_powers_of_ten(text: str) -> str:
    return re.sub(r"(?<![\w.])[1-9](\.\d+)?e[+-]\d\d\b", lambda found: power_of_ten(float(found[0]), 6), text)


def _mathml(latex: str) -> Markup:
    latex = latex.replace("<", r"\lt ").replace(">", r"\gt ")  # the converter would copy a tag inside \text{}
    try:
        mathml = convert(latex).replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    except Exception:  # its errors share no base class, and a formula must not cost the report
        return Markup("<code>{}</code>").format(latex)
    for pattern, replacement in TYPOGRAPHY:
        mathml = re.sub(pattern, replacement, mathml)
    return Markup(f'<span class="maths">{mathml}</span>')


def typeset_markdown(text: str) -> str:
    """$`…`$ is the form of mathematics that code hosts keep apart from Markdown's own marks."""
    parts = MATHS.split(" ".join(text.split()))
    return "".join(_markdown_maths(part) if index % 2 else escape_markdown(part) for index, part in enumerate(parts))


def _markdown_maths(latex: str) -> str:
    for mark, macro in ((r"\|", r"\Vert "), ("|", r"\vert "), ("<", r"\lt "), (">", r"\gt "), ("`", "'")):
        latex = latex.replace(mark, macro)
    return f"$`{latex.strip()}`$"


def escape_markdown(text: str) -> str:
    """One line of plain text, which starts no heading, list, quotation or code block."""
    text = re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", re.sub(r"\s+", " ", text))
    text = re.sub(r"^( ?)([-+=](?=[-+= ]|$))|^( ?\d+)([.)](?= |$))", r"\1\3\\\2\4", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def format_value(value: Any, digits: int = 5) -> str:
    """A parameter or a cell of a table."""
    if isinstance(value, list):
        return ", ".join(format_value(item, digits) for item in value)
    if isinstance(value, dict):
        return ", ".join(f"{key}: {format_value(item, digits)}" for key, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        text = f"{value:.{digits}g}"
        return (power_of_ten(value, min(digits, 4)) if "e" in text else text).replace("-", "−")
    return "–" if value is None else str(value)
