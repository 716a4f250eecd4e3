"""The report's files, its opening sentences and its figures."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from gpe_numba.testing.evidence import Erratum, Finding, Number, Panel, Plot, Series, Statement, Table, Twin
from gpe_numba.testing.report import errata, opening
from gpe_numba.testing.report.document import document, entry
from gpe_numba.testing.report.folder import write_report
from gpe_numba.testing.report.pages import format_value, typeset_html, typeset_markdown
from gpe_numba.testing.report.plots import panel_svg, save_plot
from gpe_numba.testing.report.table import table

PANEL = Panel("$K$", "error", [Series("a", [1, 2, 4], [1, np.nan, 0], [0, 0, 0], [2, np.inf, 1])])


TYPO = Erratum("typo", "$a$", "$b$", "The next line stands.")


def claim(id, verdict, rests_on=(), erratum=None, **evidence):
    finding = Finding(**{"verdict": verdict, "key_figure": "1", "method": "m", "rule": "r", **evidence})
    return entry(
        Statement(id, r"$\|u\|_k < 1$", "Lemma 1", rests_on=rests_on, erratum=erratum),
        finding,
        command=f"repeat {id}",
        expected=verdict,
    )


def report(*claims, kind="verification", subject=""):
    return document(kind, subject, claims, seed=0, profile="quick")


def test_the_page_is_self_contained_and_its_links_resolve(tmp_path):
    evidence = {
        "plots": [Plot("caption", [PANEL, PANEL])],
        "numbers": [Number("p", np.float32(0.5), (1e-9, np.inf))],
        "tables": [Table("t", ["$|x|$"], [[np.int64(3)]])],
        "twins": [Twin("a stronger one", "refuted", "grows", "it scales badly")],
        "sharpness": "sharp: no index can be lowered",
    }
    page = write_report(
        report(claim("a", "refuted", erratum=TYPO, **evidence), claim("a.corrected", "supported")), tmp_path
    )
    html, markdown = page.read_text(encoding="utf-8"), (tmp_path / "README.md").read_text(encoding="utf-8")
    targets = re.findall(r'(?:src|href)="([^"]*)"', html)
    assert all(target.startswith("data:") or f'id="{target[1:]}"' in html for target in targets)
    assert all(text in html for text in ("<math", "[10⁻⁹, inf]", "repeat a.corrected", "As printed"))
    assert all(text in html and text in markdown for text in ("it scales badly", "no index can", "next line stands"))
    assert "url(data:font/woff2;base64," in html
    assert [(tmp_path / name).exists() for name in re.findall(r"\]\((figures/.*)\)", markdown)] == [True, True]
    json.loads((tmp_path / "claims.json").read_text(), parse_constant=pytest.fail)


def test_text_from_a_user_stays_text(tmp_path):
    text = "<script>alert(1)</script> $x$ [a](b) |\n\x1b[31m"
    claims = [claim("a", "refuted", key_figure=text, quoted=text)]
    html = write_report(report(*claims, kind="check-solver", subject=text), tmp_path).read_text(encoding="utf-8")
    lines = (tmp_path / "README.md").read_text(encoding="utf-8").splitlines()
    assert "<script" not in html
    assert "&lt;script&gt;alert(1)&lt;/script&gt; $x$" in html
    assert all(line.startswith("    ") for line in lines if "<script" in line or "[a](b)" in line)
    assert all(line.isprintable() for line in table(claims))
    assert "<b>" not in typeset_html(r"<b> $\text{<b>}$ $\frac{<b>$")


@pytest.mark.parametrize(
    ("theorem", "correction", "reassures"),
    [("supported", "supported", True), ("inconclusive", "supported", False), ("supported", "refuted", False)],
)
def test_the_opening_follows_the_results(theorem, correction, reassures):
    claims = claim("theorem-1", theorem, ["a"]), claim("a", "refuted", erratum=TYPO), claim("a.corrected", correction)
    text = " ".join(sentence for sentence, _ in opening.findings(report(*claims)))
    assert ("between it and the theorem are supported" in text) == reassures
    assert ("support the paper's main result" in text) == (theorem == "supported")


def test_a_new_report_replaces_the_old_and_nothing_else(tmp_path):
    write_report(report(claim("a", "supported", plots=[Plot("", [PANEL])])), tmp_path)
    (tmp_path / "figures" / "mine-1a.svg").write_text("mine")
    write_report(report(claim("b", "supported")), tmp_path)
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["mine-1a.svg"]


@pytest.mark.parametrize("name", ["README.md", "index.html", "claims.json"])
def test_foreign_files_are_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text('{"format": 2, "claims": []}')
    with pytest.raises(FileExistsError, match=name):
        write_report(report(claim("a", "supported")), tmp_path)
    assert (tmp_path / name).read_text() == '{"format": 2, "claims": []}'


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("panel", [PANEL, Panel("x", "y", [Series("", [1], [0])]), Panel(r"$\nosuchmacro$", "y", [])])
def test_awkward_panels_are_drawn_and_always_alike(panel):
    svg = panel_svg(panel)
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert svg == panel_svg(panel)


def test_a_plot_is_saved_in_the_format_of_its_suffix(tmp_path):
    save_plot(Plot("", [PANEL] * 4), tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_numbers_and_mathematics_in_tables():
    assert format_value([1.5e-7, -2.0, 10**6, True, None]) == "1.5×10⁻⁷, −2, 1000000, yes, –"
    assert typeset_markdown(r"a_b $\|x\| < |y|$") == r"a\_b $`\Vert x\Vert  \lt  \vert y\vert`$"


def test_typeset_text_is_well_formed_and_keeps_its_words():
    html = typeset_html(r"For $K$, then $\log K$. Under 2e-05 & so on")
    paragraph = ElementTree.fromstring(f"<p>{html}</p>")
    assert "".join(paragraph.itertext()) == "For K, then logK. Under 2×10⁻⁵ & so on"


@pytest.mark.parametrize("middle", ["supported", "inconclusive", "refuted", "not-checkable"])
def test_a_slip_is_traced_through_every_way_to_the_theorem(middle):
    found = errata.slips(
        report(
            claim("a", "refuted", erratum=TYPO),
            claim("a.corrected", "supported"),
            claim("aside", "refuted", erratum=TYPO),
            claim("b", "supported", ["a"]),
            claim("c", middle, ["b"]),
            claim("theorem-1", "supported", ["b", "c"]),
        )
    )
    assert [(slip.id, slip.way) for slip in found] == [("a", ["a", "b", "theorem-1"]), ("aside", [])]
    assert [slip.doubts for slip in found] == [[] if middle == "supported" else ["c"], ["aside"]]


def test_the_score_counts_the_papers_statements_and_groups_repeats():
    repeat = replace(TYPO, kind="quantifier", group="One constant for all orders")
    claims = [
        claim("lemma", "supported", data={"proved": [1]}),
        claim("question", "supported") | {"ours": True},
        *(claim(id, "refuted", erratum=repeat) for id in "ab"),
        *(claim(f"{id}.corrected", "supported") for id in "ab"),
        claim("c", "refuted"),
    ]
    assert opening.score(report(*claims)) == (
        "The paper's statements examined: 4. "
        "1 supported (1 of them proved), 2 supported once a slip is corrected (1 distinct), 1 refuted."
    )
    assert [re.split(" {2,}", line)[1:3] for line in table(claims, with_basis=True)[1:4]] == [
        ["supported", "proved"],
        ["supported", "measured"],
        ["slip: quantifier", "measured"],
    ]


@pytest.mark.parametrize("subject", ["# a", "> a", "- a", "1. a", "    a", "---", "a\udc80"])
def test_a_subject_starts_no_block_and_any_text_can_be_written(tmp_path, subject):
    claims = [claim("a", "refuted", key_figure=subject, quoted=subject)]
    page = write_report(report(*claims, kind="check-solver", subject=subject), tmp_path)
    assert page.read_text(encoding="utf-8").endswith("</html>\n")
    line = (tmp_path / "README.md").read_text(encoding="utf-8").splitlines()[2]
    assert not re.match(r"[#>-]|1\.|    ", line)
    assert line.replace("\\", "").replace("&gt;", ">").strip() == subject.replace("\udc80", "udc80").strip()


def test_a_released_report_keeps_its_keys_and_can_be_replaced(tmp_path):
    released = Path(
        shutil.copy(Path(__file__).parents[2] / "fixtures" / "claims-format-1.json", tmp_path / "claims.json")
    )
    old = json.loads(released.read_text())
    write_report(report(claim("a", "supported")), tmp_path)
    new = json.loads(released.read_text())
    assert new["format"] == old["format"]
    assert old.keys() <= new.keys()
    assert old["claims"][0].keys() <= new["claims"][0].keys()
    assert old["claims"][0]["evidence"].keys() <= new["claims"][0]["evidence"].keys()
